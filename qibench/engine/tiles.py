"""The compiled affine warp, a tile of the output at a time.

A tile reads a small box of coefficients. Where the box crosses the edge, it is first copied
out of the extended image, so the vector loop never tests a boundary.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import uintp as uint

from qibench.engine import denormals, simd
from qibench.engine.boundary import WRAP, fold
from qibench.engine.jit import compiled, helper, inlined
from qibench.schemes.generator import KNOT_TOLERANCE
from qibench.support.arrays import Array

TILE_ROWS, TILE_COLS = 32, 128
BOX_VALUES = 2**16
_BYTES = simd.REGISTER_BYTES
# Offsets are added up as floats, which are exact below this.
_EXACT = 2**24
# Far more than single precision can misplace a position.
_NEAR_KNOT = 0.5 - 1e-6


class Warp(NamedTuple):
    """`matrix` takes an output (row, col, 1) to the position of the first tap.

    The source's rows may be longer than the `cols` that count.
    """

    matrix: Array
    cols: int
    row_mode: int
    col_mode: int
    table: Array
    knot_weights: Array
    has_jumps: bool


class Workspace(NamedTuple):
    box: Array
    box_columns: Array
    steps: Array
    fractions: Array
    offsets: Array
    row: Array
    weights: Array


@helper
def _exact_taps(position: float, warp: Warp, weights: Array, axis: int) -> int:
    """`Generator.taps` for one position."""
    first = math.floor(position + KNOT_TOLERANCE)
    fraction = position - first
    width, terms = warp.table.shape
    for j in range(width + 1):
        value = 0.0
        if fraction <= KNOT_TOLERANCE:
            value = warp.knot_weights[j]
        elif j > 0:
            for n in range(terms - 1, -1, -1):
                value = value * (fraction - 0.5) + warp.table[j - 1, n]
        weights[axis, j] = value
    return first - 1


@helper
def _exact_pixels(
    source: Array, out: Array, r: int, left: int, right: int,
    warp: Warp, weights: Array, only_knots: bool,
) -> None:  # fmt: skip
    """The slow way, in double precision: for samples on a jump, and for boxes too large."""
    m, rows, cols = warp.matrix, len(source), warp.cols
    for c in range(left, right):
        y, x = m[0, 0] * r + m[0, 1] * c + m[0, 2], m[1, 0] * r + m[1, 1] * c + m[1, 2]
        nearness = max(abs(y - math.floor(y) - 0.5), abs(x - math.floor(x) - 0.5))
        if only_knots and nearness < _NEAR_KNOT:
            continue
        top, first = _exact_taps(y, warp, weights, 0), _exact_taps(x, warp, weights, 1)
        total = 0.0
        for i in range(weights.shape[1]):
            row = fold(top + i, rows, warp.row_mode)
            for j in range(weights.shape[1]):
                weight = weights[0, i] * weights[1, j]
                if weight != 0:
                    total += weight * source[row, fold(first + j, cols, warp.col_mode)]
        out[r, c] = total


@helper
def _extent(m: Array, axis: int, top: int, left: int, height: int, width: int) -> tuple[int, int]:
    """Where a tile's first taps start along one axis, and how many they span, with a margin."""
    corner = m[axis, 0] * top + m[axis, 1] * left + m[axis, 2]
    down, across = m[axis, 0] * (height - 1), m[axis, 1] * (width - 1)
    low = math.floor(corner + min(down, 0.0) + min(across, 0.0)) - 1
    return low, math.floor(corner + max(down, 0.0) + max(across, 0.0)) + 2 - low


@helper
def _copy_box(
    source: Array, y: int, x: int, height: int, width: int, warp: Warp, space: Workspace
) -> None:
    (rows, stride), box, columns = source.shape, space.box, space.box_columns
    lanes = simd.lanes(source, _BYTES)
    for j in range(width):
        columns[j] = fold(x + j, warp.cols, warp.col_mode)
    for i in range(height):
        row = fold(y + i, rows, warp.row_mode)
        for j in range(0, width, lanes):
            first, last, to = columns[uint(j)], columns[uint(j + lanes - 1)], i * width + j
            if last - first == lanes - 1:
                simd.store(box, to, simd.load(source, row * stride + first, _BYTES))
            elif first - last == lanes - 1 and warp.col_mode != WRAP:
                simd.store(box, to, simd.backwards(simd.load(source, row * stride + last, _BYTES)))
            else:
                for k in range(lanes):
                    box[0, uint(to + k)] = source[uint(row), uint(columns[uint(j + k)])]


@inlined
def _locate_row(y: float, x: float, stride: int, width: int, space: Workspace) -> None:
    """Each pixel's offset, and its place in its cell."""
    steps, fractions = space.steps, space.fractions
    for c in range(0, width, simd.lanes(steps, _BYTES)):
        u = simd.load(steps, c, _BYTES) + (y - 0.5)
        v = simd.load(steps, TILE_COLS + c, _BYTES) + (x - 0.5)
        down, across = simd.rounded(u), simd.rounded(v)
        offset = simd.load(steps, 2 * TILE_COLS + c, _BYTES) + down * stride + across
        simd.store(space.offsets, c, offset)
        simd.store(fractions, c, u - down)
        simd.store(fractions, TILE_COLS + c, v - across)


