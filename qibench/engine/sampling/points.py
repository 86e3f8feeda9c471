"""Sampling a grid of one to three axes at any positions.

Positions are located, and blended by vectors. Those whose taps cross an edge, or that lie on a
knot, are then mended the exact way.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qibench.engine.boundary import CONSTANT, NEAREST
from qibench.engine.compiler import simd
from qibench.engine.compiler.denormals import set_flushing
from qibench.engine.compiler.gathers import blend, weights_at
from qibench.engine.compiler.jit import compiled, inlined
from qibench.engine.compiler.scratch import read_only, scratch
from qibench.engine.method import DOUBLE, SINGLE, Method
from qibench.engine.sampling.grid import (
    COLUMNS,
    STRIDE,
    Grid,
    Taps,
    Unrolled,
    find_taps,
    make_taps,
    store_exact,
    unrolled,
)
from qibench.engine.sampling.locating import (
    AT_EDGE,
    HIGH,
    IS_FILL,
    LOW,
    ON_KNOT,
    RULES,
    RUN,
    SPAN_START,
    Located,
    Positions,
    Rules,
    locate,
    make_rules,
)
from qibench.engine.separable.plans import influence
from qibench.support.arrays import Array, DType
from qibench.support.limits import COORDINATE

_WIDEST_VECTOR = 16
_states_of_zeros = simd.zeros_of(128)


class Batch(NamedTuple):
    """So many columns of the `positions` from `start` on, their states, and their `values`."""

    positions: Array
    start: int
    length: int
    states: Array
    values: Array


@compiled
def _blend_all(
    batch: Batch,
    grid: Grid,
    rules: Rules,
    kernel: Unrolled,
    space: tuple[Array, Array],
    is_volume: bool | None,
) -> None:
    """For a plane `is_volume` is None, so that the other branch is not compiled."""
    was_flushing = set_flushing(grid.flushes)
    offsets = simd.pointer(space[0])
    fractions = simd.pointer(space[1])
    values = simd.pointer(grid.values)
    axes = simd.pointer(grid.axes)
    zero = simd.register(values)
    pixel = simd.vector_of(kernel.fill)
    rank = len(grid.axes)
    stride = axes[COLUMNS * (rank - 2) + STRIDE]
    step = batch.positions.shape[1]
    for first in range(0, batch.length, RUN):
        length = min(RUN, batch.length - first)
        positions = Positions(simd.ahead(batch.positions, batch.start + first), step)
        found = Located(offsets, fractions, simd.ahead(batch.states, first))
        locate(positions, length, grid, rules, found)
        for k in range(0, length, simd.lanes(zero)):
            simd.prefetch(positions.memory, RUN + k)
            simd.prefetch(positions.memory, RUN + k + step)
            own = simd.ahead(offsets, k)
            down = weights_at(kernel.table, simd.load(fractions, (rank - 2) * RUN + k, zero))
            across = weights_at(kernel.table, simd.load(fractions, (rank - 1) * RUN + k, zero))
            if is_volume is None:
                total = blend(values, own, stride, down, across, pixel)
            else:
                deep = weights_at(kernel.table, simd.load(fractions, k, zero))
                total = zero
                for z in range(len(deep)):
                    plane = simd.ahead(values, z * axes[STRIDE])
                    total = simd.fma(blend(plane, own, stride, down, across, pixel), deep[z], total)
            simd.store(batch.values, (first + k) * simd.lanes(pixel), total)
    set_flushing(was_flushing)


@inlined
def _find_all_taps(position: Positions, grid: Grid, rules: Rules, taps: Taps) -> bool:
    """False if the position gives the fill."""
    for axis in range(len(grid.axes)):
        rule = simd.ahead(rules.full, RULES * axis)
        x: float = np.float64(position.memory[axis * position.step])
        if not rule[LOW] <= x <= rule[HIGH]:
            return False
        x = min(max(np.floor(x + 0.5) if rules.picks else x, -COORDINATE), COORDINATE)
        find_taps(grid, axis, x - rule[SPAN_START], taps)
    return True


@compiled
def _mend(batch: Batch, grid: Grid, rules: Rules, blended: int) -> None:
    """Of the first `blended` positions, those that need it; and all the others."""
    taps = make_taps(grid)
    depth = grid.depth
    values = simd.pointer(batch.values)
    states = simd.pointer(batch.states)
    for k in range(blended, batch.length):
        states[k] = AT_EDGE
    zero = _states_of_zeros(states)
    for first in range(0, batch.length, simd.lanes(zero)):
        if not simd.any_above(simd.load(states, first, zero), 0):
            continue
        for k in range(first, min(first + simd.lanes(zero), batch.length)):
            if states[k] == 0:
                continue
            # On a knot a generator may jump; and some taps have no weight, so a NaN must not count.
            if states[k] == ON_KNOT and not grid.has_jumps:
                total = 0.0
                for channel in range(depth):
                    total += values[k * depth + channel]
                if total * 0 == 0:
                    continue
            column = simd.ahead(batch.positions, batch.start + k)
            position = Positions(column, batch.positions.shape[1])
            if states[k] != IS_FILL and _find_all_taps(position, grid, rules, taps):
                store_exact(grid, taps, values, k * depth)
            else:
                for channel in range(depth):
                    values[k * depth + channel] = simd.pointer(grid.fill)[channel]


def _bounds(size: int, method: Method) -> tuple[float, float]:
    """Outside these a position gives the fill, as NaN does."""
    if method.fills_outside:
        return 0, size - 1
    if method.mode == CONSTANT and method.as_scipy:
        beyond = method.scheme.width + (method.padding or influence(method.scheme, DOUBLE))
        return -beyond, size - 1 + beyond
    return (-math.inf, math.inf) if method.mode == NEAREST else (-COORDINATE, COORDINATE)


class Sampler(NamedTuple):
    """A grid, ready for any thread to sample. Without a `kernel`, it takes the exact way.

    `sizes` are those of the array that the grid came from. Its values are of this `dtype`.
    """

    grid: Grid
    rules: Rules
    kernel: Unrolled | None
    sizes: tuple[int, ...]
    dtype: DType

    def sample(self, positions: Array, start: int, count: int, out: Array | None = None) -> Array:
        """The values at `count` columns of the positions. Without `out`, the memory is reused."""
        grid, rules, kernel, _, dtype = self
        if positions.itemsize < dtype.itemsize:
            positions = positions[:, start : start + count].astype(dtype, "C")
            start = 0
        positions = read_only(positions)
        values = scratch("sampled", (count * grid.depth,), dtype) if out is None else out
        # The states are read a vector at a time.
        states = scratch("states", (count + 32,), SINGLE)
        blended = count - count % _WIDEST_VECTOR if kernel else 0
        if kernel:
            space = scratch("offsets", (RUN,), np.int32), scratch("fractions", (3 * RUN,), dtype)
            batch = Batch(positions, start, blended, states, values)
            _blend_all(batch, grid, rules, kernel, space, len(grid.axes) == 3 or None)
        _mend(Batch(positions, start, count, states, values), grid, rules, blended)
        return values


def make_sampler(grid: Grid, sizes: tuple[int, ...], method: Method, by_vectors: bool) -> Sampler:
    dtype = grid.values.dtype if by_vectors else DOUBLE
    rules = _rules(tuple(map(tuple, grid.axes.tolist())), grid.margin, sizes, method, dtype)
    return Sampler(grid, rules, unrolled(grid, method.scheme) if by_vectors else None, sizes, dtype)


@lru_cache(maxsize=256)
def _rules(
    axes: tuple[tuple[int, ...], ...],
    margin: int,
    sizes: tuple[int, ...],
    method: Method,
    dtype: DType,
) -> Rules:
    bounds = [_bounds(size, method) for size in sizes]
    return make_rules(axes, margin, bounds, method.scheme.generator, dtype)
