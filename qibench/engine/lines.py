"""The compiled one-dimensional filter: extend, recurse, then take weighted sums.

A recursion cannot be vectorised along its own axis, so every vector, a `bundle`, holds one sample
of many lines. Columns lie that way already. Rows are turned, a strip at a time, inside the cache.
Integers are converted as they are read and written.
"""

from typing import NamedTuple

from numba import intp

from qibench.engine import denormals, simd
from qibench.engine.gathers import four_columns, weighted_sum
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
    NaN spreads no farther than it must. A filter that `slides` has one run of weights, which starts
    at value taps[0] + j for output j.
    """

    outputs: int
    samples: Array
    sections: Array
    two_sided: bool
    slides: bool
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
                if width > lanes:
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
            at = c * length + (0 if k < count else (length - 1) * lanes)
            last, before = bundle, bundle
            for _ in range(length):
                value = simd.fma(before, b, simd.load(line, at, bundle))
                last, before = simd.fma(last, a, value), last
                simd.store(line, at, last)
                at += step


@helper
def _weigh(
    source: Block, pitch: int, target: Block, width: int, plan: LineFilter, bundle: Vec
) -> None:
    """With a `pitch`, the source is a line of that length, in which bundle follows bundle."""
    bounds, taps = simd.pointer(plan.bounds), simd.pointer(plan.taps)
    weights, lanes = simd.pointer(plan.weights), simd.lanes(bundle)
    for j in range(plan.outputs):
        to, first, count = target.at + j * target.stride, bounds[j], bounds[j + 1] - bounds[j]
        if width == lanes:
            total = weighted_sum(
                source.memory, source.at, source.stride, taps, weights, first, count, bundle
            )
            simd.store(target.memory, to, total)
            continue
        for c in range(0, width, lanes):
            # The last bundle overlaps the one before it, rather than running over the edge.
            column = min(c, width - lanes)
            at = source.at + (c * pitch if pitch else column)
            total = weighted_sum(
                source.memory, at, source.stride, taps, weights, first, count, bundle
            )
            simd.store(target.memory, to + column, total)


@inlined
def _slide_down(
    line: Pointer, at: int, target: Block, rows: int, weights: Pointer, count: int, bundle: Vec
) -> None:
    lanes = simd.lanes(bundle)
    for j in range(rows):
        total = simd.load(line, at + j * lanes, bundle) * weights[0]
        for k in range(1, count):
            total = simd.fma(simd.load(line, at + (j + k) * lanes, bundle), weights[k], total)
        simd.store(target.memory, target.at + j * target.stride, total)


@helper
def _slide(line: Pointer, target: Block, width: int, plan: LineFilter, bundle: Vec) -> None:
    lanes, length, count = simd.lanes(bundle), len(plan.samples), len(plan.weights)
    weights, chunk = simd.pointer(plan.weights), _CHUNK if width > lanes else length
    for top in range(0, plan.outputs, chunk):
        for c in range(0, width, lanes):
            at = c * length + (simd.pointer(plan.taps)[0] + top) * lanes
            to = target.at + top * target.stride + min(c, width - lanes)
            part, rows = Block(target.memory, to, target.stride), min(chunk, plan.outputs - top)
            # With the common counts of taps known to the compiler, the inner loop disappears.
            if count == 1:
                _slide_down(line, at, part, rows, weights, intp(1), bundle)
            elif count == 4:
                _slide_down(line, at, part, rows, weights, intp(4), bundle)
            else:
                _slide_down(line, at, part, rows, weights, count, bundle)


@inlined
def _recurse_and_weigh(
    source: Block, target: Block, width: int, plan: LineFilter, line: Pointer, bundle: Vec
) -> None:
    """The target may be the source."""
    _start_recursion(source, width, plan, line, bundle)
    _finish_recursion(width, plan, line, bundle)
    if plan.slides:
        _slide(line, target, width, plan, bundle)
    else:
        _weigh(
            Block(line, intp(0), simd.lanes(bundle)), len(plan.samples), target, width, plan, bundle
        )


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


@inlined
def _turn_block(
    source: Pointer, at: int, stride: int, target: Pointer, to: int, step: int, like: Vec
) -> None:
    columns = four_columns(source, at, stride, like)
    simd.store(target, to, columns[0])
    simd.store(target, to + step, columns[1])
    simd.store(target, to + 2 * step, columns[2])
    simd.store(target, to + 3 * step, columns[3])


@helper
def _turn_slowly(source: Block, target: Block, rows: int, cols: int, one: Vec) -> None:
    for r in range(rows):
        for c in range(cols):
            value = simd.load(source.memory, source.at + r * source.stride + c, one)
            simd.store(target.memory, target.at + c * target.stride + r, value)


@helper
def _turn_in(source: Block, strip: Block, rows: int, cols: int, like: Vec) -> None:
    """The last block overlaps the one before it, rather than running over the edge."""
    lanes, r = simd.lanes(like), 0
    while r < rows:
        r, c = min(r, rows - lanes), 0
        at, to = source.at + r * source.stride, strip.at + r
        while c < cols:
            c = min(c, cols - 4)
            _turn_block(
                source.memory,
                at + c,
                source.stride,
                strip.memory,
                to + c * strip.stride,
                strip.stride,
                like,
            )
            c += 4
        r += lanes


@helper
def _turn_out(strip: Block, target: Block, rows: int, cols: int, like: Vec) -> None:
    lanes, r = simd.lanes(like), 0
    while r < rows:
        r, c = min(r, rows - 4), 0
        at, to = strip.at + r, target.at + r * target.stride
        while c < cols:
            c = min(c, cols - lanes)
            _turn_block(
                strip.memory,
                at + c * strip.stride,
                strip.stride,
                target.memory,
                to + c,
                target.stride,
                like,
            )
            c += lanes
        r += 4


@compiled
def filter_rows(
    source: Array, target: Array, depth: int, sums: LineFilter | None, recursion: LineFilter | None,
    strips: Array, line: Array, bundle: Vec, like: Vec, one: Vec,
) -> None:  # fmt: skip
    """Along each row, whose samples are `depth` values each: the `sums`, then the `recursion`.

    The code for one that is None is not compiled.
    """
    mode, (rows, cols), height = denormals.swap_mode(denormals.FLUSH), source.shape, strips.shape[2]
    width, turned = depth * height, Block(simd.pointer(strips), intp(0), height)
    for top in range(0, rows, height):
        count, outputs = min(height, rows - top), 0
        taken = Block(simd.pointer(source), top * cols, cols)
        if min(count, cols) >= simd.lanes(like):
            _turn_in(taken, turned, count, cols, like)
        else:
            _turn_slowly(taken, turned, count, cols, one)
        strip = Block(turned.memory, turned.at, width)
        if sums is not None:
            other = Block(turned.memory, strips.shape[1] * height, width)
            _weigh(strip, intp(0), other, width, sums, bundle)
            strip, outputs = other, sums.outputs
        if recursion is not None:
            _recurse_and_weigh(strip, strip, width, recursion, simd.pointer(line), bundle)
            outputs = recursion.outputs
        given = Block(simd.pointer(target), top * target.shape[1], target.shape[1])
        done = Block(strip.memory, strip.at, height)
        if min(count, outputs * depth) >= simd.lanes(like):
            _turn_out(done, given, count, outputs * depth, like)
        else:
            _turn_slowly(done, given, outputs * depth, count, one)
    denormals.swap_mode(mode)
