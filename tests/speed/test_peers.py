import random

import numpy as np
import pytest

import qibench
from qibench.contestants.lookup import contestant
from qibench.experiments.kodak_sweep import KodakSweep
from qibench.experiments.procedure import Unit, measure
from qibench.metrics.scores import decibels
from qibench.speed import outsiders


def test_the_timed_peer_of_the_sweep_does_the_same_work(photo):
    image, moves = photo(), KodakSweep(steps=9).protocol(random.Random(0))
    theirs = [(decibels(error, 255), ssim) for error, ssim in outsiders.library_sweep(image, moves)]
    ours = measure(Unit(image, 255, contestant("sp3"), moves)).scores
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)


@pytest.mark.parametrize("name", outsiders.PHOTO_RESIZERS)
def test_the_timed_resizers_do_the_same_work(name):
    pytest.importorskip(
        {"fast_image_resize": "cykooz_resizer", "libvips": "pyvips"}.get(name, "PIL")
    )
    image = qibench.resize(
        np.random.default_rng(0).integers(50, 200, (20, 30, 3), "u1"), (120, 180)
    )
    theirs = np.asarray(outsiders.PHOTO_RESIZERS[name](image, (40, 60))()).reshape(40, 60, 3)
    difference = theirs.astype(int) - qibench.resize(image, (40, 60), "keys")
    assert np.abs(difference[2:-2, 2:-2]).max() <= 2
