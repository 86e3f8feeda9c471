"""Long recursions down the columns, against the equations and on any number of workers."""

import numpy as np
import pytest
from scipy import ndimage as scipys

import qibench
from qibench import ndimage
from tests import reference


def noise(*shape, dtype="float32"):
    return np.random.default_rng(sum(shape)).random(shape).astype(dtype)


@pytest.mark.parametrize("boundary", ["reflect", "mirror", "wrap", "nearest"])
@pytest.mark.parametrize(("dtype", "rows", "atol"), [("f4", 263, 2e-5), ("f8", 509, 1e-11)])
def test_a_tall_turn_follows_the_equations(dtype, rows, atol, boundary):
    image, scheme = noise(rows, 53, dtype=dtype), qibench.scheme("sp3")
    matrix = np.array([[0.99, 0.02, 0.3], [-0.02, 0.99, 2.6]])
    one, three = (qibench.warp(image, matrix, None, scheme, boundary, n) for n in (1, 3))
    np.testing.assert_array_equal(one, three)
    expected = reference.warp(image.astype(float), matrix, image.shape, scheme, boundary)
    np.testing.assert_allclose(one, expected, rtol=0, atol=atol)


@pytest.mark.parametrize("rows", range(240, 290, 7))
@pytest.mark.parametrize("name", ["sn3", "sp3"])
def test_a_shrink_may_end_anywhere_in_a_strip(name, rows):
    image, scheme = (255 * noise(400, 70, 3)).astype(np.uint8), qibench.scheme(name)
    down, across = reference.shrinking(400, rows, scheme), reference.shrinking(70, 51, scheme)
    expected = np.einsum("ij,jkc,lk->ilc", down, image, across, optimize=True)
    one, three = (qibench.resize(image, (rows, 51), scheme, workers=n) for n in (1, 3))
    np.testing.assert_array_equal(one, three)
    np.testing.assert_allclose(one, expected.clip(0, 255), rtol=0, atol=0.501)


@pytest.mark.parametrize("shape", [(530, 41), (517, 5, 30), (3, 523, 29), (700, 97)])
def test_in_place_gives_the_same_bits_and_scipys_values(shape):
    array = noise(*shape, dtype="f8")
    expected, apart = scipys.spline_filter(array), ndimage.spline_filter(array)
    ndimage.spline_filter(array, output=array)
    np.testing.assert_array_equal(array, apart)
    np.testing.assert_allclose(apart, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("row", [0, 150, 399])
def test_a_nan_in_any_row_is_refused(row, workers):
    image = noise(400, 75)
    image[row, 20] = np.nan
    for move, by in [(qibench.rotate, 3), (qibench.resize, (300, 66)), (qibench.resize, (500, 90))]:
        with pytest.raises(ValueError, match="NaN"):
            move(image, by, "sp3", workers=workers)
