"""The compiled sums behind PSNR and SSIM, for one pair of planes, in double precision.

SSIM is written in the sum s and the difference d of the two images:

    (1 − 2·μ_d² / (μ_s² + μ_d² + 2·C₁)) · (1 − 2·σ_d² / (σ_s² + σ_d² + 2·C₂))

That needs four Gaussian means, of s, d, s² and d², where the usual form needs five. They are
taken in one pass down a narrow strip: along each row, into a ring of rows, then down the ring.
"""

from typing import Any

import numpy as np

from qibench.engine import simd
from qibench.engine.buffers import read_only, scratch
from qibench.engine.jit import compiled, inlined
from qibench.support.arrays import Array

WINDOW = 11
_GAUSSIAN = np.exp(-0.5 * ((np.arange(WINDOW) - WINDOW // 2) / 1.5) ** 2)
_WEIGHTS = tuple((_GAUSSIAN / _GAUSSIAN.sum()).tolist())
_BYTES = simd.REGISTER_BYTES
_LANES = _BYTES // 8
# The ring of a strip this wide stays in the first-level cache.
_STRIP = 64
_PITCH = _STRIP + 16
_RING = WINDOW + 1
# In the ring, the four means of one vector of columns lie together, row after row.
_ROW = 4 * _LANES
_COLUMN = _RING * _ROW
_SLOTS = tuple(range(0, _COLUMN, _ROW))


@inlined
def _blur(x: Any, first: int) -> Any:
    """The Gaussian mean of eleven vectors of a tuple."""
    total = x[first + 5] * _WEIGHTS[5]
    for k in range(5):
        total = total + (x[first + k] + x[first + 10 - k]) * _WEIGHTS[k]
    return total


@inlined
def _enter_row(
    a: Array, b: Array, at: int, width: int, line: Array, ring: Array, slot: int
) -> None:
    for c in range(0, width + WINDOW - 1, _LANES):
        # The last vector overlaps the one before it, rather than running over the edge.
        c = min(c, width + WINDOW - 1 - _LANES)
        x, y = simd.load_as(a, at + c, line, _BYTES), simd.load_as(b, at + c, line, _BYTES)
        s, d = x + y, x - y
        simd.store(line, c, s)
        simd.store(line, _PITCH + c, d)
        simd.store(line, 2 * _PITCH + c, s * s)
        simd.store(line, 3 * _PITCH + c, d * d)
    for v in range((width + _LANES - 1) // _LANES):
        for m in range(4):
            taps = simd.sliding(line, m * _PITCH + v * _LANES, WINDOW, _BYTES)
            simd.store(ring, v * _COLUMN + slot * _ROW + m * _LANES, _blur(taps, 0))


@inlined
def _down(ring: Array, at: int, slots: Any) -> Any:
    """The means for two rows at once, since they share ten loads."""
    taps = simd.load_each(ring, at, slots, _BYTES)
    return _blur(taps, 0), _blur(taps, 1)


@inlined
def _similarity(s: Any, d: Any, ss: Any, dd: Any, c1: float, c2: float) -> Any:
    s, d = s * s, d * d
    spread_s, spread_d, s = ss - s + 2 * c2, dd - d, s + 2 * c1
    return (s - d) * (spread_s - spread_d) / ((s + d) * (spread_s + spread_d))


@compiled
def _ssim_sum(
    a: Array, b: Array, c1: float, c2: float, line: Array, ring: Array, sums: Array
) -> float:
    (rows, cols), total = a.shape, 0.0
    for left in range(0, cols - WINDOW + 1, _STRIP):
        width = min(_STRIP, cols - WINDOW + 1 - left)
        for c in range(_STRIP):
            sums[c] = 0.0
        entered, slots = 0, _SLOTS
        for top in range(0, rows - WINDOW + 1, 2):
            while entered < min(top + _RING, rows):
                simd.prefetch(a, (entered + 4) * cols + left + _STRIP)
                simd.prefetch(b, (entered + 4) * cols + left + _STRIP)
                _enter_row(a, b, entered * cols + left, width, line, ring, entered % _RING)
                entered += 1
            for v in range((width + _LANES - 1) // _LANES):
                at = v * _COLUMN
                s, d = _down(ring, at, slots), _down(ring, at + _LANES, slots)
                ss, dd = _down(ring, at + 2 * _LANES, slots), _down(ring, at + 3 * _LANES, slots)
                both = _similarity(s[0], d[0], ss[0], dd[0], c1, c2)
                if top + WINDOW < rows:
                    both = both + _similarity(s[1], d[1], ss[1], dd[1], c1, c2)
                simd.store(sums, v * _LANES, simd.load(sums, v * _LANES, _BYTES) + both)
            slots = slots[2:] + slots[:2]
        for c in range(width):
            total += sums[c]
    return total


@compiled
def _squared_error(a: Array, b: Array, zero: Any) -> float:
    total = zero
    for r in range(len(a)):
        x, y, row = a[r], b[r], zero
        for c in range(len(x)):
            difference = zero + x[c] - y[c]
            row += difference * difference
        total += row
    return float(total)


def _pair(a: Array, b: Array) -> tuple[Array, Array]:
    same = a.dtype == b.dtype and a.dtype in (np.uint8, np.uint16, np.float32)
    first, second = (np.require(x, a.dtype if same else np.float64, ["C", "A"]) for x in (a, b))
    return read_only(first), read_only(second)


def mean_squared_error(a: Array, b: Array) -> float:
    a, b = _pair(a, b)
    # Integer sums are exact, and they vectorise.
    return _squared_error(a, b, 0.0 if a.dtype.kind == "f" else 0) / a.size


def mean_ssim(a: Array, b: Array, peak: float) -> float:
    """Over the pixels whose whole window lies inside the plane."""
    memory = scratch("ssim", (5 * _PITCH + 4 * _RING * _STRIP,), np.float64)
    memory.fill(0)
    line, sums, ring = memory[: 4 * _PITCH], memory[4 * _PITCH : 5 * _PITCH], memory[5 * _PITCH :]
    total = _ssim_sum(*_pair(a, b), (0.01 * peak) ** 2, (0.03 * peak) ** 2, line, ring, sums)
    return float(total / ((len(a) - WINDOW + 1) * (a.shape[1] - WINDOW + 1)))
