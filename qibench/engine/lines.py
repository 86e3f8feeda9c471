"""The compiled one-dimensional filter: extend, recurse, then take weighted sums.

A recursion cannot be vectorised along its own axis, so every vector holds one sample of many
lines. Columns lie that way already. Rows are turned, a strip at a time, inside the cache.
"""

from typing import NamedTuple

from numba import intp
from numba import uintp as uint

from qibench.engine import denormals, simd
from qibench.engine.boundary import fold
from qibench.engine.jit import compiled, helper, inlined
from qibench.support.arrays import Array

# Wide enough to hide the latency of the recursion.
BUNDLE_BYTES = 128
_TURN_BYTES = 32
_LINE_BYTES = simd.CACHE_LINE_BYTES
# The processor does not foresee steps of a whole row, so they are asked for this far ahead.
_AHEAD = 16


class LineFilter(NamedTuple):
    """What to do along one axis.

    Take `length` samples of the extended axis from `first`. Run the `sections` forward, and
    backward too if `two_sided`. Output j is then the sum of `weights[j]` times the samples from
    `starts[j]`. A single row of weights serves all outputs.
    """

    first: int
    length: int
    mode: int
    sections: Array
    two_sided: bool
    starts: Array
    weights: Array


@inlined
def _prefetch_bundle(array: Array, at: int) -> None:
    line = simd.lanes(array, _LINE_BYTES)
    simd.prefetch(array, at + line - 1)
    simd.prefetch(array, at + 2 * line - 1)


@helper
def _recurse(line: Array, at: int, step: int, count: int, a: float, b: float) -> None:
    last = before = simd.zeros(line, BUNDLE_BYTES)
    for _ in range(count):
        last, before = simd.load(line, at, BUNDLE_BYTES) + before * b + last * a, last
        simd.store(line, at, last)
        at += step


@inlined
def _weigh(line: Array, target: Array, at: int, stride: int, plan: LineFilter, taps: int) -> None:
    lanes, weights, starts = simd.lanes(line, BUNDLE_BYTES), plan.weights, plan.starts
    advance = 1 if len(weights) > 1 else 0
    for j in range(len(starts)):
        _prefetch_bundle(target, at + (j + _AHEAD) * stride)
        start, row = starts[j] * lanes, weights[uint(j * advance)]
        total = simd.zeros(line, BUNDLE_BYTES)
        for k in range(taps):
            if row[k] != 0:  # Zero times NaN would be NaN.
                total = total + simd.load(line, start + k * lanes, BUNDLE_BYTES) * row[k]
        simd.store(target, at + j * stride, total)


@helper
def _filter_bundle(
    source: Array, target: Array, at: int, stride: int, size: int, plan: LineFilter, line: Array
) -> None:
    """Filter the bundle of columns that starts at column `at`. The target may be the source."""
    lanes, sections = simd.lanes(line, BUNDLE_BYTES), plan.sections
    last = before = simd.zeros(line, BUNDLE_BYTES)
    recursive = len(sections) > 0
    a = sections[0, 0] if recursive else line.dtype.type(0)
    b = sections[0, 1] if recursive else line.dtype.type(0)
    for i in range(plan.length):
        index = plan.first + i
        if not 0 <= index < size:
            index = fold(index, size, plan.mode)
        _prefetch_bundle(source, at + (index + _AHEAD) * stride)
        value = simd.load(source, at + index * stride, BUNDLE_BYTES)
        if recursive:
            value = value + before * b + last * a
            last, before = value, last
        simd.store(line, i * lanes, value)
    for k in range(1, len(sections)):
        _recurse(line, 0, lanes, plan.length, sections[k, 0], sections[k, 1])
    for k in range(len(sections) if plan.two_sided else 0):
        end = (plan.length - 1) * lanes
        _recurse(line, end, -lanes, plan.length, sections[k, 0], sections[k, 1])

    # With the common counts of taps known to the compiler, the inner loop disappears.
    taps = plan.weights.shape[1]
    if taps == 1:
        _weigh(line, target, at, stride, plan, intp(1))
    elif taps == 4:
        _weigh(line, target, at, stride, plan, intp(4))
    elif taps == 6:
        _weigh(line, target, at, stride, plan, intp(6))
    else:
        _weigh(line, target, at, stride, plan, taps)


@inlined
def _turn_block(
    source: Array, at: int, stride: int, target: Array, to: int, to_stride: int
) -> None:
    columns = simd.four_columns(source, at, stride, _TURN_BYTES)
    for k in range(4):
        simd.store(target, to + k * to_stride, columns[k])


@helper
def _turn(
    source: Array, top: int, left: int, rows: int, cols: int,
    target: Array, to_top: int, to_left: int,
) -> None:  # fmt: skip
    """Copy a block of the source into the target, transposed."""
    lanes = simd.lanes(source, _TURN_BYTES)
    stride, to_stride = source.shape[1], target.shape[1]
    if rows < lanes or cols < 4:
        for r in range(rows):
            for c in range(cols):
                target[to_top + c, to_left + r] = source[top + r, left + c]
        return
    for r in range(0, rows, lanes):
        # The last block overlaps the one before it, rather than running over the edge.
        r = min(r, rows - lanes)
        at, to = (top + r) * stride + left, to_top * to_stride + to_left + r
        for c in range(0, cols - 4, 4):
            _turn_block(source, at + c, stride, target, to + c * to_stride, to_stride)
        _turn_block(source, at + cols - 4, stride, target, to + (cols - 4) * to_stride, to_stride)


@compiled
def filter_rows(
    source: Array, target: Array, plan: LineFilter, start: int, stop: int,
    strip: Array, line: Array,
) -> None:  # fmt: skip
    """Filter along each row, for bundles of rows `start` to `stop`."""
    mode = denormals.swap_mode(denormals.FLUSH)
    (rows, cols), lanes = source.shape, line.shape[1]
    for top in range(start * lanes, min(stop * lanes, rows), lanes):
        count = min(lanes, rows - top)
        _turn(source, top, 0, count, cols, strip, 0, 0)
        _filter_bundle(strip, strip, 0, lanes, cols, plan, line)
        _turn(strip, 0, 0, target.shape[1], count, target, top, 0)
    denormals.swap_mode(mode)


@compiled
def filter_columns(
    source: Array, target: Array, plan: LineFilter, start: int, stop: int,
    strip: Array, line: Array,
) -> None:  # fmt: skip
    """Filter along each column, for bundles of columns `start` to `stop`."""
    mode = denormals.swap_mode(denormals.FLUSH)
    (rows, cols), lanes = source.shape, line.shape[1]
    for left in range(start * lanes, min(stop * lanes, cols), lanes):
        count = cols - left
        if count >= lanes:
            _filter_bundle(source, target, left, cols, rows, plan, line)
            continue
        for r in range(rows):
            for c in range(count):
                strip[r, c] = source[r, left + c]
        _filter_bundle(strip, strip, 0, lanes, rows, plan, line)
        for r in range(len(target)):
            for c in range(count):
                target[r, left + c] = strip[r, c]
    denormals.swap_mode(mode)
