"""Running line filters over the axes of an array: prefiltering, shifting and resizing.

Arrays are contiguous, and of floats or of unsigned integers of up to 16 bits.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from qibench.engine import lines, simd
from qibench.engine.buffers import read_only, scratch
from qibench.engine.filters import apart, is_recursive
from qibench.engine.jit import in_parts
from qibench.engine.lines import BUNDLE_BYTES, TURN_BYTES, LineFilter
from qibench.support.arrays import Array, DType

Plans = Sequence[LineFilter]

# What a block of columns, and a band of rows between two passes, may take of the cache.
_BLOCK_BYTES, _BAND_BYTES = 2**20, 2**22
_LEAST_BUNDLES = 10
# A strip for fewer rows than this, of more samples than that, would be mostly empty memory.
_FEW_ROWS, _LONG_ROW = 4, 2**14


def _as_three(array: Array, axis: int) -> Array:
    return array.reshape(math.prod(array.shape[:axis]), array.shape[axis], -1)


def _strip_height(depth: int, itemsize: int) -> int:
    """The fewest rows that turn as whole vectors, and fill whole bundles."""
    return (TURN_BYTES if depth % 3 == 0 else BUNDLE_BYTES) // itemsize


@cache
def _row_vectors(dtype: DType) -> list[simd.Vec]:
    sizes = BUNDLE_BYTES, TURN_BYTES, dtype.itemsize
    return [simd.zeros(dtype, size // dtype.itemsize) for size in sizes]


def _along_rows(source: Array, target: Array, plans: Plans, workers: int) -> None:
    dtype, (rows, size, depth) = plans[0].weights.dtype, source.shape
    sums = None if is_recursive(plans[0]) else plans[0]
    recursion = plans[-1] if is_recursive(plans[-1]) else None
    height = _strip_height(depth, dtype.itemsize)
    longest = max(size, plans[0].outputs, plans[-1].outputs)
    vectors = _row_vectors(dtype)
    source, target = read_only(source.reshape(rows, -1)), target.reshape(rows, -1)

    def work(start: int, stop: int) -> None:
        strips = scratch("strips", (2, longest * depth, height), dtype)
        line = scratch("line", (len(plans[-1].samples) * depth * height,), dtype)
        part = slice(start * height, stop * height)
        lines.filter_rows(
            source[part], target[part], depth, sums, recursion, strips, line, *vectors
        )

    in_parts(work, math.ceil(rows / height), workers)


def _along_columns(
    source: Array, target: Array, plan: LineFilter, workers: int, first_row: int = 0
) -> None:
    dtype, (planes, _, cols) = plan.weights.dtype, source.shape
    lanes = BUNDLE_BYTES // dtype.itemsize if cols * dtype.itemsize >= BUNDLE_BYTES else 1
    if not is_recursive(plan):
        if cols >= 2 * lanes > 2 and source.itemsize == 1:
            lanes *= 2
        source = source.copy() if np.may_share_memory(source, target) else source
        lines.weigh_columns(read_only(source), first_row, target, plan, simd.zeros(dtype, lanes))
        return
    bundles = max(_BLOCK_BYTES // (len(plan.samples) * BUNDLE_BYTES), _LEAST_BUNDLES)
    blocks = math.ceil((cols // lanes) / bundles)
    # The last block takes what is left over.
    widest = cols - (blocks - 1) * (cols // lanes // blocks * lanes) + lanes

    def work(start: int, stop: int) -> None:
        line = scratch("line", (len(plan.samples) * widest,), dtype)
        lines.filter_columns(
            read_only(source), target, plan, blocks, start, stop, line, simd.zeros(dtype, lanes)
        )

    in_parts(work, planes * blocks, workers)


def filter_axis(source: Array, target: Array, axis: int, plans: Plans, workers: int = 1) -> None:
    """The target may be the source, and may be longer along the axis than the outputs are."""
    source, target, dtype = _as_three(source, axis), _as_three(target, axis), plans[0].weights.dtype
    rows, size, depth = source.shape
    in_strips = depth * dtype.itemsize < BUNDLE_BYTES and (
        rows >= _FEW_ROWS or max(size, target.shape[1]) < _LONG_ROW
    )
    if in_strips and (len(plans) == 1 or is_recursive(plans[1])):
        _along_rows(source, target, plans, workers)
    elif len(plans) == 1:
        _along_columns(source, target, plans[0], workers)
    else:
        between = np.empty((rows, plans[0].outputs, depth), dtype)
        filter_axis(source, between, 1, plans[:1], workers)
        filter_axis(between, target, 1, plans[1:], workers)


def _in_passes(
    source: Array,
    out: Array | None,
    steps: Sequence[tuple[int, Plans]],
    purpose: str,
    workers: int = 1,
) -> Array:
    """Each step over the whole array. Without `out`, the result is in scratch memory."""
    for number, (axis, plans) in enumerate(steps):
        shape = (*source.shape[:axis], plans[-1].outputs, *source.shape[axis + 1 :])
        dtype, is_last = plans[0].weights.dtype, number == len(steps) - 1
        fits = out is not None and (is_last or (shape, dtype) == (out.shape, out.dtype))
        target = (
            out if out is not None and fits else scratch(f"{purpose}{number % 2}", shape, dtype)
        )
        filter_axis(source, target, axis, plans, workers)
        source = target
    return source


def _in_bands(
    source: Array, out: Array, down: LineFilter, across: Sequence[tuple[int, Plans]], workers: int
) -> None:
    """Sums down the first axis, and the other axes' filters, while a band of rows is in the cache.

    Whichever comes second then has the fewer rows to treat.
    """
    dtype, grows = down.weights.dtype, len(out) > len(source)
    between = (out if grows else source)[0].size * dtype.itemsize
    strip = _strip_height(source.shape[-1] if source.ndim > 2 else 1, dtype.itemsize)
    height = max(
        _BAND_BYTES // between // strip * strip, strip if between < _BAND_BYTES // 4 else 1
    )
    if grows:
        width = math.ceil(len(down.taps) / len(out))
        height = max((max(height, 6 * width) - width - 1) * len(out) // len(source), 1)

    def work(start: int, stop: int) -> None:
        for top in range(start * height, stop * height, height):
            target = out[top : top + height]
            band = down._replace(outputs=len(target), bounds=down.bounds[top : top + height + 1])
            if grows and len(taps := down.taps[band.bounds[0] : band.bounds[-1]]):
                first = int(taps.min())
                rows = _in_passes(source[first : taps.max() + 1], None, across, "band")
                _along_columns(_as_three(rows, 0), _as_three(target, 0), band, 1, first)
            else:
                rows = (
                    scratch("rows", (len(target), *source.shape[1:]), dtype) if across else target
                )
                _along_columns(_as_three(source, 0), _as_three(rows, 0), band, 1)
                _in_passes(rows, target, across, "band")

    in_parts(work, math.ceil(len(out) / height), workers)


def filter_array(source: Array, out: Array, plans: Sequence[Plans], workers: int = 1) -> None:
    """Run each axis's filters. Axes with none, or past the last, are left as they are.

    `out` may be the source.
    """
    across = [(axis, own) for axis, own in enumerate(plans) if axis and own][::-1]
    down = list(plans[0])
    if (
        len(down) == 1
        and is_recursive(down[0])
        and not down[0].slides
        and 4 * len(out) > 5 * len(source)
    ):
        recursion, down[0] = apart(down[0])
        source = _in_passes(source, None, [(0, [recursion])], "whole", workers)
        _in_bands(source, out, down[0], across, workers)
    elif not down or is_recursive(down[0]):
        if _in_passes(source, out, across + [(0, down)] * len(down), "whole", workers) is not out:
            out[...] = source
    else:
        if np.may_share_memory(source, out):
            source = _copied(source)
        shape, dtype = (down[0].outputs, *out.shape[1:]), down[0].weights.dtype
        coarse = scratch("coarse", shape, dtype) if down[1:] else out
        _in_bands(source, coarse, down[0], across, workers)
        _in_passes(coarse, out, [(0, [plan]) for plan in down[1:]], "whole", workers)


def _copied(array: Array) -> Array:
    copy = scratch("copy", array.shape, array.dtype)
    copy[...] = array
    return copy
