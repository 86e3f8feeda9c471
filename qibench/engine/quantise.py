"""From computed floats back to an image's own dtype."""

import math

import numpy as np

from qibench.engine.buffers import read_only
from qibench.engine.jit import compiled
from qibench.support.arrays import Array, DType


@compiled
def _round_and_clip(plane: Array, top: int, left: int, out: Array, peak: float) -> bool:
    zero, white, lost = plane.dtype.type(0), plane.dtype.type(peak), 0
    for r in range(len(out)):
        row, target = plane[top + r, left:], out[r]
        for c in range(len(target)):
            lost |= row[c] * zero != zero
            target[c] = np.int32(min(max(np.rint(row[c]), zero), white))
    return not lost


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
    if dtype in (np.uint8, np.uint16):
        out = np.empty(inner.shape, dtype)
        finite = _round_and_clip(
            read_only(np.ascontiguousarray(plane)), top, left, out, float(high)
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
