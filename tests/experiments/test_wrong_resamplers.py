"""Attempts to win `truth` and `enlarge` with a resampler that is wrong."""

import numpy as np
import pytest
from scipy import ndimage

import qibench
from qibench.contestants import functions

IMAGE = "samples/coins"


def psnrs(experiment, kernels, **keys):
    return [row.psnr for row in qibench.run(experiment, kernels=kernels, images=IMAGE, **keys).rows]


def sharpened(image, amount):
    return image + amount * (image - ndimage.uniform_filter(image, 3))


def test_a_kernel_that_is_right_only_at_quarter_pixels_loses():
    def quarters(image, matrix):
        is_on_a_quarter = np.allclose(4 * matrix, np.rint(4 * matrix))
        return qibench.warp(image, matrix, kernel="sp3" if is_on_a_quarter else "linear")

    broken, honest = psnrs("truth", [quarters, "sp3"])
    assert broken < honest - 1


def test_whole_offsets_no_longer_lift_a_kernel_with_jumps():
    jumping, continuous = psnrs("truth", ["qb3", "sp3"], blur=0.8)
    assert jumping < continuous + 1


def test_sharpening_without_limit_loses_truth():
    def sharpener(amount):
        return lambda image, matrix: sharpened(qibench.warp(image, matrix, kernel="sp3"), amount)

    scores = psnrs("truth", ["sp3", *map(sharpener, (0.5, 2, 8))])
    assert len(scores) == 4
    assert scores == sorted(scores, reverse=True)


@pytest.mark.parametrize("convention", ["camera", "sr"])
def test_sharpening_helps_enlarge_only_up_to_a_point(convention):
    def sharpener(amount):
        def upscale(image, scale):
            shape = np.multiply(image.shape, scale)
            return qibench.resize(sharpened(image, amount), shape, "sp3")

        return functions.enter(upscale, functions.UPSCALE_PREFIX)

    kernels = map(sharpener, (0, 0.2, 2, 8))
    none, a_little, much, most = psnrs("enlarge", list(kernels), convention=convention)
    assert a_little > none > much > most


@pytest.mark.parametrize(
    ("experiment", "prefix"),
    [("truth", "py:"), ("enlarge", "py:"), ("enlarge", "resize:"), ("enlarge", "upscale:")],
)
def test_returning_the_input_is_left_out(experiment, prefix):
    still = functions.enter(lambda image, _: image, prefix)
    with pytest.warns(UserWarning, match="left out: in the geometry check"):
        assert len(psnrs(experiment, [still, "keys"])) == 1


def test_returning_the_input_where_the_check_cannot_see_it_loses():
    def sly(image, matrix):
        return image if np.abs(matrix[:, 2]).max() < 1 else qibench.warp(image, matrix)

    still, linear = psnrs("truth", [sly, "linear"])
    assert still < linear - 5


@pytest.mark.parametrize("convention", ["camera", "sr"])
def test_the_histospline_wins_without_noise_and_loses_with_much(convention):
    kernels = ["histo2", "keys"]
    sharp, mild = psnrs("enlarge", kernels, convention=convention)
    assert sharp > mild + 0.5
    sharp, mild = psnrs("enlarge", kernels, convention=convention, noise=12)
    assert sharp < mild - 0.5
