"""The compiled sums behind PSNR and SSIM, for one pair of planes, in double precision.

SSIM is written in the sum s and the difference d of the two images:

    (1 − 2·μ_d² / (μ_s² + μ_d² + 2·C₁)) · (1 − 2·σ_d² / (σ_s² + σ_d² + 2·C₂))

That needs four Gaussian means, of s, d, s² and d², where the usual form needs five.
"""

from typing import Any

import numpy as np

from qibench.arrays import Array
from qibench.engine import simd
from qibench.engine.buffers import read_only, scratch
from qibench.engine.jit import compiled, inlined

WINDOW = 11
_GAUSSIAN = np.exp(-0.5 * ((np.arange(WINDOW) - WINDOW // 2) / 1.5) ** 2)
_WEIGHTS = tuple((_GAUSSIAN / _GAUSSIAN.sum()).tolist())
_BYTES = simd.REGISTER_BYTES
_LANES = _BYTES // 8
# A strip is this many columns wide, so that its last rows stay in the first-level cache.
_STRIP = 96
_PITCH = _STRIP + 16
_RING = 12


@inlined
def _across(means: Array, at: int) -> Any:
    total = simd.load(means, at + 5, _BYTES) * _WEIGHTS[5]
    for k in range(5):
        pair = simd.load(means, at + k, _BYTES) + simd.load(means, at + 10 - k, _BYTES)
        total = total + pair * _WEIGHTS[k]
    return total


@inlined
def _down(ring: Array, r: int, c: int, means: Array, to: int) -> None:
    """Means down the columns of x and x², for two rows at once, since they share ten loads."""
    mean = square = next_mean = next_square = simd.zeros(ring, _BYTES)
    for k in range(WINDOW + 1):
        slot = r + k if r + k < _RING else r + k - _RING
        x = simd.load(ring, slot * 2 * _PITCH + c, _BYTES)
        if k < WINDOW:
            mean, square = mean + x * _WEIGHTS[k], square + x * x * _WEIGHTS[k]
        if k > 0:
            next_mean = next_mean + x * _WEIGHTS[k - 1]
            next_square = next_square + x * x * _WEIGHTS[k - 1]
    simd.store(means, to, mean)
    simd.store(means, to + 2 * _PITCH, square)
    simd.store(means, to + 4 * _PITCH, next_mean)
    simd.store(means, to + 6 * _PITCH, next_square)


@compiled
def _ssim_sum(
    a: Array, b: Array, c1: float, c2: float, ring: Array, means: Array, sums: Array
) -> float:
    (rows, cols), total = a.shape, 0.0
    for left in range(0, cols - WINDOW + 1, _STRIP):
        width = min(_STRIP, cols - WINDOW + 1 - left)
        for c in range(_STRIP):
            sums[c] = 0.0
        loaded = 0
        for top in range(0, rows - WINDOW + 1, 2):
            while loaded < min(top + _RING, rows):
                x, y, slot = a[loaded, left:], b[loaded, left:], ring[loaded % _RING]
                for c in range(width + WINDOW - 1):
                    slot[0, c] = np.float64(x[c]) + np.float64(y[c])
                    slot[1, c] = np.float64(x[c]) - np.float64(y[c])
                loaded += 1
            for c in range(0, width + WINDOW - 1, _LANES):
                _down(ring, top % _RING, c, means, c)
                _down(ring, top % _RING, c + _PITCH, means, c + _PITCH)
            for second in range(min(2, rows - WINDOW + 1 - top)):
                for c in range(0, width, _LANES):
                    at = second * 4 * _PITCH + c
                    s, d = _across(means, at), _across(means, at + _PITCH)
                    s, d = s * s, d * d
                    spread_s = _across(means, at + 2 * _PITCH) - s + 2 * c2
                    spread_d = _across(means, at + 3 * _PITCH) - d
                    s = s + 2 * c1
                    ssim = (s - d) * (spread_s - spread_d) / ((s + d) * (spread_s + spread_d))
                    simd.store(sums, c, simd.load(sums, c, _BYTES) + ssim)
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
    first, second = (np.require(x, a.dtype if same else np.float64, "CA") for x in (a, b))
    return read_only(first), read_only(second)


def mean_squared_error(a: Array, b: Array) -> float:
    a, b = _pair(a, b)
    # Integer sums are exact, and they vectorise.
    return _squared_error(a, b, 0.0 if a.dtype.kind == "f" else 0) / a.size


def mean_ssim(a: Array, b: Array, peak: float) -> float:
    """Over the pixels whose whole window lies inside the plane."""
    memory = scratch("ssim", (2 * _RING + 9, _PITCH), np.float64)
    memory.fill(0)
    ring, means = memory[: 2 * _RING].reshape(_RING, 2, _PITCH), memory[2 * _RING : -1]
    total = _ssim_sum(*_pair(a, b), (0.01 * peak) ** 2, (0.03 * peak) ** 2, ring, means, memory[-1])
    return total / ((len(a) - WINDOW + 1) * (a.shape[1] - WINDOW + 1))
