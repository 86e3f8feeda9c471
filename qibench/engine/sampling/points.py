"""Sampling a grid of one to three axes at any positions, a few thousand at a time.

Positions are located, and blended by vectors. Those whose taps cross an edge, or that lie on a
knot, are then mended the exact way.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from qibench.engine.compiler import denormals, simd
from qibench.engine.compiler.gathers import blend, weights_at
from qibench.engine.compiler.jit import compiled, jitable
from qibench.engine.compiler.scratch import aligned, read_only, scratch
from qibench.engine.compiler.simd import Vec
from qibench.engine.sampling.grid import (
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
from qibench.engine.sampling.locating import (
    AT_EDGE,
    HIGH,
    IS_FILL,
    LOW,
    ON_KNOT,
    PADDING,
    RULES,
    RUN,
    Positions,
    Rules,
    locate,
    make_rules,
)
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array
from qibench.support.limits import COORDINATE

Block = tuple[slice, ...]

# The most positions of one call from Python, and of one block, whose positions stay in the cache.
BATCH, _BLOCK = 2**18, 2**15
_DOUBLE, _WIDEST_VECTOR = np.dtype(np.float64), 16


@compiled
def _blend_all(
    where: Array, start: int, count: int, grid: Grid, rules: Rules, table: Any,
    out: Array, states: Array, offsets: Array, fractions: Array, is_volume: bool | None,
    given: Vec, like: Vec, whole: Vec, double: Vec, pixel: Vec,
) -> None:  # fmt: skip
    """For a plane `is_volume` is None, so that the other branch is not compiled."""
    mode, axes, rank = denormals.swap_mode(denormals.FLUSH), simd.pointer(grid.axes), len(grid.axes)
    stride, step, last = axes[3 * (rank - 2) + STRIDE], where.shape[1], (rank - 1) * RUN
    for first in range(0, count, RUN):
        positions = Positions(simd.pointer(where), start + first, step)
        length = min(RUN, count - first)
        locate(
            positions, length, grid, rules, simd.pointer(offsets), simd.pointer(fractions),
            simd.pointer(states), first, given, like, whole, double,
        )  # fmt: skip
        for k in range(0, length, simd.lanes(like)):
            simd.prefetch(where, positions.at + RUN + k)
            simd.prefetch(where, positions.at + RUN + k + step)
            down = weights_at(table, simd.load(fractions, last - RUN + k, like))
            across = weights_at(table, simd.load(fractions, last + k, like))
            if is_volume is None:
                total = blend(grid.values, 0, offsets, k, stride, down, across, pixel)
            else:
                deep, total = weights_at(table, simd.load(fractions, k, like)), like
                for z in range(len(table)):
                    layer = blend(
                        grid.values, z * axes[STRIDE], offsets, k, stride, down, across, pixel
                    )
                    total = simd.fma(layer, deep[z], total)
            simd.store(out, (first + k) * simd.lanes(pixel), total)
    denormals.swap_mode(mode)


@jitable
def _find_all_taps(positions: Positions, grid: Grid, rules: Rules, taps: Taps) -> bool:
    """Of the first position, unless it gives the fill."""
    rule = simd.pointer(rules.full)
    for axis in range(len(grid.axes)):
        x: float = np.float64(positions.memory[positions.at + axis * positions.step])
        if not rule[RULES * axis + LOW] <= x <= rule[RULES * axis + HIGH]:
            return False
        x = min(max(np.floor(x + 0.5) if rules.picks else x, -COORDINATE), COORDINATE)
        find_taps(grid, axis, x + rule[RULES * axis + PADDING], taps)
    return True


@compiled
def _mend(
    where: Array, start: int, count: int, grid: Grid, rules: Rules,
    out: Array, states: Array, taps: Taps, like: Vec, one: Vec,
) -> None:  # fmt: skip
    depth, values, state = grid.depth, simd.pointer(out), simd.pointer(states)
    for first in range(0, count, simd.lanes(like)):
        any_marked = simd.any_above(simd.load(states, first, like), 0)
        for k in range(first, min(first + simd.lanes(like), count) if any_marked else first):
            if state[k] == 0:
                continue
            # On a knot a generator may jump; and some taps have no weight, so a NaN must not count.
            total = 0.0
            for channel in range(depth):
                total += values[k * depth + channel]
            if state[k] == ON_KNOT and not grid.has_jumps and total * 0 == 0:
                continue
            position = Positions(simd.pointer(where), start + k, where.shape[1])
            if state[k] != IS_FILL and _find_all_taps(position, grid, rules, taps):
                store_exact(grid, taps, values, k * depth, one)
            else:
                for channel in range(depth):
                    values[k * depth + channel] = simd.pointer(grid.fill)[channel]


class Sampler:
    """For one thread. Position 0 is the grid's sample `padding`, along each axis.

    Outside its axis's `bounds` a position gives the grid's fill. So does NaN; and infinity,
    unless the edge sample goes on for ever. A scheme that picks takes ⌊x + ½⌋, to the bit.
    """

    def __init__(
        self, grid: Grid, scheme: Scheme, bounds: Sequence[tuple[float, float] | None],
        padding: Sequence[int], by_vectors: bool = True,
    ) -> None:  # fmt: skip
        self._grid, self._scheme, self._taps = grid, scheme, make_taps(grid)
        self._rules = make_rules(grid, bounds, padding, scheme.generator.ties_up)
        self._states = scratch("states", (BATCH,), np.float32)
        self._run = np.empty(RUN, np.int32), aligned((3, RUN), grid.values.dtype)
        fits = scheme.width <= WIDEST_UNROLLED and grid.axes[:, SIZE].min() > scheme.width
        self._by_vectors = by_vectors and fits and len(grid.axes) > 1 and len(grid.values) < 2**31

    def __call__(self, positions: Array, start: int, count: int, out: Array | None = None) -> Array:
        """The values at `count` columns of the positions. Without `out`, the memory is reused."""
        grid, dtype, positions = self._grid, self._grid.values.dtype, read_only(positions)
        out = scratch("sampled", (count * grid.depth,), dtype) if out is None else out
        if blended := (count - count % _WIDEST_VECTOR) * self._by_vectors:
            kinds = max(positions.dtype, dtype), dtype, np.dtype(np.int32), _DOUBLE
            lanes = simd.REGISTER_BYTES // dtype.itemsize
            table, pixel = unrolled_table(self._scheme, dtype), simd.zeros(dtype, grid.depth)
            given, like, whole, double = (simd.zeros(kind, lanes) for kind in kinds)
            _blend_all(
                positions, start, blended, grid, self._rules, table, out, self._states, *self._run,
                len(grid.axes) == 3 or None, given, like, whole, double, pixel,
            )  # fmt: skip
        self._states[blended:count] = AT_EDGE
        vectors = [simd.zeros(self._states.dtype, 32), simd.zeros(_DOUBLE, 1)]
        _mend(positions, start, count, grid, self._rules, out, self._states, self._taps, *vectors)
        return out


def blocks(shape: tuple[int, ...]) -> list[Block]:
    """Boxes that cover an output. They are compact, so their taps are too."""
    sides, room = [], _BLOCK
    for number, size in enumerate(reversed(shape)):
        later = math.prod(shape[: len(shape) - 1 - number])
        wanted = (256 if len(shape) == 2 else 64) if number == 0 else math.isqrt(room)
        sides.append(min(size, max(min(wanted, room), room // later)))
        room //= sides[-1]
    starts = (range(0, size, side) for size, side in zip(shape, sides[::-1], strict=True))
    return [
        tuple(
            slice(a, min(a + side, size))
            for a, side, size in zip(corner, sides[::-1], shape, strict=True)
        )
        for corner in product(*starts)
    ]


@compiled
def _add_each(starts: Array, steps: Array, out: Array) -> None:
    (rank, rows), cols = starts.shape, steps.shape[1]
    start, step, total = simd.pointer(starts), simd.pointer(steps), simd.pointer(out)
    for row in range(rank * rows):
        first, at = start[row], row // rows * cols
        for c in range(cols):
            total[row * cols + c] = first + step[at + c]


class AffinePositions:
    """By the matrix's row, and then through a block. The sums run in SciPy's order, to the bit."""

    def __init__(self, matrix: Array, offset: Array, shape: tuple[int, ...]) -> None:
        with np.errstate(all="ignore"):
            self._steps = [
                np.outer(own, np.arange(size)) for own, size in zip(matrix.T, shape, strict=True)
            ]
        self._offset = offset[:, None].astype(np.float64)

    def __call__(self, block: Block) -> Array:
        total = self._offset
        for steps, side in zip(self._steps, block, strict=True):
            starts, own = total, steps[:, side].copy()
            total = np.empty((len(own), starts.shape[1] * own.shape[1]))
            _add_each(starts, own, total)
        return total
