"""The compiled one-dimensional filters, weighted sums and recursions, on lines side by side.

A recursion cannot be vectorised along its own axis, so every vector, a `bundle`, holds one sample
of many lines. Columns lie that way already. Integers are converted as they are read and written.
"""

import math
from typing import NamedTuple

from qibench.engine.compiler import simd
from qibench.engine.compiler.gathers import weighted_sum
from qibench.engine.compiler.jit import inlined, jitable
from qibench.engine.compiler.simd import Pointer, Vec
from qibench.engine.separable.recurrence import recur_back
from qibench.support.arrays import Array

# Three registers: enough to hide the latency of a recursion, and one for each colour of a strip.
BUNDLE_BYTES = 96
# The samples of a wide block that are taken from end to end, before the next are begun.
_CHUNK = 4


class Sums(NamedTuple):
    """Output j is Σ weights[k]·(sample taps[k]), for k from bounds[j] up to bounds[j + 1].

    No sum is longer than `longest`. No weight is zero, so a NaN spreads no farther than it must.
    """

    outputs: int
    longest: int
    bounds: Array
    taps: Array
    weights: Array


class Recursion(NamedTuple):
    """Take the `samples`, and run the `sections` over them: so many `forward`, the rest backward.

    Output j is then the sum of the `weights` times the values from `first` + j on. For the
    `period`, see `rings.py`.
    """

    outputs: int
    samples: Array
    sections: Array
    forward: int
    first: int
    weights: Array
    period: int


class Block(NamedTuple):
    """Lines side by side: sample i of line c is at memory[at + i·stride + c].

    The last bundle overlaps the one before it, rather than running over the edge. In a recursion's
    own memory, called its `line`, the two lie apart.
    """

    memory: Pointer
    at: int
    stride: int


def line_pitch(width: int, lanes: int) -> int:
    """An odd number of bundles, so that a line's samples do not clash in the cache."""
    return (math.ceil(width / lanes) | 1) * lanes


@inlined
def _sum(source: Block, column: int, plan: Sums, j: int, bundle: Vec) -> Vec:
    (memory, at, stride), bounds = source, simd.pointer(plan.bounds)
    taps, weights, first = simd.pointer(plan.taps), simd.pointer(plan.weights), bounds[j]
    return weighted_sum(
        memory, at + column, stride, taps, weights, first, bounds[j + 1] - first, bundle
    )


@jitable
def weigh(
    source: Block, target: Block, width: int, plan: Sums, start: int, stop: int, bundle: Vec
) -> None:
    """Outputs `start` to `stop`, from the target's first sample on."""
    (memory, to, stride), lanes = target, simd.lanes(bundle)
    for j in range(start, stop):
        if width == lanes:
            simd.store(memory, to, _sum(source, 0, plan, j, bundle))
        else:
            for c in range(0, width, lanes):
                c = min(c, width - lanes)
                simd.store(memory, to + c, _sum(source, c, plan, j, bundle))
        to += stride


@jitable
def recurse(
    source: Block, sums: Sums | None, samples: Pointer, picks: bool, line: Block, width: int,
    section: Pointer, begin: int, length: int, bundle: Vec,
) -> None:  # fmt: skip
    """y[i] = x[i] + a·y[i − 1] + b·y[i − 2], for a section (a, b), from `begin` up to `length`.

    x is the source or its `sums`: their `samples` if it `picks`, and else each in its turn.
    """
    simd.as_written()
    lanes, (memory, origin, step) = simd.lanes(bundle), line
    a, b, chunk = section[0], section[1], _CHUNK if width > lanes else length
    for start in range(begin, length, chunk):
        for c in range(0, width, lanes):
            column, to = min(c, width - lanes), origin + start * step + c
            last = before = bundle
            if start:
                last = simd.load(memory, to - step, bundle)
                before = simd.load(memory, to - 2 * step, bundle)
            for i in range(start, min(start + chunk, length)):
                j = samples[i] if picks else i
                if sums is None:
                    x = simd.load(source.memory, source.at + column + j * source.stride, bundle)
                else:
                    x = _sum(source, column, sums, j, bundle)
                last, before = simd.fma(last, a, simd.fma(before, b, x)), last
                simd.store(memory, to, last)
                to += step


@jitable
def settle(line: Block, width: int, plan: Recursion, bundle: Vec) -> None:
    """The sections after the first. The last of them stops where `emit` goes on."""
    simd.as_written()
    lanes, length, count = simd.lanes(bundle), len(plan.samples), len(plan.sections)
    padded = (width + lanes - 1) // lanes * lanes
    for k in range(1, count):
        if k == plan.forward:
            line = Block(line.memory, line.at + (length - 1) * line.stride, -line.stride)
        stop = length if k < count - 1 else length - plan.first - plan.outputs
        section, samples = simd.ahead(plan.sections, 2 * k), simd.pointer(plan.samples)
        recurse(line, None, samples, False, line, padded, section, 0, stop, bundle)


@jitable
def emit(
    line: Block, target: Block, width: int, plan: Recursion, start: int, stop: int, bundle: Vec
) -> None:
    """Outputs `stop` back to `start`, which is the target's first sample, with the last section."""
    simd.as_written()
    lanes, (memory, origin, step) = simd.lanes(bundle), line
    section, weights = simd.ahead(plan.sections, plan.sections.size - 2), simd.pointer(plan.weights)
    chunk, count = _CHUNK if width > lanes else stop, len(plan.weights)
    a, b, w0 = section[0], section[1], weights[0]
    w1, w2 = weights[min(1, count - 1)], weights[min(2, count - 1)]
    if count == 1 and width == lanes:
        at, rows = origin + (plan.first + stop) * step, stop - start
        given = Block(target.memory, target.at + rows * target.stride, target.stride)
        state = simd.load(memory, at, bundle), simd.load(memory, at + step, bundle)
        state = recur_back(Block(memory, at, step), given, rows, section, w0, state)
        simd.store_each(memory, at - rows * step, step, state)
        return
    while start < stop:
        rows, c = min(chunk, stop - start), 0
        while c < width:
            at = origin + (plan.first + stop) * step + c
            to = target.at + (stop - start) * target.stride + min(c, width - lanes)
            last, before = simd.load(memory, at, bundle), simd.load(memory, at + step, bundle)
            for _ in range(rows):
                at, to = at - step, to - target.stride
                x = simd.load(memory, at, bundle)
                value = simd.fma(last, a, simd.fma(before, b, x))
                total, k = value * w0, 1
                # A lone weight needs no neighbours, so the line need not keep them.
                if count > 1:
                    simd.store(memory, at, value)
                    if count > 2:
                        total, k = simd.fma(before, w2, simd.fma(last, w1, total)), 3
                    while k < count:
                        neighbour = simd.load(memory, at + k * step, bundle)
                        total, k = simd.fma(neighbour, weights[k], total), k + 1
                last, before = value, last
                simd.store(target.memory, to, total)
            if count == 1:
                simd.store_each(memory, at, step, (last, before))
            c += lanes
        stop -= rows
