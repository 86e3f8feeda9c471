"""Coefficients ready to be sampled, and their value at one position the slow, exact way."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from qibench.engine.boundary import OUTSIDE, fold
from qibench.engine.boxes import Box, cut_out
from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import inlined, jitable
from qibench.engine.compiler.scratch import is_plain, read_only, scratch_copy
from qibench.engine.compiler.simd import Pointer
from qibench.engine.method import Method
from qibench.engine.separable.plans import Span, is_recursive
from qibench.schemes.generator import KNOT_TOLERANCE
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType

# Unrolled code for wider kernels would take longer to compile than it saves.
WIDEST_UNROLLED = 16
# A fraction this far from the middle of its cell may be on a knot, even in single precision.
NEAR_KNOT = 0.5 - 2e-6
# The columns of a grid's `axes`.
FIRST, SIZE, MODE, STRIDE, COLUMNS = range(5)
# The offset of a sample outside a CONSTANT axis. Any sum with it is negative.
_NOWHERE = -(2**40)


class Grid(NamedTuple):
    """Each axis has a `Span`, and a STRIDE in the `values`. A sample is `depth` values in a row.

    The first sample is at `start`, which is 0 unless a stride is negative.
    Each axis has `margin` more samples of its extension at either end, and may be longer still.
    Outside a CONSTANT axis, the coefficients are the `fill` times the prefilter's `gain`.
    """

    values: Array
    start: int
    fill: Array
    axes: Array
    depth: int
    margin: int
    gain: float
    table: Array
    knot_weights: Array
    reach: float
    has_jumps: bool
    flushes: bool

    @property
    def shortest_axis(self) -> int:
        return int(min(row[SIZE] for row in self.axes.tolist()))


@lru_cache(maxsize=256)
def _frame(
    spans: tuple[Span, ...], strides: tuple[int, ...], depth: int, margin: int, method: Method
) -> tuple[Any, ...]:
    """All of a grid but its values."""
    scheme = method.scheme
    axes = np.column_stack([spans, strides]).astype(np.intp)
    start = sum(
        -stride * (span.size - 1) for span, stride in zip(spans, strides, strict=True) if stride < 0
    )
    gain = float(scheme.prefilter.response(0.0).real) ** len(spans)
    generator = scheme.generator
    tables = read_only(generator.table), read_only(generator.knot_weights)
    traits = float(generator.reach), generator.has_jumps, is_recursive(scheme)
    fill = np.broadcast_to(method.fill, depth).astype(np.float64)
    return start, fill, axes, depth, margin, gain, *tables, *traits


def make_grid(values: Array, spans: tuple[Span, ...], method: Method, margin: int = 0) -> Grid:
    """Any axes of `values` past those of `spans` are channels, and then it is contiguous."""
    size = values.itemsize
    strides = tuple(stride // size for stride in values.strides[: len(spans)])
    frame = _frame(spans, strides, math.prod(values.shape[len(spans) :]), margin, method)
    return Grid(read_only(_memory(values)), *frame)


def _memory(array: Array) -> Array:
    """All that lies between its lowest address and its highest."""
    if array.flags.forc:
        return array.ravel("K")
    rising = array[tuple(slice(None, None, -1 if stride < 0 else 1) for stride in array.strides)]
    last = sum(
        (size - 1) * stride for size, stride in zip(rising.shape, rising.strides, strict=True)
    )
    return as_strided(rising, (last // array.itemsize + 1,), (array.itemsize,))


def grid_of_samples(array: Array, box: Box, method: Method, dtype: DType) -> Grid:
    """With no prefilter: the array itself if it can be, or else a copy of the box."""
    if array.dtype == dtype and is_plain(array):
        return grid_in_place(array, len(box.sides), method)
    values = scratch_copy("coefficients", cut_out(array, box), dtype)
    spans = tuple(Span(own.start, own.stop - own.start, method.mode) for own in box.sides)
    return make_grid(values, spans, method)


@lru_cache(maxsize=256)
def _whole_spans(sizes: tuple[int, ...], mode: int) -> tuple[Span, ...]:
    return tuple(Span(0, size, mode) for size in sizes)


def grid_in_place(array: Array, rank: int, method: Method) -> Grid:
    return make_grid(array, _whole_spans(array.shape[:rank], method.mode), method)


class Unrolled(NamedTuple):
    """The generator's table and a pixel's fill as tuples, whose lengths fix the vector loops."""

    table: tuple[tuple[float, ...], ...]
    fill: tuple[float, ...]


@lru_cache(maxsize=256)
def _unrolled(scheme: Scheme, fill: tuple[float, ...], dtype: DType) -> Unrolled:
    table = tuple(map(tuple, scheme.generator.table.astype(dtype)))
    return Unrolled(table, tuple(np.array(fill, dtype)))


def unrolled(grid: Grid, scheme: Scheme) -> Unrolled:
    fill = tuple(value * grid.gain for value in grid.fill.tolist())
    return _unrolled(scheme, fill, grid.values.dtype)


class Taps(NamedTuple):
    """For each of three axes: how many taps have weight, their offsets, and their weights."""

    counts: Array
    offsets: Array
    weights: Array


@jitable
def make_taps(grid: Grid) -> Taps:
    """Axes that the grid lacks come first, and keep their one tap."""
    shape = 3, len(grid.knot_weights)
    taps = Taps(np.empty(3, np.intp), np.empty(shape, np.intp), np.empty(shape))
    for row in range(3):
        taps.counts[row] = 1
        taps.offsets[row, 0] = 0
        taps.weights[row, 0] = 1
    return taps


@inlined
def find_taps(grid: Grid, axis: int, position: float, taps: Taps) -> None:
    """`Generator.taps` for one position, counted from the span's first, and folded into it."""
    own = simd.ahead(grid.axes, COLUMNS * axis)
    table = simd.pointer(grid.table)
    width, terms = grid.table.shape
    first = math.floor(position - grid.reach + KNOT_TOLERANCE)
    fraction = position - grid.reach - first
    if width == 2:
        fraction = (fraction + 1) - 1  # As in `weights_at`.
    row = axis + 3 - len(grid.axes)
    offsets = simd.ahead(taps.offsets, row * (width + 1))
    weights = simd.ahead(taps.weights, row * (width + 1))
    count = 0
    for j in range(width + 1):
        weight = 0.0
        if fraction <= KNOT_TOLERANCE:
            weight = simd.pointer(grid.knot_weights)[j]
        elif j > 0:
            for n in range(j * terms - 1, (j - 1) * terms - 1, -1):
                weight = weight * (fraction - 0.5) + table[n]
        if weight != 0:
            index = first - 1 + j
            if not 0 <= index < own[SIZE]:
                index = fold(index, own[SIZE], own[MODE])
            offsets[count] = _NOWHERE if index == OUTSIDE else (index + grid.margin) * own[STRIDE]
            weights[count] = weight
            count += 1
    simd.pointer(taps.counts)[row] = count


@inlined
def store_exact(grid: Grid, taps: Taps, out: Pointer, to: int) -> None:
    """Sum over the taps, in double precision."""
    counts = simd.pointer(taps.counts)
    offsets = simd.pointer(taps.offsets)
    weights = simd.pointer(taps.weights)
    values = simd.pointer(grid.values)
    row = taps.offsets.shape[1]
    for channel in range(grid.depth):
        outside = simd.pointer(grid.fill)[channel] * grid.gain
        total = 0.0
        for k in range(2 * row, 2 * row + counts[2]):
            column = 0.0
            for i in range(counts[0]):
                line = 0.0
                for j in range(row, row + counts[1]):
                    at = grid.start + offsets[i] + offsets[j] + offsets[k] + channel
                    line = simd.fused(weights[j], values[at] if at >= 0 else outside, line)
                column = simd.fused(weights[i], line, column)
            total = simd.fused(weights[k], column, total)
        simd.store(out, to + channel, simd.one_lane(weights) + total)
