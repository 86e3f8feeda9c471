"""The compiled one-dimensional filter: extend, recurse, then take weighted sums.

A recursion cannot be vectorised along its own axis, so every vector, a `bundle`, holds one sample
of many lines. Columns lie that way already. Rows are turned, a strip at a time, inside the cache.
Integers are converted as they are read and written.
"""

from typing import NamedTuple

from numba import intp

from qibench.engine import denormals, simd
from qibench.engine.gathers import four_columns
from qibench.engine.jit import compiled, helper, inlined
from qibench.engine.simd import Pointer, Vec
from qibench.support.arrays import Array

# Three registers: enough to hide the latency of a recursion, and one for each colour of a strip.
BUNDLE_BYTES, TURN_BYTES = 96, 32
# The rows that are read together, side by side, before the next are begun.
_CHUNK = 16


class LineFilter(NamedTuple):
    """What to do along one axis.

    Take the `samples`, and run the `sections` over them: forward, and backward too if `two_sided`.
    Output j is then the sum of weights[k] times value taps[k], for k from bounds[j] up to
    bounds[j + 1]. With no sections, the taps are the line's own samples. No weight is zero, so a
    NaN spreads no farther than it must.
    """

    samples: Array
    sections: Array
    two_sided: bool
    bounds: Array
    taps: Array
    weights: Array


class Block(NamedTuple):
    """Lines side by side: sample i of line c is at memory[at + i·stride + c]."""

    memory: Pointer
    at: int
    stride: int


