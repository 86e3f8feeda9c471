"""A long recursion down the columns, in a ring of rows that stays in the cache.

The way back does not wait for the last row. It starts afresh from zeros once in every `period`,
far enough below its outputs to have forgotten that. Where it starts depends on the filter alone,
so a ring of any size gives the same bits.
"""

import math

import numpy as np

from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import jitable
from qibench.engine.compiler.simd import Vec
from qibench.engine.separable.lines import Block, Recursion
from qibench.engine.separable.recurrence import recur_back
from qibench.support.arrays import Array

# A whole number of strips, whatever their height.
PIECE = 24
# The way forward looks back at two rows before the ring. The way back keeps two after it.
SPARE_ROWS = 4
_LEAST_PERIODS, _CHUNK = 5, 8


def period(outputs: int, sections: int, weights: int, horizon: int) -> int:
    """Or 0, for no ring: any other filter writes over the rows that the next period needs."""
    rows = 2 * PIECE * math.ceil(horizon / PIECE)
    return rows if (sections, weights) == (2, 1) and outputs >= _LEAST_PERIODS * rows else 0


def rows_kept(plan: Recursion, in_place: bool) -> int:
    """In place, nothing may be written before the last row is read."""
    if plan.period and not in_place:
        return plan.period * 3 // 2
    return (len(plan.samples) // PIECE + 1) * PIECE


def spread_bad_values(target: Array, plan: Recursion) -> None:
    """Along the middle axis of three. Callers count on a recursion to carry them both ways."""
    if plan.period and not (is_good := np.isfinite(target[:, plan.outputs - 1])).all():
        np.copyto(target, np.nan, where=~is_good[:, None])


@jitable
def drain(
    ring: Block, size: int, edge: int, target: Block, width: int, plan: Recursion, newest: int,
    bundle: Vec,
) -> None:  # fmt: skip
    """Give what outputs are due, now that the way forward has come to sample `newest`.

    The ring's last bundle starts at `edge`, or lies apart if that is the width.
    """
    simd.as_written()
    lanes, (memory, origin, step), first = simd.lanes(bundle), ring, plan.first
    section, weight = simd.ahead(plan.sections, 2), simd.pointer(plan.weights)[0]
    kept, length = origin + size * step, len(plan.samples)
    for at in range(origin - 2 * step, origin if newest % size == 0 else 0, lanes):
        simd.store(memory, at, simd.load(memory, at + size * step, bundle))
    is_due = newest == length or (newest % plan.period == 0 and size < length)
    while is_due and newest > 2 * first:
        earlier = (newest - 1) // plan.period * plan.period
        row, ready, end = newest, newest - first, max(earlier - first, first)
        while row > end:
            low, c = max((row - 1) // _CHUNK * _CHUNK, ready if row > ready else end), 0
            below = origin + (low % size + row - low) * step
            while c < width:
                taken, state = Block(memory, below + min(c, edge), step), (bundle, bundle)
                if row < newest:
                    state = (
                        simd.load(memory, kept + c, bundle),
                        simd.load(memory, kept + c + step, bundle),
                    )
                if row > ready:
                    state = recur_back(taken, None, row - low, section, weight, state)
                else:
                    to = target.at + (row - first) * target.stride + min(c, width - lanes)
                    given = Block(target.memory, to, target.stride)
                    state = recur_back(taken, given, row - low, section, weight, state)
                simd.store_each(memory, kept + c, step, state)
                c += lanes
            row = low
        # A ring that holds every row has kept all of its periods for now.
        newest, is_due = earlier, size >= length