@inlined
def _may_touch_knot(width: int, fractions: Array) -> bool:
    nearness = simd.zeros(fractions, _BYTES)
    for c in range(0, width, simd.lanes(fractions, _BYTES)):
        u, v = simd.load(fractions, c, _BYTES), simd.load(fractions, TILE_COLS + c, _BYTES)
        nearness = simd.maximum(nearness, simd.maximum(u * u, v * v))
    return bool(simd.any_above(nearness, (_NEAR_KNOT - 1e-6) ** 2))


@inlined
def _blend_row(
    source: Array, at: int, stride: int, out: Array, to: int, width: int,
    table: Any, space: Workspace, ahead: int, lane: int,
) -> bool:  # fmt: skip
    """Whether any result is NaN or infinite."""
    poison = simd.zeros(source, _BYTES)
    for c in range(0, width, simd.lanes(source, _BYTES)):
        # The processor cannot guess the next tile's box. Each row asks for it at another lane.
        simd.prefetch(source, ahead + space.offsets[uint(c + lane)])
        simd.prefetch(out, to + c + TILE_COLS)
        down = simd.polynomials(table, simd.load(space.fractions, c, _BYTES))
        across = simd.polynomials(table, simd.load(space.fractions, TILE_COLS + c, _BYTES))
        total = simd.dot(simd.gather(source, at, space.offsets, c, across), across) * down[0]
        for i in range(1, len(table)):
            taps = simd.gather(source, at + i * stride, space.offsets, c, across)
            total = total + simd.dot(taps, across) * down[i]
        simd.store(out, to + c, total)
        poison = poison + total * 0
    return bool(simd.any_above(poison, 0))


@helper
def _warp_tile(
    source: Array, out: Array, top: int, left: int, warp: Warp, table: Any, space: Workspace
) -> None:
    m, (rows, stride), cols, taps = warp.matrix, source.shape, warp.cols, len(warp.table)
    lanes = simd.lanes(source, _BYTES)
    height, width = min(TILE_ROWS, len(out) - top), min(TILE_COLS, out.shape[1] - left)
    padded = (width + lanes - 1) // lanes * lanes
    y0, box_rows = _extent(m, 0, top, left, height, padded)
    x0, box_cols = _extent(m, 1, top, left, height, padded)
    box_rows, box_cols = box_rows + taps - 1, box_cols + taps
    box_stride = (box_cols + lanes - 1) // lanes * lanes
    inside = (
        0 <= y0 <= rows - box_rows and 0 <= x0 <= cols - box_cols and box_rows * stride < _EXACT
    )
    if len(table) != taps or not (inside or float(box_rows) * box_stride <= BOX_VALUES):
        for r in range(top, top + height):
            _exact_pixels(source, out, r, left, left + width, warp, space.weights, False)
        return
    values, origin = source, 0
    if not inside:
        values, stride, origin = space.box, box_stride, y0 * box_stride + x0
        _copy_box(source, y0, x0, box_rows, box_stride, warp, space)
    for c in range(padded):
        y, x = m[0, 1] * c, m[1, 1] * c
        space.steps[0, c], space.steps[1, c] = y - math.floor(y), x - math.floor(x)
        space.steps[2, c] = math.floor(y) * stride + math.floor(x)

    to_next_tile = int(m[0, 1] * TILE_COLS + taps / 2) * stride + int(m[1, 1] * TILE_COLS)
    for r in range(top, top + height):
        y, x = m[0, 0] * r + m[0, 1] * left + m[0, 2], m[1, 0] * r + m[1, 1] * left + m[1, 2]
        i, j = np.floor(y), np.floor(x)
        _locate_row(y - i, x - j, stride, padded, space)
        at = int(i) * stride + int(j) - origin
        target, to = (out, r * out.shape[1] + left) if padded == width else (space.row, 0)
        spoilt = _blend_row(
            values, at, stride, target, to, padded, table, space, at + to_next_tile, 3 * r % lanes
        )
        if padded != width:
            for c in range(width):
                out[r, left + c] = space.row[0, c]
        # On a knot some taps have no weight, and a NaN under those must not count.
        if (warp.has_jumps or spoilt) and _may_touch_knot(padded, space.fractions):
            _exact_pixels(source, out, r, left, left + width, warp, space.weights, True)


@compiled
def warp_tiles(
    source: Array, out: Array, warp: Warp, table: Any, start: int, stop: int, space: Workspace
) -> None:
    """Fill the rows of tiles `start` to `stop`.

    `table` repeats `warp.table` as tuples, whose lengths fix the loops at compile time.
    A table of another length sends every pixel the slow way.
    """
    mode = denormals.swap_mode(denormals.FLUSH)
    for top in range(start * TILE_ROWS, stop * TILE_ROWS, TILE_ROWS):
        for left in range(0, out.shape[1], TILE_COLS):
            _warp_tile(source, out, top, left, warp, table, space)
    denormals.swap_mode(mode)