@helper
def _start_recursion(
    source: Block, width: int, plan: LineFilter, line: Pointer, bundle: Vec
) -> None:
    """Load the samples through the first section. In the `line`, bundle follows bundle."""
    lanes, length, samples = simd.lanes(bundle), len(plan.samples), simd.pointer(plan.samples)
    sections = simd.pointer(plan.sections)
    a, b, chunk = sections[0], sections[1], _CHUNK if width > lanes else length
    for top in range(0, length, chunk):
        for c in range(0, width, lanes):
            at, to = source.at + min(c, width - lanes), c * length + top * lanes
            last = simd.load(line, to - lanes, bundle) if top else bundle
            before = simd.load(line, to - 2 * lanes, bundle) if top else bundle
            for i in range(top, min(top + chunk, length)):
                here = at + samples[i] * source.stride
                simd.prefetch(source.memory, here + chunk * source.stride)
                simd.prefetch(source.memory, here + chunk * source.stride + lanes // 2)
                value = simd.fma(before, b, simd.load(source.memory, here, bundle))
                last, before = simd.fma(last, a, value), last
                simd.store(line, to, last)
                to += lanes


@helper
def _finish_recursion(width: int, plan: LineFilter, line: Pointer, bundle: Vec) -> None:
    lanes, length, count = simd.lanes(bundle), len(plan.samples), len(plan.sections)
    sections = simd.pointer(plan.sections)
    for c in range(0, width, lanes):
        for k in range(1, 2 * count if plan.two_sided else count):
            section, step = (k, lanes) if k < count else (k - count, -lanes)
            a, b = sections[2 * section], sections[2 * section + 1]
            at, last, before = (
                c * length + (0 if k < count else (length - 1) * lanes),
                bundle,
                bundle,
            )
            for _ in range(length):
                last, before = (
                    simd.fma(last, a, simd.fma(before, b, simd.load(line, at, bundle))),
                    last,
                )
                simd.store(line, at, last)
                at += step


@inlined
def _weigh_row(
    source: Block, pitch: int, target: Pointer, to: int, width: int,
    taps: Pointer, weights: Pointer, first: int, count: int, bundle: Vec,
) -> None:  # fmt: skip
    lanes, c = simd.lanes(bundle), 0
    while c < width:
        # The last bundle overlaps the one before it, rather than running over the edge.
        column, total = min(c, width - lanes), bundle
        at = source.at + (c * pitch if pitch else column)
        for k in range(count):
            value = simd.load(source.memory, at + taps[first + k] * source.stride, bundle)
            total = simd.fma(value, weights[first + k], total)
        simd.store(target, to + column, total)
        c += lanes


@helper
def _weigh(
    source: Block, pitch: int, target: Block, width: int, plan: LineFilter, bundle: Vec
) -> None:
    """With a `pitch`, the source is a line of that length, in which bundle follows bundle."""
    bounds, taps = simd.pointer(plan.bounds), simd.pointer(plan.taps)
    weights = simd.pointer(plan.weights)
    for j in range(len(plan.bounds) - 1):
        to, first, count = target.at + j * target.stride, bounds[j], bounds[j + 1] - bounds[j]
        # With the common counts of taps known to the compiler, the inner loop disappears.
        if count == 4:
            _weigh_row(
                source, pitch, target.memory, to, width, taps, weights, first, intp(4), bundle
            )
        elif count == 1:
            _weigh_row(
                source, pitch, target.memory, to, width, taps, weights, first, intp(1), bundle
            )
        else:
            _weigh_row(source, pitch, target.memory, to, width, taps, weights, first, count, bundle)


@inlined
def _recurse_and_weigh(
    source: Block, target: Block, width: int, plan: LineFilter, line: Pointer, bundle: Vec
) -> None:
    """The target may be the source."""
    _start_recursion(source, width, plan, line, bundle)
    _finish_recursion(width, plan, line, bundle)
    _weigh(Block(line, intp(0), simd.lanes(bundle)), len(plan.samples), target, width, plan, bundle)


@compiled
def weigh_columns(
    source: Array, first_row: int, target: Array, plan: LineFilter, bundle: Vec
) -> None:
    """Along the middle axis of three, for a plan with no sections."""
    mode, (planes, rows, width) = denormals.swap_mode(denormals.FLUSH), source.shape
    for p in range(planes):
        taken = Block(simd.pointer(source), (p * rows - first_row) * width, width)
        given = Block(simd.pointer(target), p * target.shape[1] * width, width)
        _weigh(taken, intp(0), given, width, plan, bundle)
    denormals.swap_mode(mode)


@compiled
def filter_columns(
    source: Array, target: Array, plan: LineFilter, blocks: int, start: int, stop: int,
    line: Array, bundle: Vec,
) -> None:  # fmt: skip
    """Along the middle axis of three. Each plane is cut into `blocks`, counted over all planes."""
    mode, (_, rows, cols) = denormals.swap_mode(denormals.FLUSH), source.shape
    step = cols // simd.lanes(bundle) // blocks * simd.lanes(bundle)
    for block in range(start, stop):
        p, left = block // blocks, block % blocks * step
        width = cols - left if block % blocks == blocks - 1 else step
        taken = Block(simd.pointer(source), p * rows * cols + left, cols)
        given = Block(simd.pointer(target), p * target.shape[1] * cols + left, cols)
        _recurse_and_weigh(taken, given, width, plan, simd.pointer(line), bundle)
    denormals.swap_mode(mode)


@helper
def _turn(source: Block, target: Block, rows: int, cols: int, like: Vec, one: Vec) -> None:
    """Copy the source's rows into the target's columns."""
    lanes = simd.lanes(like)
    if rows < lanes or cols < 4:
        for k in range(rows * cols):
            value = simd.load(source.memory, source.at + k // cols * source.stride + k % cols, one)
            simd.store(target.memory, target.at + k % cols * target.stride + k // cols, value)
        return
    # The longer side runs outermost, so that a strip is passed through once.
    steps, across = (rows + lanes - 1) // lanes, (cols + 3) // 4
    for outer in range(max(steps, across)):
        for inner in range(min(steps, across)):
            r = min(lanes * (outer if steps > across else inner), rows - lanes)
            c = min(4 * (inner if steps > across else outer), cols - 4)
            columns = four_columns(
                source.memory, source.at + r * source.stride + c, source.stride, like
            )
            to = target.at + c * target.stride + r
            simd.store(target.memory, to, columns[0])
            simd.store(target.memory, to + target.stride, columns[1])
            simd.store(target.memory, to + 2 * target.stride, columns[2])
            simd.store(target.memory, to + 3 * target.stride, columns[3])


@compiled
def filter_rows(
    source: Array, target: Array, depth: int, sums: LineFilter, recursion: LineFilter,
    strips: Array, line: Array, bundle: Vec, like: Vec, one: Vec,
) -> None:  # fmt: skip
    """Along each row, whose samples are `depth` values each: the `sums`, then the `recursion`.

    Either may have no outputs, and is then passed over.
    """
    mode, (rows, cols), height = denormals.swap_mode(denormals.FLUSH), source.shape, strips.shape[2]
    width, turned = depth * height, Block(simd.pointer(strips), intp(0), height)
    for top in range(0, rows, height):
        count, outputs = min(height, rows - top), 0
        _turn(Block(simd.pointer(source), top * cols, cols), turned, count, cols, like, one)
        strip = Block(turned.memory, turned.at, width)
        if len(sums.bounds) > 1:
            other = Block(turned.memory, strips.shape[1] * height, width)
            _weigh(strip, intp(0), other, width, sums, bundle)
            strip, outputs = other, len(sums.bounds) - 1
        if len(recursion.bounds) > 1:
            _recurse_and_weigh(strip, strip, width, recursion, simd.pointer(line), bundle)
            outputs = len(recursion.bounds) - 1
        given = Block(simd.pointer(target), top * target.shape[1], target.shape[1])
        _turn(Block(strip.memory, strip.at, height), given, outputs * depth, count, like, one)
    denormals.swap_mode(mode)
