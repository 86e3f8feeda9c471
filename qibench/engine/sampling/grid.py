"""Coefficients ready to be sampled, and their value at one position the slow, exact way."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qibench.engine.boundary import fold
from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import jitable
from qibench.engine.compiler.scratch import read_only
from qibench.engine.compiler.simd import Pointer, Vec
from qibench.schemes.generator import KNOT_TOLERANCE
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType

# Unrolled code for wider kernels would take longer to compile than it saves.
WIDEST_UNROLLED = 16
# A fraction this far from the middle of its cell may be on a knot, even in single precision.
NEAR_KNOT = 0.5 - 2e-6
SIZE, STRIDE, MODE = range(3)


class Grid(NamedTuple):
    """`axes` has the SIZE, STRIDE and MODE of each axis. A sample is `depth` values in a row.

    Each axis has `margin` more samples of its extension at either end, and may be longer still.
    """

    values: Array
    fill: Array
    axes: Array
    depth: int
    margin: int
    table: Array
    knot_weights: Array
    reach: float
    has_jumps: bool


@lru_cache(maxsize=256)
def _frame(
    shape: tuple[int, ...],
    sizes: tuple[int, ...],
    modes: tuple[int, ...],
    scheme: Scheme,
    margin: int,
) -> tuple[Any, ...]:
    """All of a grid but its values and its fill."""
    strides, generator = [math.prod(shape[k + 1 :]) for k in range(len(sizes))], scheme.generator
    axes = np.array([*zip(sizes, strides, modes, strict=True)], np.intp)
    tables = read_only(generator.table), read_only(generator.knot_weights)
    return axes, strides[-1], margin, *tables, float(generator.reach), generator.has_jumps


def make_grid(
    values: Array, sizes: tuple[int, ...], modes: tuple[int, ...], scheme: Scheme,
    fill: ArrayLike = 0, margin: int = 0,
) -> Grid:  # fmt: skip
    """Any axes of `values` past those of `sizes` are channels."""
    frame = _frame(values.shape, sizes, modes, scheme, margin)
    fills = np.empty(frame[1])
    fills[:] = fill
    return Grid(read_only(values.ravel()), fills, *frame)


@lru_cache(maxsize=256)
def unrolled_table(scheme: Scheme, dtype: DType) -> tuple[tuple[float, ...], ...]:
    """As tuples, whose lengths fix the loops at compile time."""
    return tuple(map(tuple, scheme.generator.table.astype(dtype)))


class Taps(NamedTuple):
    """For each of three axes: how many taps have weight, their offsets, and their weights."""

    counts: Array
    offsets: Array
    weights: Array


def make_taps(grid: Grid) -> Taps:
    """Axes that the grid lacks come first, and keep their one tap."""
    shape = 3, len(grid.knot_weights)
    return Taps(np.ones(3, np.intp), np.zeros(shape, np.intp), np.ones(shape))


# The offset of a sample outside a CONSTANT axis. Any sum with it is negative.
_OUTSIDE = -(2**40)


@jitable
def find_taps(grid: Grid, axis: int, position: float, taps: Taps) -> None:
    """`Generator.taps` for one position, folded into the axis."""
    axes, table = simd.pointer(grid.axes), simd.pointer(grid.table)
    size, stride, mode = axes[3 * axis + SIZE], axes[3 * axis + STRIDE], axes[3 * axis + MODE]
    first = math.floor(position - grid.reach + KNOT_TOLERANCE)
    fraction, (width, terms) = position - grid.reach - first, grid.table.shape
    offsets, weights, row = (
        simd.pointer(taps.offsets),
        simd.pointer(taps.weights),
        axis + 3 - len(grid.axes),
    )
    start = end = row * (width + 1)
    for j in range(width + 1):
        weight = 0.0
        if fraction <= KNOT_TOLERANCE:
            weight = simd.pointer(grid.knot_weights)[j]
        elif j > 0:
            for n in range(j * terms - 1, (j - 1) * terms - 1, -1):
                weight = weight * (fraction - 0.5) + table[n]
        if weight != 0:
            index = first - 1 + j
            index = index if 0 <= index < size else fold(index, size, mode)
            offsets[end], weights[end] = (
                (index + grid.margin) * stride if index < size else _OUTSIDE,
                weight,
            )
            end += 1
    simd.pointer(taps.counts)[row] = end - start


@jitable
def store_exact(grid: Grid, taps: Taps, out: Pointer, to: int, one: Vec) -> None:
    """Sum over the taps, in the double precision of `one`."""
    counts, offsets, weights = (
        simd.pointer(taps.counts),
        simd.pointer(taps.offsets),
        simd.pointer(taps.weights),
    )
    values, row = simd.pointer(grid.values), taps.offsets.shape[1]
    for channel in range(grid.depth):
        total, fill = 0.0, simd.pointer(grid.fill)[channel]
        for k in range(2 * row, 2 * row + counts[2]):
            column = 0.0
            for i in range(counts[0]):
                line = 0.0
                for j in range(row, row + counts[1]):
                    at = offsets[i] + offsets[j] + offsets[k] + channel
                    line += weights[j] * (values[at] if at >= 0 else fill)
                column += weights[i] * line
            total += weights[k] * column
        simd.store(out, to + channel, one + total)
