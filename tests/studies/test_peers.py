import random

import numpy as np

from qibench.contestants.lookup import contestant
from qibench.engine.metrics import decibels
from qibench.experiments.kodak_sweep import KodakSweep
from qibench.experiments.procedure import Unit, measure
from qibench.studies import peers


def test_the_timed_peer_of_the_sweep_does_the_same_work(photo):
    image, moves = photo(), KodakSweep(steps=9).protocol(random.Random(0))
    theirs = [(decibels(error, 255), ssim) for error, ssim in peers._library_sweep(image, moves)]
    ours = measure(Unit(image, 255, contestant("sp3"), moves)).scores
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)
