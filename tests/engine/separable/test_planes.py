"""The loops that filter both axes at once, against the equations and against a pass for each."""

import numpy as np
import pytest

import qibench
from qibench.engine import dispatch, geometry
from qibench.engine.separable import planes
from tests import reference

BOUNDARIES = ["reflect", "mirror", "wrap", "nearest", "constant"]


def noise(*shape):
    return np.random.default_rng(sum(shape)).random(shape, np.float32)


@pytest.fixture
def bands(monkeypatch):
    """So small that 400 rows make several. It lists their counts."""
    counts, in_bands = [], planes.filter_in_bands
    monkeypatch.setattr(dispatch, "_BAND_BYTES", 2**12)
    monkeypatch.setattr(dispatch, "_LEAST_RUN_UPS", 1)
    monkeypatch.setattr(planes, "filter_in_bands", lambda *a: (counts.append(a[-2]), in_bands(*a)))
    return counts


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("name", ["sn3", "sp5", "linear-shifted"])
def test_bands_follow_the_equations_on_any_number_of_workers(name, boundary, bands):
    image, matrix, scheme = noise(403, 53), geometry.translation(2.3, -0.6), qibench.scheme(name)
    one, three = (qibench.warp(image, matrix, None, scheme, boundary, n) for n in (1, 3))
    assert bands[0] == bands[1] >= 4
    np.testing.assert_array_equal(one, three)
    expected = reference.warp(image.astype(float), matrix, image.shape, scheme, boundary)
    np.testing.assert_allclose(one, expected, atol=2e-5)


def test_a_photograph_shrinks_in_bands(bands):
    image, scheme = (255 * noise(611, 90)).astype(np.uint8), qibench.scheme("sn3")
    expected = reference.shrinking(611, 400, scheme) @ image @ reference.shrinking(90, 67, scheme).T
    ours = qibench.resize(image, (400, 67), scheme)
    assert bands[0] > 1
    np.testing.assert_allclose(ours, expected.clip(0, 255), rtol=0, atol=0.501)


@pytest.mark.parametrize("row", [0, 200, 402])
def test_a_nan_in_any_band_is_refused(row, bands):
    image = noise(403, 53)
    image[row, 20] = np.nan
    for move, by in [(qibench.shift, (0.5, 0.5)), (qibench.rotate, 3)]:
        with pytest.raises(ValueError, match="NaN"):
            move(image, by, "sp3")
    assert len(bands) == 2 and min(bands) > 1


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    "matrix",
    [[[0.4, 0, -9], [0, 0.7, 3]], [[-0.4, 0, 80], [0, -0.5, 40]], [[1, 0, -70.2], [0, 1, 0.5]]],
    ids=["enlarged", "flipped", "on a larger canvas"],
)
def test_the_ring_keeps_every_row_that_is_still_needed(matrix, boundary):
    image, scheme, matrix = noise(101, 70), qibench.scheme("keys"), np.array(matrix)
    expected = reference.warp(image.astype(float), matrix, (271, 67), scheme, boundary)
    np.testing.assert_allclose(
        qibench.warp(image, matrix, (271, 67), scheme, boundary), expected, atol=2e-6
    )


@pytest.mark.parametrize("seed", range(24))
def test_one_loop_gives_the_bits_of_a_pass_for_each_axis(seed, monkeypatch):
    random = np.random.default_rng(seed)
    old, new = random.integers(33, 260, (2, 2)).tolist()
    image = (255 * noise(*old, *[[], [3]][seed % 2])).astype(["u1", "f4"][seed // 2 % 2])
    name, boundary = ["keys", "sn3"][seed // 4 % 2], random.choice(BOUNDARIES)
    if name == "keys" and image.dtype == np.float32:
        image[tuple(random.integers(0, 33, (2, 9)))] = np.nan
    at_once = [qibench.resize(image, new, name, boundary, workers=n) for n in (1, 3)]
    monkeypatch.setattr(dispatch, "_fits_plane", lambda *_: False)
    for each in at_once:
        np.testing.assert_array_equal(each, qibench.resize(image, new, name, boundary))


@pytest.mark.parametrize("rows", [1, 7, 45, 101, 251, 262, 289])
@pytest.mark.parametrize(("name", "depth"), [("sn3", [3]), ("sn3", []), ("sp5", [3])])
def test_a_shrink_may_be_shorter_than_its_run_ups(name, depth, rows):
    image, scheme = (255 * noise(400, 90, *depth)).astype(np.uint8), qibench.scheme(name)
    down, across = reference.shrinking(400, rows, scheme), reference.shrinking(90, 67, scheme)
    expected = np.einsum("ij,jk...,lk->il...", down, image, across, optimize=True)
    one, three = (qibench.resize(image, (rows, 67), scheme, workers=n) for n in (1, 3))
    np.testing.assert_array_equal(one, three)
    np.testing.assert_allclose(one, expected.clip(0, 255), rtol=0, atol=0.501)


@pytest.mark.parametrize("rows", [20, 100, 300])
def test_two_rows_at_once_spread_a_nan_no_farther_than_its_weights(rows):
    # By 5, 1 and 1/3, Keys's kernel has zeros among its weights.
    image, scheme = noise(100, 70), qibench.scheme("keys")
    image[52], marked = np.nan, np.zeros((100, 70))
    marked[52] = 1
    touched = np.abs(qibench.resize(marked, (rows, 70), scheme)) > 0
    np.testing.assert_array_equal(np.isnan(qibench.resize(image, (rows, 70), scheme)), touched)
