"""Colour is filtered times its alpha, the last channel, so that none bleeds from under it."""

from collections.abc import Callable

import numpy as np

from qibench.support.arrays import Array, DType

# Called with an image of floats, and the fill for each of its channels.
Move = Callable[[Array, Array], Array]

# Below this share of opaque, dividing by alpha may magnify ringing without bound.
_FAINT = 1e-4


def floats_for_alpha(dtype: DType) -> DType:
    """In single precision, a faint pixel would drown in the rounding of opaque ones."""
    return np.dtype(np.float32 if dtype.itemsize == 1 else np.float64)


def hidden(moved: Array, is_rounded: bool) -> Array:
    """If the result `is_rounded` to integers later, an alpha that rounds to 0 shows nothing."""
    return np.asarray(moved[..., -1] <= (0.5 if is_rounded else 0))


def moved_with_alpha(
    floats: Array, move: Move, fill: Array, opaque: float, is_rounded: bool
) -> Array:
    """The moved image, with straight colours again. It is black where nothing shows."""
    outside = _premultiplied(fill.astype(np.float64), opaque)
    moved = move(_premultiplied(floats, opaque), outside)
    share = moved[..., -1:] / opaque
    shows = ~hidden(moved, is_rounded)
    straight = np.divide(moved, share, out=np.zeros_like(moved), where=shows[..., None])
    faint = shows & (share[..., 0] < _FAINT)
    if faint.any():
        darkest = np.fmin.reduce(floats, (0, 1))
        brightest = np.fmax.reduce(floats, (0, 1))
        straight[faint] = straight[faint].clip(darkest, brightest)
    straight[..., -1] = moved[..., -1].clip(0, opaque)
    return np.asarray(straight)


def _premultiplied(floats: Array, opaque: float) -> Array:
    product = floats * (floats[..., -1:] / opaque)
    product[..., -1] = floats[..., -1]
    return np.asarray(product)
