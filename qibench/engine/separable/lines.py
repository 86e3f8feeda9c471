"""The compiled one-dimensional filters, weighted sums and recursions, on lines side by side.

A recursion cannot be vectorised along its own axis, so every vector, a *bundle*, holds one sample
of many lines. Columns lie that way already. Integers are converted as they are read and written.
"""

import math
from typing import NamedTuple

from qibench.engine.compiler import simd
from qibench.engine.compiler.gathers import weighted_sum
from qibench.engine.compiler.jit import inlined, jitable
from qibench.engine.compiler.simd import Pointer, Vec
from qibench.support.arrays import Array

# Three registers: enough to hide the latency of a recursion, and one for each colour of a strip.
BUNDLE_BYTES = 3 * simd.REGISTER_BYTES
bundle_of_zeros = simd.zeros_of(BUNDLE_BYTES)
# Where there are several bundles, each goes this many samples before the next catches up.
_STRIDE = 4


class Sums(NamedTuple):
    """Output j is Σ weights[k]·(sample taps[k]), for k from bounds[j] up to bounds[j + 1].

    No sum is longer than `longest`. No weight is zero, so a NaN spreads no farther than it must.
    The loops flush denormals if the kernel has a recursion anywhere, which `flushes` tells.
    """

    outputs: int
    longest: int
    bounds: Array
    taps: Array
    weights: Array
    flushes: bool


class Recursion(NamedTuple):
    """Take the `samples`, and run the `sections` over them: so many `forward`, the rest backward.

    Output j is then the sum of the `weights` times the values from `first` + j on. The samples
    before and after those are *run-ups*, over which the recursion forgets how it started.
    """

    outputs: int
    samples: Array
    sections: Array
    forward: int
    first: int
    weights: Array

    @property
    def run_ups(self) -> int:
        return len(self.samples) - self.outputs

    @property
    def flushes(self) -> bool:
        return True


class Block(NamedTuple):
    """Lines side by side: sample i of line c is at memory[at + i·stride + c].

    The last bundle overlaps the one before it, rather than running over the edge. In a recursion's
    own memory, called its `state`, the two lie apart.
    """

    memory: Pointer
    at: int
    stride: int


class Lines(NamedTuple):
    """How many lines there are, and a bundle of zeros, which sets how many are taken at once."""

    width: int
    zero: Vec


def state_pitch(width: int, lanes: int) -> int:
    """An odd number of bundles, so that a line's samples do not clash in the cache."""
    return (math.ceil(width / lanes) | 1) * lanes


@inlined
def _sum(source: Block, column: int, plan: Sums, j: int, zero: Vec) -> Vec:
    bounds = simd.pointer(plan.bounds)
    first = bounds[j]
    taps = simd.ahead(plan.taps, first)
    weights = simd.ahead(plan.weights, first)
    start = simd.ahead(source.memory, source.at + column)
    return weighted_sum(start, source.stride, taps, weights, bounds[j + 1] - first, zero)


@jitable
def weigh(source: Block, target: Block, lines: Lines, plan: Sums, start: int, stop: int) -> None:
    """Outputs `start` to `stop`, from the target's first sample on."""
    width, zero = lines
    lanes = simd.lanes(zero)
    memory, to, stride = target
    for j in range(start, stop):
        if width == lanes:
            simd.store(memory, to, _sum(source, 0, plan, j, zero))
        else:
            for c in range(0, width, lanes):
                c = min(c, width - lanes)
                simd.store(memory, to + c, _sum(source, c, plan, j, zero))
        to += stride


@jitable
def recurse(
    source: Block,
    sums: Sums | None,
    samples: Pointer | None,
    state: Block,
    lines: Lines,
    section: Pointer,
    length: int,
) -> None:
    """y[i] = x[i] + a·y[i − 1] + b·y[i − 2], for a section (a, b), and i up to `length`.

    x is the source or else its `sums`, in order or else as the `samples` pick them.
    """
    simd.as_written()
    width, zero = lines
    lanes = simd.lanes(zero)
    memory, origin, step = state
    a, b = section[0], section[1]
    stride = _STRIDE if width > lanes else length
    for start in range(0, length, stride):
        for c in range(0, width, lanes):
            column = min(c, width - lanes)
            to = origin + start * step + c
            last = before = zero
            if start:
                last = simd.load(memory, to - step, zero)
                before = simd.load(memory, to - 2 * step, zero)
            for i in range(start, min(start + stride, length)):
                j = i if samples is None else samples[i]
                if sums is None:
                    x = simd.load(source.memory, source.at + column + j * source.stride, zero)
                else:
                    x = _sum(source, column, sums, j, zero)
                value = simd.fma(last, a, simd.fma(before, b, x))
                simd.store(memory, to, value)
                last, before = value, last
                to += step


@jitable
def settle(state: Block, lines: Lines, plan: Recursion) -> None:
    """The sections after the first. The last of them stops where `emit` goes on."""
    simd.as_written()
    lanes = simd.lanes(lines.zero)
    whole_bundles = Lines((lines.width + lanes - 1) // lanes * lanes, lines.zero)
    length = len(plan.samples)
    last = len(plan.sections) - 1
    for k in range(1, last + 1):
        if k == plan.forward:
            state = Block(state.memory, state.at + (length - 1) * state.stride, -state.stride)
        stop = length if k < last else length - plan.first - plan.outputs
        recurse(state, None, None, state, whole_bundles, simd.ahead(plan.sections, 2 * k), stop)


@jitable
def emit(state: Block, target: Block, lines: Lines, plan: Recursion, start: int, stop: int) -> None:
    """Outputs `stop` back to `start`, which is the target's first sample, with the last section."""
    simd.as_written()
    width, zero = lines
    lanes = simd.lanes(zero)
    memory, origin, step = state
    section = simd.ahead(plan.sections, plan.sections.size - 2)
    a, b = section[0], section[1]
    weights = simd.pointer(plan.weights)
    count = len(plan.weights)
    w0, w1, w2 = weights[0], weights[min(1, count - 1)], weights[min(2, count - 1)]
    stride = _STRIDE if width > lanes else stop
    while start < stop:
        rows = min(stride, stop - start)
        for c in range(0, width, lanes):
            at = origin + (plan.first + stop) * step + c
            to = target.at + (stop - start) * target.stride + min(c, width - lanes)
            last = simd.load(memory, at, zero)
            before = simd.load(memory, at + step, zero)
            for _ in range(rows):
                at -= step
                to -= target.stride
                value = simd.fma(last, a, simd.fma(before, b, simd.load(memory, at, zero)))
                total = value * w0
                # A lone weight needs no neighbours, so the state need not keep them.
                if count > 1:
                    simd.store(memory, at, value)
                    total = simd.fma(last, w1, total)
                    if count > 2:
                        total = simd.fma(before, w2, total)
                    for k in range(3, count):
                        total = simd.fma(simd.load(memory, at + k * step, zero), weights[k], total)
                simd.store(target.memory, to, total)
                last, before = value, last
            if count == 1:
                simd.store_each(memory, at, step, (last, before))
        stop -= rows
