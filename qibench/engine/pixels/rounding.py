"""From computed floats back to an image's own dtype."""

import math

import numpy as np

from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import compiled
from qibench.engine.compiler.scratch import read_only
from qibench.engine.compiler.simd import Vec
from qibench.support.arrays import Array, DType

_LANES = 32


@compiled
def _round_and_clip(plane: Array, top: int, left: int, out: Array, peak: float, like: Vec) -> bool:
    (rows, cols), lanes, poison = out.shape, simd.lanes(like), like
    for r in range(rows):
        for c in range(0, cols, lanes):
            c = min(c, cols - lanes)
            values = simd.load(plane, (top + r) * plane.shape[1] + left + c, like)
            simd.store(out, r * cols + c, simd.minimum(values, peak))
            poison = poison + values * 0
    return not simd.any_above(poison, 0)


def quantise(
    plane: Array,
    dtype: DType,
    peak: float | None = None,
    window: tuple[int, int, int, int] | None = None,
) -> Array:
    """The plane, or its `window` (top, left, rows, cols), in another dtype.

    Integers are rounded, and clipped to their range or to 0…peak. Where the floats have
    overflowed, no integer would be true, so this raises `OverflowError`.
    """
    top, left, rows, cols = window or (0, 0, *plane.shape)
    inner = plane[top : top + rows, left : left + cols]
    if dtype.kind == "f":
        return inner.astype(dtype, copy=False)
    limits = np.iinfo(dtype)
    high = limits.max if peak is None else min(limits.max, math.floor(peak))
    if dtype in (np.uint8, np.uint16) and cols >= _LANES:
        out = np.empty(inner.shape, dtype)
        finite = _round_and_clip(
            read_only(np.ascontiguousarray(plane)),
            top,
            left,
            out,
            float(high),
            simd.zeros(plane.dtype, _LANES),
        )
    elif finite := bool(np.isfinite(inner).all()):
        # The largest 64-bit integers are no floats, so those pixels are set apart.
        rounded = np.maximum(np.rint(inner), limits.min if peak is None else 0)
        over = rounded >= high
        out = np.where(over, 0, rounded).astype(dtype)
        out[over] = high
    if not finite:
        raise OverflowError("the resampled values overflow")
    return out


def quantise_image(image: Array, dtype: DType, peak: float | None = None) -> Array:
    """`quantise` for any channels and byte order."""
    if image.dtype == dtype:
        return image
    plane = quantise(image.reshape(len(image), -1), dtype.newbyteorder("="), peak)
    return plane.reshape(image.shape).astype(dtype, copy=False)
