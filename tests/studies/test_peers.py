import numpy as np

import qibench
from qibench.engine.metrics import decibels
from qibench.experiments.moves import protocol
from qibench.experiments.procedure import Unit, measure
from qibench.runs.settings import make_settings
from qibench.studies import peers


def test_the_timed_peer_of_the_sweep_does_the_same_work(photo):
    image, moves = photo(), protocol(make_settings("kodak-sweep", {"steps": 9}), 0)
    theirs = [(decibels(error, 255), ssim) for error, ssim in peers._library_sweep(image, moves)]
    ours = measure(Unit(image, 255, qibench.scheme("sp3"), moves)).scores
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)
