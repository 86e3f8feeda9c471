"""The compiled sums behind PSNR and SSIM, for one pair of planes.

SSIM is written in the sum s and the difference d of the two images:

    (1 − μ_d² / ((μ_s² + μ_d²)/2 + C₁)) · (1 − σ_d² / ((σ_s² + σ_d²)/2 + C₂))

That needs four Gaussian means, of d, d², s and s², where the usual form needs five. They are taken
down a narrow strip: along each row, into a few rows that stay in the cache, and then down those.

Where one reference x is scored often, its μ and σ² are kept. Three means then do, of d, d² and d·s,
since (σ_s² + σ_d²)/2 = 2σ_x² − cov(d, s). All three are small where d is, so single precision does.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from qibench.engine import simd
from qibench.engine.buffers import read_only, scratch
from qibench.engine.gaussian import WINDOW, mean_across, means_down
from qibench.engine.jit import compiled, inlined
from qibench.engine.simd import Pointer, Vec
from qibench.support.arrays import Array

_SINGLE, _DOUBLE = np.dtype(np.float32), np.dtype(np.float64)
_STRIP = 64
_PITCH = _STRIP + 32
# A row holds the four means along it, one after the other. The last rows are carried to the top.
_ROW, _HEIGHT = 4 * _STRIP, 64
_PLAIN, _KEEP, _REUSE = range(3)
# Single precision errs by less than 3e-7 of the mean of μ_d² over the second denominator.
_MOST_OFFSET = 0.1
# Fewer pixels, or a pattern of few levels, would not average its rounding away.
_KEPT_PIXELS, _LEAST_LEVELS = range(2**14, 2**24), 64


@inlined
def _enter_row(
    a: Pointer,
    b: Pointer,
    at: int,
    width: int,
    centre: float,
    reuses: bool,
    line: Pointer,
    like: Vec,
) -> None:
    lanes = simd.lanes(like)
    for c in range(0, width + WINDOW - 1, lanes):
        # The last vector overlaps the one before it, rather than running over the edge.
        c = min(c, width + WINDOW - 1 - lanes)
        x, y = simd.load(a, at + c, like), simd.load(b, at + c, like)
        s, d = x + y - centre, x - y
        simd.store(line, c, d)
        simd.store(line, _PITCH + c, d * d)
        simd.store(line, 2 * _PITCH + c, d * s if reuses else s)
        simd.store(line, 3 * _PITCH + c, s * s)


@compiled
def _deficit(
    a: Array, b: Array, peak: float, use: int, kept: Array, memory: Array, like: Vec
) -> tuple[float, float]:
    """The sums of 1 − SSIM, and of μ_d² over the second denominator."""
    (rows, cols), lanes, maps = a.shape, simd.lanes(like), 3 if use == _REUSE else 4
    line, means, sums = simd.pointer(memory), 8 * _PITCH, 8 * _PITCH + _HEIGHT * _ROW
    c1, c2, centre, total, offset = (
        (0.01 * peak) ** 2,
        (0.03 * peak) ** 2,
        peak if use else 0.0,
        0.0,
        0.0,
    )
    for left in range(0, cols - WINDOW + 1, _STRIP):
        width, held = min(_STRIP, cols - WINDOW + 1 - left), 0
        for top in range(0, rows, _HEIGHT - WINDOW + 1):
            height = min(_HEIGHT, rows - top)
            for k in range(0, held * _ROW, lanes):
                simd.store(
                    line, means + k, simd.load(line, means + (_HEIGHT - held) * _ROW + k, like)
                )
            for r in range(held, height):
                at = (top + r) * cols + left
                simd.prefetch(a, at + 4 * cols + _STRIP)
                simd.prefetch(b, at + 4 * cols + _STRIP)
                _enter_row(
                    simd.pointer(a), simd.pointer(b), at, width, centre, use == _REUSE, line, like
                )
                for m in range(maps):
                    for c in range(0, width, lanes):
                        simd.store(
                            line,
                            means + r * _ROW + m * _STRIP + c,
                            mean_across(line, m * _PITCH + c, like),
                        )
            held = WINDOW - 1
            for c in range(0, width, lanes):
                lost, offsets = like, like
                for r in range(0, height - held, 2):
                    at = means + r * _ROW + c
                    d, dd = (
                        means_down(line, at, _ROW, like),
                        means_down(line, at + _STRIP, _ROW, like),
                    )
                    third = fourth = means_down(line, at + 2 * _STRIP, _ROW, like)
                    if use != _REUSE:
                        fourth = means_down(line, at + 3 * _STRIP, _ROW, like)
                    for k in range(2):
                        place, square = 2 * ((left + c) * rows + (top + r + k) * lanes), d[k] * d[k]
                        if use == _REUSE:
                            s = simd.load(kept, place, like) - d[k]
                            second = simd.load(kept, place + lanes, like) - third[k] + d[k] * s
                        else:
                            s = third[k]
                            second = (fourth[k] - s * s + dd[k] - square) * 0.5 + c2
                        if use == _KEEP:
                            simd.store(kept, place, s)
                            simd.store(kept, place + lanes, second)
                        s = s + centre
                        first = simd.fma(simd.fma(s, s, square), 0.5, c1)
                        share = (like + 1) / (first * second)
                        if r + k < height - held:
                            spread = (dd[k] - square) * (first - square)
                            lost = simd.fma(simd.fma(square, second, spread), share, lost)
                            offsets = simd.fma(square * first, share, offsets)
                simd.store(line, sums, lost)
                simd.store(line, sums + lanes, offsets)
                for k in range(min(lanes, width - c)):
                    total, offset = total + line[sums + k], offset + line[sums + lanes + k]
    return total, offset


@compiled
def _squared_error(a: Array, b: Array, zero: Any) -> float:
    x, y, total, cols = simd.pointer(a), simd.pointer(b), zero, a.shape[1]
    for start in range(0, a.size, cols):
        row = zero
        for k in range(start, start + cols):
            difference = zero + x[k] - y[k]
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


def _means(a: Array, b: Array, peak: float, use: int, kept: Array) -> tuple[float, float]:
    """SSIM over the pixels whose whole window lies inside the plane, and the mean offset."""
    dtype = _SINGLE if use == _REUSE else _DOUBLE
    memory = scratch("ssim", (8 * _PITCH + (_HEIGHT + 1) * _ROW,), dtype)
    memory[: 8 * _PITCH] = 0
    # What is kept is laid out by vectors, so keeping takes as many lanes as reusing.
    like = simd.zeros(dtype, simd.REGISTER_BYTES // (4 if use else 8))
    lost, offset = _deficit(*_pair(a, b), float(peak), use, kept, memory, like)
    count = (len(a) - WINDOW + 1) * (a.shape[1] - WINDOW + 1)
    return 1 - lost / count, offset / count


def mean_ssim(a: Array, b: Array, peak: float) -> float:
    return _means(a, b, peak, _PLAIN, np.empty(0, _SINGLE))[0]


def ssim_against(reference: Array, peak: float) -> Callable[[Array], float]:
    """`mean_ssim` for many images against one reference. For 8 bits it is quicker, to 1e-7."""
    rows, cols = reference.shape
    fits = reference.dtype == np.uint8 and reference.size in _KEPT_PIXELS and min(rows, cols) >= 32
    if not fits or np.count_nonzero(np.bincount(reference[::4].ravel())) < _LEAST_LEVELS:
        return lambda image: mean_ssim(reference, image, peak)
    kept = np.empty(2 * (rows + 1) * (cols + _STRIP), _SINGLE)
    _means(reference, reference, peak, _KEEP, kept)

    def score(image: Array) -> float:
        ssim, offset = _means(reference, image, peak, _REUSE, kept)
        return ssim if offset < _MOST_OFFSET else mean_ssim(reference, image, peak)

    return score
