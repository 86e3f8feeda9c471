import numpy as np
import pytest

import qibench
from qibench.schemes.model import Scheme

Y, X = np.indices((48, 56))
SMOOTH = 100 + 30 * np.sin(Y / 7) * np.cos(X / 9)
HOLE = (abs(Y - 20) < 2) & (abs(X - 30) < 3)
MOVES = {
    "turn": lambda image, kernel, **more: qibench.rotate(image, 21, kernel, **more),
    "shift": lambda image, kernel, **more: qibench.shift(image, (0.3, -2), kernel, **more),
    "shrink": lambda image, kernel, **more: qibench.resize(image, (20, 70), kernel, **more),
    "perspective": lambda image, kernel, **more: qibench.warp(
        image, [[1, 0.1, 0], [0, 1, 0], [0.002, 0, 1]], None, kernel, **more
    ),
}
every_move = pytest.mark.parametrize("move", MOVES.values(), ids=MOVES)


def weighted(move, kernel):
    """The outputs whose generator gives weight to any pixel of the hole."""
    bare, found = Scheme("bare", qibench.scheme(kernel).generator), False
    for row, col in np.argwhere(HOLE):
        found |= abs(move(1.0 * ((row == Y) & (col == X)), bare)) > 1e-14
    return found


@every_move
@pytest.mark.parametrize("kernel", ["keys", "sp3", "sn3", "sp1-quasi-fir"])
def test_a_hole_spoils_only_what_its_generator_reaches(move, kernel):
    spoilt, whole = weighted(move, kernel), move(SMOOTH, kernel)
    moved = move(np.where(HOLE, np.nan, SMOOTH), kernel, nan_policy="propagate")
    np.testing.assert_array_equal(np.isnan(moved), spoilt)
    np.testing.assert_allclose(moved[~spoilt], whole[~spoilt], atol=0.5)
    masked = move(np.ma.masked_equal(np.where(HOLE, -9999, SMOOTH).astype("i2"), -9999), kernel)
    np.testing.assert_array_equal(masked.mask, spoilt)
    assert (masked.dtype, masked.fill_value) == ("i2", -9999)
    assert abs(masked - whole).max() < 2


def test_raise_refuses_a_nan_under_any_kernel():
    with pytest.raises(ValueError, match="propagate"):
        qibench.shift(np.where(HOLE, np.nan, 1), (0, 1), "keys", nan_policy="raise")


@pytest.mark.parametrize("kernel", ["linear", "sp3"])
def test_a_fill_of_nan_marks_what_lay_outside(kernel):
    moved = qibench.shift(SMOOTH, (0, 3.5), kernel, "constant", fill=np.nan)
    lost = {"linear": 4, "sp3": 5}[kernel]
    assert np.isnan(moved[10]).tolist() == [True] * lost + [False] * (56 - lost)
    np.testing.assert_allclose(
        moved[5:-5, lost:], qibench.shift(SMOOTH, (0, 3.5), kernel, "nearest")[5:-5, lost:]
    )
    with pytest.raises(ValueError, match="NaN"):
        qibench.shift(SMOOTH.astype("u1"), (0, 1), kernel, "constant", fill=np.nan)


def test_each_channel_has_its_own_fill_and_its_own_holes():
    image = np.dstack([SMOOTH, np.where(HOLE, np.nan, SMOOTH), SMOOTH])
    turned = qibench.rotate(
        image, 45, boundary="constant", fill=(1, 2, np.nan), expand=True, nan_policy="propagate"
    )
    np.testing.assert_allclose(turned[0, 0], (1, 2, np.nan), atol=1e-3)
    assert np.isnan(turned).any(axis=(0, 1)).tolist() == [False, True, True]


@every_move
@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f4", 1)])
def test_no_colour_bleeds_from_under_alpha(move, dtype, white):
    image = np.where((X < 28)[..., None], (white, 0, 0, white), (0, white, 0, 0)).astype(dtype)
    moved = move(image, "sn3", alpha=True)
    shown = moved[moved[..., 3] > 0.001 * white]
    assert moved.dtype == dtype
    assert 0 < len(shown) < moved[..., 3].size
    np.testing.assert_allclose(shown[:, :3] / white - (1, 0, 0), 0, atol=1e-4)
