"""From computed floats back to an image's own dtype."""

import numpy as np

from qibench.arrays import Array, DType
from qibench.engine.buffers import read_only
from qibench.engine.jit import compiled


@compiled
def _round_and_clip(plane: Array, top: int, left: int, out: Array, peak: float) -> None:
    zero, white = plane.dtype.type(0), plane.dtype.type(peak)
    for r in range(len(out)):
        row, target = plane[top + r, left:], out[r]
        for c in range(len(target)):
            target[c] = np.int32(min(max(np.rint(row[c]), zero), white))


def quantise(
    plane: Array,
    dtype: DType,
    peak: float | None = None,
    margins: tuple[int, int] = (0, 0),
) -> Array:
    """The plane less its margins. Integers are rounded, and clipped to their range or the peak."""
    top, left = margins
    inner = plane[top : len(plane) - top, left : plane.shape[1] - left]
    if dtype.kind == "f":
        return inner.astype(dtype, copy=False)
    limits = np.iinfo(dtype)
    high = limits.max if peak is None else min(limits.max, int(peak))
    if dtype in (np.uint8, np.uint16):
        out = np.empty(inner.shape, dtype)
        _round_and_clip(read_only(np.ascontiguousarray(plane)), top, left, out, float(high))
        return out
    # The largest 64-bit integers are no floats, so those pixels are set apart.
    rounded = np.maximum(np.rint(inner), limits.min if peak is None else 0)
    over = rounded >= high
    out = np.where(over, 0, rounded).astype(dtype)
    out[over] = high
    return out
