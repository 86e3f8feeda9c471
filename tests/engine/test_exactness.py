import numpy as np
import pytest
from PIL import Image

import qibench
from qibench.engine import geometry
from tests import reference


def test_nearest_picks_unless_antialiasing_is_asked_for():
    mask = np.zeros((12, 12), np.uint8)
    mask[3:9, 3:9] = 10
    assert set(qibench.resize(mask, (6, 6), "nearest").ravel()) == {0, 10}
    assert set(qibench.resize(mask, (6, 6), "nearest", antialias=True).ravel()) == {0, 2, 5, 10}


@pytest.mark.parametrize(
    "labels",
    [
        np.arange(4, dtype="u8") + 2**59,
        np.array([-(2**63), -(2**59) - 1, 2**59 + 1, 2**63 - 1], ">i8"),
        np.arange(4, dtype="u4") + (2**32 - 4),
        np.array([True, False, False, True]),
        np.array([np.nan, np.inf, 1e38, 0.1], "f4"),
    ],
    ids=lambda labels: labels.dtype.str,
)
def test_nearest_is_exact_for_every_dtype(labels):
    which = np.random.default_rng(0).integers(0, 4, (20, 30, 2), np.uint8)
    for move in [
        lambda image, fill: qibench.resize(image, (7, 45), "nearest"),
        lambda image, fill: qibench.rotate(image, 30, "nearest", "constant", fill=fill),
    ]:
        moved = move(labels[which], labels[3].item())
        np.testing.assert_array_equal(moved, labels[move(which, 3)], strict=True)


def test_a_mask_under_a_smooth_kernel_is_rounded():
    mask = np.array([[0, 0, 1, 1]], bool)
    assert qibench.resize(mask, (1, 8), "keys").tolist() == [[False] * 4 + [True] * 4]


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("kernel", ["linear", "keys", "lanczos3"])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_bad_value_spoils_only_outputs_that_give_it_weight(bad, kernel, dtype):
    impulse, scheme = np.zeros((24, 24)), qibench.scheme(kernel)
    impulse[11, 12] = 1
    image = np.where(impulse, bad, 1).astype(dtype)
    for shape in [(12, 12), (8, 24), (72, 72), (16, 36)]:
        weighted = np.abs(qibench.resize(impulse, shape, kernel)) > 1e-14
        np.testing.assert_array_equal(~np.isfinite(qibench.resize(image, shape, kernel)), weighted)
    for matrix in [geometry.translation(2, 0.5), np.array([[1, 0.5, -4], [0.25, 1, -3]])]:
        weighted = np.abs(reference.warp(impulse, matrix, (24, 24), scheme, "reflect")) > 1e-12
        np.testing.assert_array_equal(
            ~np.isfinite(qibench.warp(image, matrix, None, kernel)), weighted
        )


@pytest.mark.parametrize("kernel", ["linear", "sp3-quasi"])
@pytest.mark.parametrize("shape", [(1, 10**6), (10**5, 1)])
def test_a_long_flat_line_shrinks_to_its_own_value(kernel, shape):
    assert qibench.resize(np.full(shape, 201, np.uint8), (1, 1), kernel).tolist() == [[201]]


def test_an_ignored_fill_and_a_palette_are_warned_of():
    with pytest.warns(UserWarning, match="fill is ignored"):
        qibench.rotate(np.ones((4, 4)), 10, fill=3)
    with pytest.warns(UserWarning, match="palette"):
        qibench.resize(Image.new("P", (4, 4)), (2, 2))


@pytest.mark.parametrize("kernel", ["stable6", "stable8"])
def test_a_steep_prefilter_loses_no_level_of_a_checkerboard(kernel):
    board = 28 + 200 * (np.indices((70, 70)).sum(axis=0) % 2)
    for move in [
        lambda image: qibench.rotate(image, 20, kernel),
        lambda image: qibench.shift(image, (0.2, 0.3), kernel),
        lambda image: qibench.resize(image, (60, 150), kernel),
        lambda image: qibench.ndimage.rotate(image, 20, kernel=kernel),
    ]:
        np.testing.assert_allclose(move(board.astype("f4")), move(board.astype("f8")), atol=0.5)


@pytest.mark.parametrize(("dtype", "tiny"), [("f4", 1e-39), ("f8", 1e-310)])
def test_nearest_keeps_denormals(dtype, tiny):
    image = np.full((100, 100), tiny, dtype)
    for moved in [
        qibench.shift(image, (0, 0), "nearest"),
        qibench.rotate(image, 21, "nearest"),
        qibench.resize(image, (150, 20), "nearest"),
        qibench.ndimage.rotate(image, 21, order=0, mode="reflect"),
        qibench.ndimage.zoom(image.reshape(4, 50, 50), 2, order=0),
    ]:
        assert set(moved.ravel().tolist()) == {image[0, 0].item()}


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("level", [255, 1000.1, -3e-5])
def test_linear_keeps_flat_areas_exactly(dtype, level):
    ndimage, random = qibench.ndimage, np.random.default_rng(0)
    plane, volume = np.full((90, 80), level, dtype), np.full((20, 21, 22), level, dtype)
    options = {"order": 1, "mode": "nearest"}
    for moved in [
        qibench.rotate(plane, 21, "linear"),
        qibench.shift(plane, (0.137, -0.291), "linear"),
        qibench.resize(plane, (133, 171), "linear"),
        qibench.resize(plane, (37, 23), "linear"),
        qibench.warp(plane, np.eye(3) + 0.003, None, "linear"),
        ndimage.zoom(volume, (1.37, 0.77, 1.9), **options),
        ndimage.shift(volume, (0.1, 0.23, 0.7), **options),
        ndimage.affine_transform(volume, np.eye(3) + 0.13, **options),
        ndimage.map_coordinates(volume, random.uniform(-1, 21, (3, 500)), **options),
    ]:
        assert set(moved.ravel().tolist()) == {plane[0, 0].item()}


@pytest.mark.parametrize("shape", [(3, 128, 160), (1, 30, 40), (4, 20, 20)])
def test_channels_first_is_warned_of(shape):
    with pytest.warns(UserWarning, match="moveaxis"):
        qibench.shift(np.zeros(shape), (0, 0.5), "keys")


@pytest.mark.parametrize(("kernel", "workers"), [("nearest", 2), ("nearest", 1), ("keys", 4)])
def test_workers_in_the_place_of_antialias_is_warned_of(kernel, workers):
    with pytest.warns(UserWarning, match=f"workers={workers}"):
        qibench.resize(np.zeros((8, 8)), (4, 4), kernel, "reflect", workers)


@pytest.mark.filterwarnings("error")
def test_ordinary_shapes_and_flags_are_not_warned_of():
    for shape in [(3, 128, 3), (1, 1, 9), (30, 40, 31)]:
        for antialias in (True, False, 0, 1, None):
            qibench.resize(np.zeros(shape), (2, 4), "keys", "reflect", antialias)
