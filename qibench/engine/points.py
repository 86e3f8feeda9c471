"""Sampling a grid of one to three axes at any positions, a few thousand at a time.

Positions are located in double precision, and blended by vectors. Those whose taps cross an edge,
or that lie on a knot, are then mended the exact way. No position is read from unless it has passed
a test that NaN fails.
"""

import math
from itertools import product
from typing import Any

import numpy as np

from qibench.engine import denormals, simd
from qibench.engine.boundary import MIRROR, NEAREST, REFLECT, period
from qibench.engine.buffers import read_only, scratch
from qibench.engine.gathers import blend, weights_at
from qibench.engine.grid import (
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
from qibench.engine.jit import compiled
from qibench.engine.simd import Vec
from qibench.schemes.model import Scheme
from qibench.support import limits
from qibench.support.arrays import Array

Block = tuple[slice, ...]

# The positions of one call. With their offsets and fractions, they stay in the cache.
BATCH = 2**14
# What is to be done with a position after blending, as bits.
_ON_KNOT, _AT_EDGE, _IS_FILL = 1, 2, 4
# The columns of an axis's limits: the bounds of what is not fill, the clamp, and how it folds.
_LOW, _HIGH, _CLAMP, _ORIGIN, _PERIOD, _TURN = range(6)


@compiled
def _locate(
    positions: Array, start: int, count: int, axes: Array, rules: Array, width: int, delay: float,
    offsets: Array, fractions: Array, states: Array,
) -> None:  # fmt: skip
    for k in range(len(offsets)):
        offsets[k] = states[k] = 0
    for axis in range(len(axes)):
        low, high, origin = rules[axis, _LOW], rules[axis, _HIGH], rules[axis, _ORIGIN]
        repeat, turn = rules[axis, _PERIOD], rules[axis, _TURN]
        share, stride = 1 / repeat if repeat else 0.0, np.int32(axes[axis, STRIDE])
        # Along a row, blending may read one value more than it needs.
        last = float(axes[axis, SIZE] - width - (width % 2 if axis == len(axes) - 1 else 0))
        own, within = positions[axis, start:], fractions[axis]
        for k in range(count):
            x = np.float64(own[k])
            # The generator is even, so a position may be folded in place of its taps.
            t = x - (delay + origin)
            t -= repeat * np.floor(t * share)
            t = min(t, turn - t) + (origin - width / 2 + 1)
            first = np.floor(t)
            u, is_inside = t - first - 0.5, (first >= 0) & (first <= last)
            offsets[k] += np.int32(first if is_inside else 0.0) * stride
            within[k] = u
            state = (abs(u) > NEAR_KNOT) * _ON_KNOT + (not is_inside) * _AT_EDGE
            states[k] |= np.int32(state + (not ((x >= low) & (x <= high))) * _IS_FILL)


@compiled
def _blend_plane(
    grid: Grid,
    table: Any,
    count: int,
    offsets: Array,
    fractions: Array,
    out: Array,
    like: Vec,
    pixel: Vec,
) -> None:
    mode, stride = denormals.swap_mode(denormals.FLUSH), simd.pointer(grid.axes)[STRIDE]
    for k in range(0, count, simd.lanes(like)):
        down = weights_at(table, simd.load(fractions, k, like))
        across = weights_at(table, simd.load(fractions, BATCH + k, like))
        simd.store(
            out,
            k * simd.lanes(pixel),
            blend(grid.values, 0, offsets, k, stride, down, across, pixel),
        )
    denormals.swap_mode(mode)


@compiled
def _blend_volume(
    grid: Grid,
    table: Any,
    count: int,
    offsets: Array,
    fractions: Array,
    out: Array,
    like: Vec,
    pixel: Vec,
) -> None:
    mode, axes = denormals.swap_mode(denormals.FLUSH), simd.pointer(grid.axes)
    plane, stride = axes[STRIDE], axes[3 + STRIDE]
    for k in range(0, count, simd.lanes(like)):
        deep, total = weights_at(table, simd.load(fractions, k, like)), like
        down = weights_at(table, simd.load(fractions, BATCH + k, like))
        across = weights_at(table, simd.load(fractions, 2 * BATCH + k, like))
        for z in range(len(table)):
            layer = blend(grid.values, z * plane, offsets, k, stride, down, across, pixel)
            total = simd.fma(layer, deep[z], total)
        simd.store(out, k, total)
    denormals.swap_mode(mode)


@compiled
def _mend(
    grid: Grid, positions: Array, start: int, count: int, rules: Array,
    states: Array, out: Array, taps: Taps, one: Vec,
) -> None:  # fmt: skip
    depth, values = grid.depth, simd.pointer(out)
    for k in range(count):
        state = simd.pointer(states)[k]
        if not state:
            continue
        if state == _ON_KNOT and not grid.has_jumps:
            # Some taps have no weight here, and a NaN under those must not count.
            total = 0.0
            for channel in range(depth):
                total += values[k * depth + channel]
            if math.isfinite(total):
                continue
        is_fill = state & _IS_FILL != 0
        for axis in range(0 if is_fill else len(grid.axes)):
            x, clamp = np.float64(positions[axis, start + k]), rules[axis, _CLAMP]
            if rules[axis, _LOW] <= x <= rules[axis, _HIGH]:
                find_taps(grid, axis, min(max(x, -clamp), clamp), taps)
            else:
                is_fill = True
        if is_fill:
            for channel in range(depth):
                values[k * depth + channel] = grid.fill[channel]
        else:
            store_exact(grid, taps, values, k * depth, one)


def _rules(size: int, mode: int, bounds: tuple[float, float] | None) -> list[float]:
    far, repeat = limits.COORDINATE, period(size, mode)
    low, high = bounds or ((-math.inf, math.inf) if mode == NEAREST else (-far, far))
    turn = repeat if mode in (REFLECT, MIRROR) else math.inf
    return [low, high, far, -0.5 if mode == REFLECT else 0, repeat, turn]


class Sampler:
    """For one thread. Outside its axis's `bounds`, a position gives the grid's fill.

    So does NaN; and infinity, unless the edge sample goes on for ever.
    """

    def __init__(
        self, grid: Grid, scheme: Scheme, bounds: list[tuple[float, float] | None], by_vectors: bool
    ) -> None:
        axes, self._dtype = grid.axes.tolist(), grid.values.dtype
        self._grid, self._scheme, self._taps = grid, scheme, make_taps(grid)
        self._rules = np.array(
            [_rules(n, mode, own) for (n, _, mode), own in zip(axes, bounds, strict=True)]
        )
        fits = scheme.width <= WIDEST_UNROLLED and min(n for n, _, _ in axes) > scheme.width
        self._by_vectors = (
            by_vectors and fits and len(axes) > 1 and len(grid.values) < 2**31 and grid.depth <= 4
        )

    def __call__(self, positions: Array, start: int, count: int) -> Array:
        """The values at `count` columns of the positions, in memory that the next call reuses."""
        grid, dtype, positions = self._grid, self._dtype, read_only(positions)
        out = scratch("sampled", (BATCH * grid.depth,), dtype)
        offsets, states = scratch("located", (2, BATCH), np.int32)
        if self._by_vectors:
            fractions, generator = scratch("fractions", (3, BATCH), dtype), self._scheme.generator
            _locate(
                positions,
                start,
                count,
                grid.axes,
                self._rules,
                generator.width,
                float(generator.delay),
                offsets,
                fractions,
                states,
            )
            vectors = simd.register(dtype), simd.zeros(dtype, grid.depth)
            routine = _blend_plane if len(grid.axes) == 2 else _blend_volume
            routine(
                grid, unrolled_table(self._scheme, dtype), count, offsets, fractions, out, *vectors
            )
        else:
            states[:count] = _AT_EDGE
        one = simd.zeros(np.dtype(np.float64), 1)
        _mend(grid, positions, start, count, self._rules, states, out, self._taps, one)
        return out[: count * grid.depth]


def blocks(shape: tuple[int, ...]) -> list[Block]:
    """Boxes of at most a batch that cover an output. They are compact, so their taps are too."""
    sides, room = [], BATCH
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


def affine_positions(matrix: Array, offset: Array, block: Block) -> Array:
    """By the matrix's row, and then as the block. The sums run in SciPy's order, to the bit."""
    total = offset.reshape(-1, *[1] * len(block))
    for axis, side in enumerate(block):
        steps = np.outer(matrix[:, axis], np.arange(side.start, side.stop, dtype=np.float64))
        total = total + steps.reshape(len(matrix), *[1] * axis, -1, *[1] * (len(block) - 1 - axis))
    return total
