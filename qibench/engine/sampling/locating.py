"""From positions to first taps and places in a cell.

A position that fails a test, as NaN does, reads nothing.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qibench.engine.boundary import MIRROR, NEAREST, REFLECT, period
from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import jitable
from qibench.engine.compiler.simd import Pointer, Vec
from qibench.engine.sampling.grid import NEAR_KNOT, STRIDE, Grid
from qibench.support.arrays import Array
from qibench.support.limits import COORDINATE

# The positions that are located together. With their offsets and fractions, they stay in the cache.
RUN = 256
# What is to be done with a position after blending. The largest over its axes holds.
ON_KNOT, AT_EDGE, IS_FILL = 1, 2, 3
# An axis's rules: the bounds of what is not fill, the padding, how it folds, the last first tap.
LOW, HIGH, PADDING, _ORIGIN, _PERIOD, _TURN, _LAST, RULES = range(8)


class Rules(NamedTuple):
    """`quick` has for each axis the shift to the first tap, as a fraction and a whole number, and
    the middle and the radius of the first taps that are safe. `picks` takes ⌊x + ½⌋, to the bit.
    """

    full: Array
    quick: Array
    picks: bool


class Positions(NamedTuple):
    """Coordinate i of position k is memory[at + i·step + k]."""

    memory: Pointer
    at: int
    step: int


def _rules(grid: Grid, axis: int, bounds: tuple[float, float] | None, padding: int) -> list[float]:
    (size, _, mode), width = grid.axes[axis].tolist(), len(grid.table)
    low, high = bounds or ((-math.inf, math.inf) if mode == NEAREST else (-COORDINATE, COORDINATE))
    repeat = period(size, mode)
    turn = repeat if mode in (REFLECT, MIRROR) else math.inf
    # Along a row, blending may read one value more than it needs.
    last = size + 2 * grid.margin - width - (width % 2 if axis == len(grid.axes) - 1 else 0)
    return [low, high, padding, -0.5 if mode == REFLECT else 0, repeat, turn, last]


def _quick_rules(grid: Grid, rule: Sequence[float]) -> list[float]:
    shift = rule[PADDING] + grid.margin - grid.reach
    low = math.ceil(max(rule[LOW] + shift, 0))
    high = math.floor(min(rule[HIGH] + shift - 1, rule[_LAST], 2**22))
    return [shift % 1, math.floor(shift), (low + high) / 2, (high - low) / 2]


def make_rules(
    grid: Grid, bounds: Sequence[tuple[float, float] | None], padding: Sequence[int], picks: bool
) -> Rules:
    full = [_rules(grid, axis, *own) for axis, own in enumerate(zip(bounds, padding, strict=True))]
    quick = [_quick_rules(grid, rule) for rule in full]
    return Rules(np.array(full, np.float64), np.array(quick, grid.values.dtype), picks)


@jitable
def _locate_anywhere(
    positions: Positions, k: int, grid: Grid, all_rules: Rules,
    offsets: Pointer, fractions: Pointer, double: Vec,
) -> Vec:  # fmt: skip
    """The states of one vector of positions."""
    rules, picks = simd.pointer(all_rules.full), all_rules.picks
    at, step = positions.at + k, positions.step
    axes, width, rank = simd.pointer(grid.axes), len(grid.table), len(grid.axes)
    offset = worst = double
    for axis in range(rank):
        rule, x = RULES * axis, simd.load(positions.memory, at + axis * step, double)
        origin, repeat = rules[rule + _ORIGIN], rules[rule + _PERIOD]
        # The generator is even, so a position may be folded in place of its taps.
        t = simd.floor(x + 0.5) if picks else x
        t = t + (rules[rule + PADDING] - (grid.reach + 1 - width / 2) - origin)
        if repeat:
            t = simd.fma(simd.floor(t * (1 / repeat)), -repeat, t)
            t = simd.minimum(t, double + rules[rule + _TURN] - t)
        t = t + (origin - width / 2 + 1 + grid.margin)
        first = simd.floor(t)
        u, beyond = t - first - 0.5, simd.maximum(double - first, first - rules[rule + _LAST])
        state = simd.if_above(beyond, 0, AT_EDGE, simd.if_above(u * u, NEAR_KNOT**2, ON_KNOT, 0))
        state = simd.if_above(x, rules[rule + HIGH], IS_FILL, state)
        state = simd.if_above(double + rules[rule + LOW], x, IS_FILL, state)
        offset = simd.fma(simd.if_above(state, ON_KNOT, 0, first), axes[3 * axis + STRIDE], offset)
        worst = simd.maximum(state, worst)
        simd.store(fractions, axis * RUN + k, u)
    simd.store(offsets, k, offset)
    return worst


@jitable
def locate(
    positions: Positions, count: int, grid: Grid, rules: Rules,
    offsets: Pointer, fractions: Pointer,
    states: Pointer, state: int, given: Vec, like: Vec, whole: Vec, double: Vec,
) -> None:  # fmt: skip
    """A run, whose `count` is a multiple of the lanes. Its states go from index `state` on.

    Vectors that lie well inside, and on no knot, need only the precision of `like`.
    """
    axes, quick = simd.pointer(grid.axes), simd.pointer(rules.quick)
    for k in range(0, count, simd.lanes(like)):
        offset, worst = whole, like
        for axis in range(len(grid.axes)):
            x = simd.load(positions.memory, positions.at + axis * positions.step + k, given)
            below = simd.floor(x)
            t = simd.narrow(x - below, like) + quick[4 * axis]
            carry = simd.floor(t)
            first, u = simd.narrow(below, like) + carry + quick[4 * axis + 1], t - carry - 0.5
            from_middle = first - quick[4 * axis + 2]
            from_middle = simd.maximum(like - from_middle, from_middle)
            worst = simd.if_above(from_middle, quick[4 * axis + 3], 1, simd.maximum(u * u, worst))
            offset = offset + simd.narrow(first, whole) * axes[3 * axis + STRIDE]
            simd.store(fractions, axis * RUN + k, u)
        if simd.any_above(worst, NEAR_KNOT**2):
            simd.store(
                states,
                state + k,
                _locate_anywhere(positions, k, grid, rules, offsets, fractions, double),
            )
        else:
            simd.store(offsets, k, offset)
            simd.store(states, state + k, like)
