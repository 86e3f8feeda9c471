"""The compiled affine warp of a plane, a tile of the output at a time.

A tile reads a small box of coefficients. Where the box crosses the edge, it is first copied
out of the extended image, so the vector loop never tests a boundary. Channels stay interleaved,
and share their weights. What the vector loop cannot do is marked, and mended afterwards.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qibench.engine.boundary import fold
from qibench.engine.compiler import denormals, simd
from qibench.engine.compiler.gathers import blend, weights_at
from qibench.engine.compiler.jit import compiled, jitable
from qibench.engine.compiler.scratch import aligned, for_each_thread, scratch
from qibench.engine.compiler.simd import Pointer, Vec
from qibench.engine.compiler.threads import in_parts
from qibench.engine.sampling.grid import (
    MODE,
    NEAR_KNOT,
    SIZE,
    STRIDE,
    WIDEST_UNROLLED,
    Grid,
    Taps,
    find_taps,
    make_taps,
    store_exact,
    unrolled_table,
)
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType

_ROWS, _COLS = 64, 64
_BOX_VALUES = 2**17
# Offsets are added up as floats, which are exact below this.
_EXACT = 2**24
# Which pixels of a tile's row are to be mended.
_NONE, _ON_KNOTS, _ALL = range(3)


class Workspace(NamedTuple):
    """`steps` holds, for each column of a tile, its two fractions and its offset from the first."""

    box: Array
    box_columns: Array
    steps: Array
    fractions: Array
    offsets: Array
    row: Array


@jitable
def _extent(
    m: Pointer, axis: int, top: int, left: int, width: int, reach: float
) -> tuple[int, int]:
    """Where a tile's first taps start along one axis, and how many they span, with a margin."""
    down, across = m[3 * axis] * (_ROWS - 1), m[3 * axis + 1] * (width - 1)
    corner = m[3 * axis] * top + m[3 * axis + 1] * left + m[3 * axis + 2] - reach
    low = math.floor(corner + min(down, 0.0) + min(across, 0.0)) - 1
    return low, math.floor(corner + max(down, 0.0) + max(across, 0.0)) + 2 - low


@jitable
def _copy_box(
    grid: Grid, y: int, x: int, height: int, width: int, space: Workspace, like: Vec, pixel: Vec
) -> None:
    values, axes, lanes = simd.pointer(grid.values), simd.pointer(grid.axes), simd.lanes(like)
    box, columns, depth = (
        simd.pointer(space.box),
        simd.pointer(space.box_columns),
        simd.lanes(pixel),
    )
    for j in range(width):
        columns[j] = fold(x + j, axes[3 + SIZE], axes[3 + MODE]) * depth
    for i in range(height):
        row, j = fold(y + i, axes[SIZE], axes[MODE]) * axes[STRIDE], 0
        while j < width:
            at, to = row + columns[j], (i * width + j) * depth
            if j + lanes <= width and columns[j + lanes - 1] - columns[j] == (lanes - 1) * depth:
                for k in range(depth):
                    simd.store(box, to + k * lanes, simd.load(values, at + k * lanes, like))
                j += lanes
            elif j + 4 <= width:
                for k in range(4):
                    simd.store(box, to + k * depth, simd.load(values, row + columns[j + k], pixel))
                j += 4
            else:
                simd.store(box, to, simd.load(values, at, pixel))
                j += 1


@jitable
def _tile_source(
    grid: Grid, m: Pointer, top: int, left: int, width: int, space: Workspace, like: Vec, pixel: Vec
) -> tuple[Pointer, int, int]:
    """The memory to read, its stride, and the offset of coefficient (0, 0). No stride, no box."""
    axes, taps, depth = simd.pointer(grid.axes), len(grid.table), grid.depth
    y, rows = _extent(m, 0, top, left, width, grid.reach)
    x, cols = _extent(m, 1, top, left, width, grid.reach)
    rows, cols = rows + taps - 1, cols + taps
    values, stride, origin = simd.pointer(grid.values), axes[STRIDE], 0
    inside = 0 <= y <= axes[SIZE] - rows and 0 <= x <= axes[3 + SIZE] - cols
    if not inside or rows * stride >= _EXACT:
        if float(rows) * cols * depth > _BOX_VALUES:
            return values, 0, 0
        _copy_box(grid, y, x, rows, cols, space, like, pixel)
        values, stride, origin = simd.pointer(space.box), cols * depth, -(y * cols + x) * depth
    steps = simd.pointer(space.steps)
    for c in range(width):
        down, across = math.floor(m[1] * c), math.floor(m[4] * c)
        steps[c], steps[_COLS + c] = m[1] * c - down, m[4] * c - across
        steps[2 * _COLS + c] = down * stride + across * depth
    return values, stride, origin


