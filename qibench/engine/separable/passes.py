"""Running line filters over the axes of an array: prefiltering, shifting and resizing.

Arrays are contiguous, and of floats or of unsigned integers of up to 16 bits.
"""

import math
from collections.abc import Sequence

import numpy as np

from qibench.engine.compiler import simd
from qibench.engine.compiler.scratch import read_only, scratch
from qibench.engine.compiler.threads import in_parts
from qibench.engine.separable import columns, planes, rings
from qibench.engine.separable.lines import BUNDLE_BYTES, Recursion, Sums, line_pitch
from qibench.engine.separable.plans import LineFilter
from qibench.support.arrays import Array

Steps = Sequence[tuple[int, LineFilter]]

# What a block of columns, and a band of rows between two passes, may take of the cache.
_BLOCK_BYTES, _BAND_BYTES = 2**22, 2**22
_LEAST_BUNDLES = 10


def _as_three(array: Array, axis: int) -> Array:
    return array.reshape(math.prod(array.shape[:axis]), array.shape[axis], -1)


def _has_two_sums(*plans: LineFilter | None) -> bool:
    """As when a kernel with a finite prefilter shrinks. No loop runs the two in one pass."""
    return any(plan and plan.before and plan.after for plan in plans)


def _lanes(cols: int, itemsize: int) -> int:
    return BUNDLE_BYTES // itemsize if cols * itemsize >= BUNDLE_BYTES else 1


def _weigh_columns(
    source: Array, target: Array, plan: Sums, first_row: int = 0, start: int = 0
) -> None:
    bundle = simd.zeros(plan.weights.dtype, _lanes(source.shape[2], plan.weights.itemsize))
    source = source.copy() if np.may_share_memory(source, target) else source
    columns.weigh_columns(read_only(source), first_row, target, plan, start, bundle)


def _filter_columns(source: Array, target: Array, plan: Recursion, workers: int) -> None:
    dtype, (count, _, cols) = plan.weights.dtype, source.shape
    rows = rings.rows_kept(plan, np.may_share_memory(source, target)) + rings.SPARE_ROWS
    lanes, fitting = _lanes(cols, dtype.itemsize), _BLOCK_BYTES // (rows * BUNDLE_BYTES)
    bundles = max(min(fitting, count * cols // lanes // workers + 1), _LEAST_BUNDLES)
    blocks = math.ceil((cols // lanes) / bundles)
    # The last block takes what is left over.
    widest = cols - (blocks - 1) * (cols // lanes // blocks * lanes)

    def work(start: int, stop: int) -> None:
        line = scratch("line", (rows, line_pitch(widest, lanes)), dtype)
        columns.filter_columns(
            read_only(source), target, plan, blocks, start, stop, line, simd.zeros(dtype, lanes)
        )

    in_parts(work, count * blocks, workers)
    rings.spread_bad_values(target, plan)


def filter_axis(
    source: Array, target: Array, axis: int, plan: LineFilter, workers: int = 1
) -> None:
    """The target may be the source, and may be longer along the axis than the outputs are."""
    source, target = _as_three(source, axis), _as_three(target, axis)
    stages = [stage for stage in plan if stage]
    in_strips = planes.fits_strips(source, plan.last)
    if in_strips and not _has_two_sums(plan):
        planes.filter_rows(source, target, None, plan, workers)
        return
    for stage in stages:
        shape = len(source), stage.outputs, source.shape[2]
        result = target if stage is stages[-1] else np.empty(shape, stage.weights.dtype)
        if isinstance(stage, Recursion):
            _filter_columns(source, result, stage, workers)
        elif in_strips:
            planes.filter_rows(source, result, None, LineFilter(after=stage), workers)
        else:
            _weigh_columns(source, result, stage)
        source = result


def _in_passes(
    source: Array, out: Array | None, steps: Steps, purpose: str, workers: int = 1
) -> Array:
    """Each step over the whole array. Without `out`, the result is in scratch memory."""
    for number, (axis, plan) in enumerate(steps):
        shape = (*source.shape[:axis], plan.last.outputs, *source.shape[axis + 1 :])
        dtype, is_last = plan.last.weights.dtype, number == len(steps) - 1
        fits = out is not None and (is_last or (shape, dtype) == (out.shape, out.dtype))
        target = (
            out if out is not None and fits else scratch(f"{purpose}{number % 2}", shape, dtype)
        )
        filter_axis(source, target, axis, plan, workers)
        source = target
    return source


def _in_bands(
    source: Array, out: Array, down: Sums, across: Steps, grows: bool, workers: int
) -> None:
    """Sums down the first axis, and the other axes' filters, while a band of rows is in the cache.

    Where it `grows`, the sums come last, so that the other filters have the fewer rows to treat.
    """
    dtype = down.weights.dtype
    between = (out if grows else source)[0].size * dtype.itemsize
    strip = planes.strip_height(source.shape[-1] if source.ndim > 2 else 1, dtype.itemsize)
    height = max(
        _BAND_BYTES // between // strip * strip, strip if between < _BAND_BYTES // 4 else 1
    )
    if grows:
        width = math.ceil(len(down.taps) / len(out))
        height = max((max(height, 6 * width) - width - 1) * len(out) // len(source), 1)

    def work(start: int, stop: int) -> None:
        for top in range(start * height, stop * height, height):
            target = out[top : top + height]
            taps = down.taps[down.bounds[top] : down.bounds[top + len(target)]]
            if grows and len(taps):
                first = int(taps.min())
                rows = _in_passes(source[first : taps.max() + 1], None, across, "band")
                _weigh_columns(_as_three(rows, 0), _as_three(target, 0), down, first, top)
            else:
                rows = (
                    scratch("rows", (len(target), *source.shape[1:]), dtype) if across else target
                )
                _weigh_columns(_as_three(source, 0), _as_three(rows, 0), down, 0, top)
                _in_passes(rows, target, across, "band")

    in_parts(work, math.ceil(len(out) / height), workers)


def filter_array(
    source: Array, out: Array, plans: Sequence[LineFilter | None], workers: int = 1
) -> None:
    """Run each axis's filter. Axes with none, or past the last, are left as they are.

    `out` may be the source.
    """
    down, others = plans[0] or LineFilter(), plans[1:]
    if down.recursion and down.after:
        source = _in_passes(source, None, [(0, down._replace(after=None))], "first", workers)
        down = LineFilter(after=down.after)
    sums = down.before or down.after
    if sums and np.may_share_memory(source, out):
        source = _copied(source)
    across = others[0] if len(others) == 1 and not _has_two_sums(down, others[0]) else None
    if across and planes.filtered_at_once(source, out, sums, across, down.recursion, workers):
        return
    steps = [(axis, plan) for axis, plan in enumerate(others, 1) if plan][::-1]
    last = [(0, down._replace(before=None))] if down.before or down.recursion else []
    if sums:
        shape = sums.outputs, *out.shape[1:]
        summed = scratch("coarse", shape, sums.weights.dtype) if last else out
        if across and planes.fits_both_axes(source, summed, across):
            planes.filter_rows(source, summed, sums, across, workers)
        else:
            _in_bands(source, summed, sums, steps, not last and len(out) > len(source), workers)
        source, steps = summed, []
    if _in_passes(source, out, steps + last, "whole", workers) is not out:
        out[...] = source


def _copied(array: Array) -> Array:
    copy = scratch("copy", array.shape, array.dtype)
    copy[...] = array
    return copy
