"""Running a filter along each axis of an array, on the paths of dispatch.py's tables 3 and 4.

Arrays are contiguous, and of floats or of unsigned integers of up to 16 bits.
"""

import math

import numpy as np

from qibench.engine import dispatch
from qibench.engine.compiler.scratch import scratch, scratch_copy
from qibench.engine.dispatch import AxisPath, FiltersPath
from qibench.engine.separable import columns, planes
from qibench.engine.separable.plans import Filters, LineFilter
from qibench.support.arrays import Array

Pass = tuple[int, LineFilter]


def filter_axes(source: Array, out: Array, filters: Filters, workers: int) -> None:
    """Axes with no filter, or past the last, are left as they are. `out` may be the source."""
    down = filters[0] or LineFilter()
    across = filters[-1] or LineFilter()
    if (down.before or down.after) and np.may_share_memory(source, out):
        source = scratch_copy("copy", source, source.dtype)
    match dispatch.filters_path(source, out, filters, workers):
        case FiltersPath.RECURSION_FIRST:
            first = LineFilter(recursion=down.recursion)
            shape = first.last.outputs, *source.shape[1:]
            coefficients = scratch("first", shape, first.last.weights.dtype)
            filter_axis(source, coefficients, 0, first, workers)
            filter_axes(coefficients, out, [LineFilter(after=down.after), across], workers)
        case FiltersPath.PASSES:
            _in_passes(source, out, _in_order(source.shape, filters), workers)
        case FiltersPath.ENLARGING:
            assert down.after
            planes.enlarge(source, out, down.after, across, workers)
        case FiltersPath.STRIPS:
            planes.filter_rows(source, out, down.after, across, workers)
        case FiltersPath.BANDS:
            assert down.recursion
            bands = dispatch.bands(source, out, down.recursion)
            planes.filter_in_bands(source, out, down, across, bands, workers)
        case FiltersPath.STRIPS_THEN_COLUMNS:
            rows = down.before.outputs if down.before else len(source)
            filtered = _between(out, (rows, *out.shape[1:]), across, "pass0")
            planes.filter_rows(source, filtered, down.before, across, workers)
            filter_axis(filtered, out, 0, LineFilter(recursion=down.recursion), workers)


def filter_axis(source: Array, target: Array, axis: int, plan: LineFilter, workers: int) -> None:
    """The target may be the source, and may be longer along the axis than the outputs are."""
    source = _as_three(source, axis)
    target = _as_three(target, axis)
    match dispatch.axis_path(source, plan):
        case AxisPath.STRIPS:
            planes.filter_rows(source, target, None, plan, workers)
        case AxisPath.STAGES:
            first = LineFilter(after=plan.before) if plan.before else plan._replace(after=None)
            second = plan._replace(before=None) if plan.before else LineFilter(after=plan.after)
            shape = len(source), first.last.outputs, source.shape[2]
            values = scratch("stage", shape, first.last.weights.dtype)
            filter_axis(source, values, 1, first, workers)
            filter_axis(values, target, 1, second, workers)
        case AxisPath.COLUMNS:
            columns.filter_columns(source, target, plan.last, workers)


def _in_passes(source: Array, out: Array, passes: list[Pass], workers: int) -> None:
    for number, (axis, plan) in enumerate(passes, 1):
        shape = (*source.shape[:axis], plan.last.outputs, *source.shape[axis + 1 :])
        target = out if number == len(passes) else _between(out, shape, plan, f"pass{number % 2}")
        filter_axis(source, target, axis, plan, workers)
        source = target


def _as_three(array: Array, axis: int) -> Array:
    """With this axis in the middle."""
    return array.reshape(math.prod(array.shape[:axis]), array.shape[axis], -1)


def _in_order(shape: tuple[int, ...], filters: Filters) -> list[Pass]:
    """What shrinks goes first, so that nothing on the way is larger than the input or the output.

    For a plane this is the order of the strips, so the two give the same bits.
    """
    others = [(axis, plan) for axis, plan in enumerate(filters) if plan and axis][::-1]
    others.sort(key=lambda each: each[1].last.outputs / shape[each[0]])
    down = filters[0]
    if not down:
        return others
    if down.before:
        return [(0, LineFilter(after=down.before)), *others, (0, down._replace(before=None))]
    if down.after and down.after.outputs <= shape[0]:
        return [(0, down), *others]
    return [*others, (0, down)]


def _between(out: Array, shape: tuple[int, ...], plan: LineFilter, purpose: str) -> Array:
    """Memory for floats that are filtered again. That is `out` itself, where it fits."""
    dtype = plan.last.weights.dtype
    return out if (shape, dtype) == (out.shape, out.dtype) else scratch(purpose, shape, dtype)
