"""Resampling of one plane: a contiguous 2-D array of float32 or float64."""

import math
from functools import lru_cache

import numpy as np

from qibench.engine import separable, tiles
from qibench.engine.boundary import NEAREST, REFLECT, WRAP, period
from qibench.engine.buffers import read_only, scratch
from qibench.engine.jit import in_parts
from qibench.engine.lines import BUNDLE_BYTES, LineFilter
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType, Shape

# Unrolled code for wider kernels would take longer to compile than it saves.
WIDEST_UNROLLED = 16
# One axis at a time filters every sample in its range, which is wasted on sparse outputs.
_LARGEST_SEPARABLE_STEP = 8


def warp_plane(
    plane: Array,
    out: Array,
    matrix: Array,
    scheme: Scheme,
    mode: int = REFLECT,
    *,
    antialias: bool = False,
    workers: int = 1,
    spare: Array | None = None,
) -> None:
    """Fill `out` with the scheme's reconstruction of `plane` at matrix · (row, col, 1).

    `antialias` applies to matrices that only scale and shift. `spare` is an array like the
    plane that may be overwritten, such as the plane itself.
    """
    (a, b, y), (c, d, x) = matrix.tolist()
    if a == d == 0 and abs(b) == abs(c) == 1:
        # A quarter turn puts every sample on a knot; one axis at a time that costs nothing.
        plane, (a, b, y), (c, d, x) = np.ascontiguousarray(plane.T), (c, d, x), (a, b, y)
    if b == c == 0 and (antialias or max(abs(a), abs(d)) <= _LARGEST_SEPARABLE_STEP):
        down, across = (
            _axis_filters(scheme, origin, step, count, size, mode, plane.dtype, antialias)
            for origin, step, count, size in zip(
                (y, x), (a, d), out.shape, plane.shape, strict=True
            )
        )
        separable.filter_plane(plane, out, down, across, workers)
    else:
        _warp_by_tiles(plane, out, matrix, scheme, mode, workers, spare)


def _axis_filters(
    scheme: Scheme, origin: float, step: float, count: int, size: int,
    mode: int, dtype: DType, antialias: bool,
) -> list[LineFilter]:  # fmt: skip
    if step == 1:
        return [separable.stepping(scheme, origin, count, size, mode, dtype)]
    if antialias and step > 1:
        return separable.shrinking(scheme, origin, step, count, mode, dtype)
    return [separable.sampling(scheme, origin + step * np.arange(count), mode, dtype)]


def _coefficient_range(
    scheme: Scheme, row: Array, shape: Shape, size: int, mode: int, dtype: DType
) -> tuple[int, int, int]:
    """The first and the count of the coefficients to keep of an axis, and how they go on."""
    if mode == NEAREST:
        margin = separable.influence(scheme, dtype)
        return -margin, size + 2 * margin, NEAREST
    if mode == WRAP or not scheme.prefilter.causal:
        return 0, size, mode
    # A causal filter breaks the mirror symmetry, but keeps the period.
    corners = [row @ (r, c, 1) for r in (0, shape[0]) for c in (0, shape[1])]
    first = math.floor(min(corners)) - scheme.width
    count = math.ceil(max(corners)) + scheme.width - first
    return first, min(count, period(size, mode)), WRAP


@lru_cache(maxsize=256)
def _unrolled_table(scheme: Scheme, dtype: DType) -> tuple[tuple[float, ...], ...]:
    table = scheme.generator.table.astype(dtype)
    return tuple(map(tuple, table if scheme.width <= WIDEST_UNROLLED else table[:2, :2]))


def _warp_by_tiles(
    plane: Array, out: Array, matrix: Array, scheme: Scheme,
    mode: int, workers: int, spare: Array | None,
) -> None:  # fmt: skip
    generator, dtype = scheme.generator, plane.dtype
    top, left, cols, row_mode, col_mode = 0, 0, plane.shape[1], mode, mode
    if scheme.prefilter.form != "none":
        (top, rows, row_mode), (left, cols, col_mode) = (
            _coefficient_range(scheme, row, out.shape, size, mode, dtype)
            for row, size in zip(matrix, plane.shape, strict=True)
        )
        # Rows a multiple of 1 KB apart would all compete for the same few places in the cache.
        stride = cols if cols * dtype.itemsize % 1024 else cols + BUNDLE_BYTES // dtype.itemsize
        if spare is None or spare.shape != (rows, stride):
            spare = scratch("coefficients", (rows, stride), dtype)
        down = separable.prefiltering(scheme, top, rows, mode, dtype)
        across = separable.prefiltering(scheme, left, stride, mode, dtype)
        separable.filter_plane(plane, spare, [down], [across], workers)
        plane = spare
    to_first_tap = np.array(matrix, order="C")
    to_first_tap[:, 2] -= (top + generator.reach, left + generator.reach)
    table = _unrolled_table(scheme, dtype)
    warp = tiles.Warp(
        to_first_tap,
        cols,
        row_mode,
        col_mode,
        read_only(generator.table),
        read_only(generator.knot_weights),
        generator.has_jumps,
    )

    def work(start: int, stop: int) -> None:
        rows = scratch("rows", (6, tiles.TILE_COLS), dtype)
        space = tiles.Workspace(
            box=scratch("box", (1, tiles.BOX_VALUES), dtype),
            box_columns=scratch("box_columns", (tiles.BOX_VALUES,), np.int64),
            steps=rows[:3],
            fractions=rows[3:5],
            offsets=scratch("offsets", (tiles.TILE_COLS,), np.int32),
            row=rows[5:],
            weights=np.empty((2, scheme.width + 1)),
        )
        tiles.warp_tiles(read_only(plane), out, warp, table, start, stop, space)

    in_parts(work, math.ceil(len(out) / tiles.TILE_ROWS), workers)