@compiled
def _warp_tiles(
    grid: Grid, out: Array, matrix: Array, table: Any, start: int, stop: int,
    marks: Array, space: Workspace, like: Vec, pixel: Vec,
) -> bool:  # fmt: skip
    """Fill the rows of tiles `start` to `stop`. True if it has marked any."""
    mode, m = denormals.swap_mode(denormals.FLUSH), simd.pointer(matrix)
    lanes, depth, (rows, cols, _), across_count = (
        simd.lanes(like),
        simd.lanes(pixel),
        out.shape,
        marks.shape[1],
    )
    steps, fractions = simd.pointer(space.steps), simd.pointer(space.fractions)
    offsets, last = simd.pointer(space.offsets), simd.pointer(space.row)
    has_marks = False
    for tile in range(start * across_count, stop * across_count):
        top, left = tile // across_count * _ROWS, tile % across_count * _COLS
        width = min(_COLS, cols - left)
        padded = (width + lanes - 1) // lanes * lanes
        values, stride, origin = _tile_source(grid, m, top, left, padded, space, like, pixel)
        to_next_tile = int(m[1] * _COLS + len(table) / 2) * stride + int(m[4] * _COLS) * depth
        for r in range(top, min(top + _ROWS, rows)):
            if not stride:
                simd.pointer(marks)[r * across_count + left // _COLS] = _ALL
                has_marks = True
                continue
            y, x = (
                m[0] * r + m[1] * left + m[2] - grid.reach,
                m[3] * r + m[4] * left + m[5] - grid.reach,
            )
            i, j, nearness = math.floor(y), math.floor(x), like
            for c in range(0, padded, lanes):
                u = simd.load(steps, c, like) + (y - i - 0.5)
                v = simd.load(steps, _COLS + c, like) + (x - j - 0.5)
                down, across = simd.rounded(u), simd.rounded(v)
                offset = simd.fma(down, stride, simd.load(steps, 2 * _COLS + c, like))
                simd.store(offsets, c, simd.fma(across, depth, offset))
                u, v = u - down, v - across
                simd.store(fractions, c, u)
                simd.store(fractions, _COLS + c, v)
                nearness = simd.maximum(nearness, simd.maximum(u * u, v * v))
            at, to = origin + i * stride + j * depth, (r * cols + left) * depth
            target, offset_to = (simd.pointer(out), to) if padded == width else (last, 0)
            is_near, spoilt = simd.any_above(nearness, NEAR_KNOT**2), False
            for c in range(0, padded, lanes):
                # The processor cannot guess the next tile's box. Each row asks at another lane.
                for k in range(depth // 2 + 1):
                    simd.prefetch(values, at + to_next_tile + offsets[c + (3 * r + 4 * k) % lanes])
                    simd.prefetch(target, offset_to + (c + _COLS) * depth + 16 * k)
                total = blend(
                    values, at, offsets, c, stride,
                    weights_at(table, simd.load(fractions, c, like)),
                    weights_at(table, simd.load(fractions, _COLS + c, like)),
                    pixel,
                )  # fmt: skip
                simd.store(target, offset_to + c * depth, total)
                if is_near:
                    spoilt |= simd.any_above(total * 0, 0)
            for c in range(width * depth if padded != width else 0):
                simd.pointer(out)[to + c] = last[c]
            # On a knot a generator may jump; and some taps have no weight, so a NaN must not count.
            if is_near and (grid.has_jumps or spoilt):
                simd.pointer(marks)[r * across_count + left // _COLS] = _ON_KNOTS
                has_marks = True
    denormals.swap_mode(mode)
    return has_marks


@compiled
def _mend_tiles(
    grid: Grid, out: Array, matrix: Array, start: int, stop: int, marks: Array, taps: Taps, one: Vec
) -> None:
    m, cols = simd.pointer(matrix), out.shape[1]
    for k in range(start * marks.shape[1], stop * marks.shape[1]):
        mark = simd.pointer(marks)[k]
        if mark == _NONE:
            continue
        r, left = k // marks.shape[1], k % marks.shape[1] * _COLS
        for c in range(left, min(left + _COLS, cols)):
            y, x = m[0] * r + m[1] * c + m[2], m[3] * r + m[4] * c + m[5]
            nearness = max(abs((y - grid.reach) % 1 - 0.5), abs((x - grid.reach) % 1 - 0.5))
            if mark == _ALL or nearness > NEAR_KNOT:
                find_taps(grid, 0, y, taps)
                find_taps(grid, 1, x, taps)
                store_exact(grid, taps, simd.pointer(out), (r * cols + c) * grid.depth, one)


@for_each_thread
def _workspace(dtype: DType, out_dtype: DType) -> Workspace:
    return Workspace(
        box=scratch("box", (_BOX_VALUES,), dtype),
        box_columns=scratch("box_columns", (_BOX_VALUES,), np.intp),
        steps=aligned((3, _COLS), dtype),
        fractions=aligned((2, _COLS), dtype),
        offsets=aligned((_COLS,), np.int32),
        row=aligned((4 * _COLS,), out_dtype),
    )


def warp_by_tiles(grid: Grid, scheme: Scheme, matrix: Array, out: Array, workers: int) -> None:
    """Fill `out` with the grid's values at matrix · (row, col, 1). It has up to four channels."""
    dtype, is_unrolled, (rows, cols) = (
        grid.values.dtype,
        scheme.width <= WIDEST_UNROLLED,
        out.shape[:2],
    )
    out, matrix = out.reshape(rows, cols, grid.depth), matrix.astype(np.float64, "C")
    marks = np.zeros((rows, math.ceil(cols / _COLS)), np.uint8)
    if not is_unrolled:
        marks.fill(_ALL)

    def work(start: int, stop: int) -> None:
        if is_unrolled:
            table, space = unrolled_table(scheme, dtype), _workspace(dtype, out.dtype)
            vectors = simd.register(dtype), simd.zeros(dtype, grid.depth)
            if not _warp_tiles(grid, out, matrix, table, start, stop, marks, space, *vectors):
                return
        top, bottom, one = (
            start * _ROWS,
            min(stop * _ROWS, rows),
            simd.zeros(np.dtype(np.float64), 1),
        )
        _mend_tiles(grid, out, matrix, top, bottom, marks, make_taps(grid), one)

    in_parts(work, math.ceil(rows / _ROWS), workers)
