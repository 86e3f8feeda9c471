import numpy as np
import pytest
from scipy import ndimage

import qibench

IMAGE = np.random.default_rng(0).random((60, 70))
TILT = np.array([[1.1, 0.2, -3], [-0.1, 0.9, 2], [0.004, -0.002, 1]])


def mapped(matrix, shape):
    y, x, w = np.tensordot(matrix, [*np.indices(shape), np.ones(shape)], 1)
    return np.array([y / w, x / w]), w


@pytest.mark.parametrize(
    ("boundary", "mode"), [("mirror",) * 2, ("wrap", "grid-wrap"), ("constant", "grid-constant")]
)
@pytest.mark.parametrize("factor", [1, -3])
def test_a_homography_samples_where_it_maps(boundary, mode, factor):
    expected = ndimage.map_coordinates(IMAGE, mapped(TILT, (80, 90))[0], mode=mode)
    colour = np.dstack([IMAGE, 2 * IMAGE, IMAGE])
    ours = qibench.warp(colour, factor * TILT, (80, 90), "sp3", boundary)
    np.testing.assert_allclose(ours, np.dstack([expected, 2 * expected, expected]), atol=1e-6)


def test_an_affine_3_by_3_matrix_is_its_first_two_rows():
    affine = np.vstack([TILT[:2], (0, 0, 1)])
    np.testing.assert_array_equal(qibench.warp(IMAGE, 2 * affine), qibench.warp(IMAGE, TILT[:2]))


@pytest.mark.parametrize("antialias", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_beyond_the_horizon_lies_the_fill(antialias, sign):
    matrix = sign * np.array([[1, 0, 0], [0, 1, 0], [-1 / 32, 0, 1]])
    moved = qibench.warp(
        np.full((60, 70), 9, "u1"), matrix, boundary="wrap", fill=200, antialias=antialias
    )
    assert (set(moved[:32].ravel()), set(moved[32:].ravel())) == ({9}, {200})


@pytest.mark.parametrize("kernel", ["linear", "keys", "sp3-quasi"])
def test_a_checkerboard_in_perspective_fades_to_grey(kernel):
    board = (np.indices((64, 64)) // 4).sum(axis=0) % 2 * 1.0
    matrix = np.array([[0, 0, 4000], [0, 30, -1440], [1, 0, 0.5]])
    plain, smooth = (
        qibench.warp(board, matrix, (160, 96), kernel, "wrap", antialias=on) for on in (False, True)
    )
    assert plain[:16].std() > 0.3
    # The triangle's first side lobe lets 4.7 % through.
    assert abs(smooth[:16] - 0.5).max() < (0.047 if kernel == "linear" else 0.02)
    np.testing.assert_array_equal(smooth[80:], plain[80:])


def test_only_the_direction_that_shrinks_is_filtered():
    y, x = np.indices((200, 200))
    # The first output axis runs along the diagonal, four times as fast.
    matrix = np.array([[4, -1, 60], [4, 1, 20]]) / (2**0.5, 2**0.5, 1)
    for wave, kept in [(np.cos(0.9 * (x + y)), 0), (np.cos(0.9 * (x - y)), 1)]:
        moved = qibench.warp(wave, matrix, (30, 30), "sp3", antialias=True)
        np.testing.assert_allclose(
            moved, kept * qibench.warp(wave, matrix, (30, 30), "sp3"), atol=0.03
        )


@pytest.mark.parametrize("kernel", ["nearest", "keys", "sn3"])
def test_an_antialiased_warp_agrees_with_resize_and_leaves_a_turn_alone(kernel):
    scaling = np.array([[2.5, 0, 0.75], [0, 2.5, 0.75]])
    expected = qibench.resize(IMAGE, (24, 28), kernel, antialias=True)
    np.testing.assert_array_equal(
        qibench.warp(IMAGE, scaling, (24, 28), kernel, antialias=True), expected
    )
    if kernel != "nearest":
        nearly = qibench.warp(IMAGE, scaling + 1e-7, (24, 28), kernel, antialias=True)
        np.testing.assert_allclose(nearly, expected, atol=0.01)
    turn = [[0.8, 0.6, 0], [-0.6, 0.8, 9]]
    np.testing.assert_array_equal(
        *(qibench.warp(IMAGE, turn, None, kernel, antialias=on) for on in (True, False))
    )


@pytest.mark.parametrize("degrees", [12, 90, -135])
def test_expand_is_scipys_reshape(degrees):
    expected = ndimage.rotate(IMAGE, degrees, mode="mirror")
    np.testing.assert_allclose(
        qibench.rotate(IMAGE, degrees, "sp3", "mirror", expand=True), expected, atol=1e-9
    )
