"""The line filters that prefilter, sample and shrink an axis under a scheme."""

import math
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from qibench.engine.boundary import NEAREST, REFLECT, WRAP, folded, period
from qibench.engine.jit import Function
from qibench.engine.lines import LineFilter
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType

_LARGEST_SINGLE_GAIN = 10**5
_NONE = np.empty(0, np.intp)


class Axis(NamedTuple):
    """An axis of the input: its samples, how it goes on, and the floats to filter it in."""

    size: int
    mode: int
    dtype: DType


def _remembered_if_short(function: Function) -> Function:
    """The filters of a long axis would hold on to too much memory."""
    remembered = lru_cache(maxsize=512)(function)

    def build(*arguments: Any) -> Any:
        is_short = True
        for each in arguments:
            length = each.size if type(each) is Axis else each if type(each) is int else 0
            is_short &= abs(length) <= 2**13
        return (remembered if is_short else function)(*arguments)

    return cast(Function, build)


def is_recursive(plan: LineFilter) -> bool:
    return len(plan.sections) > 0


@lru_cache(maxsize=256)
def _recursion(scheme: Scheme, dtype: DType) -> tuple[Array, int]:
    prefilter = scheme.prefilter
    return prefilter.sections.astype(dtype), prefilter.horizon(float(np.finfo(dtype).eps) / 2)


@lru_cache(maxsize=256)
def precision(scheme: Scheme, dtype: DType, rank: int) -> DType:
    """The floats that hold coefficients which are prefiltered along this many axes at once.

    Where they dwarf the samples, the sums that cancel them again need double precision.
    """
    gain = float(np.abs(scheme.prefilter.response(np.linspace(0, 0.5, 33))).max())
    return np.dtype(np.float64) if gain**rank > _LARGEST_SINGLE_GAIN else dtype


def influence(scheme: Scheme, dtype: DType) -> int:
    """How far the prefilter carries a sample, to the precision of `dtype`."""
    return _recursion(scheme, dtype)[1] + len(scheme.prefilter.fir)


def sums(taps: Array, weights: Array, dtype: DType) -> LineFilter:
    """From a row of taps for each output, and their weights."""
    kept = np.broadcast_to(weights != 0, taps.shape)
    bounds = np.concatenate([[0], np.cumsum(np.count_nonzero(kept, axis=1))])
    chosen = np.broadcast_to(weights, taps.shape)[kept].astype(dtype)
    return LineFilter(
        len(taps), _NONE, np.empty((0, 2), dtype), False, False, bounds, taps[kept], chosen
    )


@lru_cache
def _no_sums(dtype: DType) -> LineFilter:
    return sums(np.empty((0, 1), np.intp), np.ones(1), dtype)


@_remembered_if_short
def _extension(first: int, count: int, axis: Axis) -> Array:
    return folded(np.arange(first, first + count), axis.size, axis.mode)


def _with_recursion(
    plan: LineFilter, first: int, span: int, scheme: Scheme, axis: Axis
) -> LineFilter:
    """For a plan whose taps lie in a span that starts at sample `first`, and count from there."""
    sections, horizon = _recursion(scheme, axis.dtype)
    samples, two_sided = (
        _extension(first - horizon, span + 2 * horizon, axis),
        not scheme.prefilter.causal,
    )
    taps = plan.taps + horizon
    return LineFilter(
        plan.outputs, samples, sections, two_sided, plan.slides, plan.bounds, taps, plan.weights
    )


def _with_prefilter(scheme: Scheme, starts: Array, weights: Array, axis: Axis) -> LineFilter:
    """The filter that applies these weights to the prefiltered, extended axis."""
    fir, width = scheme.prefilter.finite_part, weights.shape[1]
    merged = np.zeros((len(weights), width + len(fir) - 1))
    for k, coefficient in enumerate(fir):
        merged[:, k : k + width] += coefficient * weights
    taps = np.add.outer(starts - len(fir) // 2, np.arange(merged.shape[1]))
    if not len(scheme.prefilter.sections):
        return sums(folded(taps, axis.size, axis.mode), merged, axis.dtype)
    first, last = int(taps.min()), int(taps.max())
    return _with_recursion(
        sums(taps - first, merged, axis.dtype), first, last + 1 - first, scheme, axis
    )


def _sliding(scheme: Scheme, start: int, weights: Array, count: int, axis: Axis) -> LineFilter:
    """`_with_prefilter` for starts that rise by one, and one row of weights."""
    if not len(scheme.prefilter.sections):
        return _with_prefilter(scheme, start + np.arange(count), weights[None], axis)
    fir = scheme.prefilter.finite_part
    merged = np.convolve(weights, fir)
    used = merged.nonzero()[0]
    if not len(used) or used[-1] - used[0] >= len(used):
        return _with_prefilter(scheme, start + np.arange(count), weights[None], axis)
    plan = _no_sums(axis.dtype)._replace(
        outputs=count, slides=True, taps=used[:1], weights=merged[used].astype(axis.dtype)
    )
    return _with_recursion(plan, start - len(fir) // 2, count + len(merged) - 1, scheme, axis)


def apart(plan: LineFilter) -> list[LineFilter]:
    """A recursive filter that does not slide, as two: the recursion alone, and then the sums."""
    low, high = plan.taps.min(initial=len(plan.samples) - 1), plan.taps.max(initial=0)
    copy = sums(np.array([[low]]), np.ones(1), plan.weights.dtype)
    recursion = plan._replace(
        outputs=int(max(high - low, 0)) + 1,
        slides=True,
        taps=copy.taps,
        weights=copy.weights,
    )
    return [
        recursion,
        plan._replace(samples=copy.samples, sections=copy.sections, taps=plan.taps - low),
    ]


@_remembered_if_short
def prefiltering(scheme: Scheme, first: int, count: int, axis: Axis) -> LineFilter:
    """Coefficients `first` to `first + count` of the extended axis."""
    return _sliding(scheme, first, np.ones(1), count, axis)


def sampling(scheme: Scheme, positions: Array, axis: Axis) -> LineFilter:
    """f̃ at these positions. A recursion runs over their whole range."""
    return _with_prefilter(scheme, *scheme.generator.taps(positions), axis)


@lru_cache(maxsize=8192)
def _taps_at(scheme: Scheme, position: float) -> tuple[int, Array]:
    """A sweep asks for each of its few thousand again on every image."""
    start, weights = scheme.generator.taps(np.array([position]))
    return int(start[0]), weights[0]


def _stepping(scheme: Scheme, origin: float, count: int, axis: Axis) -> LineFilter:
    """f̃ at origin, origin + 1, …, where one set of weights serves every output."""
    whole = math.floor(origin)
    start, weights = _taps_at(scheme, origin - whole)
    # Bring a far origin near, to where the extended axis looks the same.
    if repeat := period(axis.size, axis.mode):
        whole %= repeat
    else:
        beyond = count + scheme.width + influence(scheme, axis.dtype)
        whole = min(max(whole, -beyond), axis.size + beyond)
    return _sliding(scheme, start + whole, weights, count, axis)


def _shrinking(
    scheme: Scheme, origin: float, step: float, count: int, axis: Axis
) -> list[LineFilter]:
    """Average under φ stretched by `step`, then prefilter on the coarse grid.

    Together these filter with the scheme's equivalent kernel, stretched to the output's pixels.
    """
    generator, filtered = scheme.generator, scheme.prefilter.form != "none"
    # Where the two grids share their edges, these extensions carry over to the coarse one.
    aligned = math.isclose(origin, (step - 1) / 2) and math.isclose(step * count, axis.size)
    carries_over = aligned and (axis.mode == WRAP or (axis.mode == REFLECT and not generator.delay))
    margin = influence(scheme, axis.dtype) if filtered and not carries_over else 0
    centres, reach = (
        origin + step * np.arange(-margin, count + margin),
        abs(step) * generator.width / 2,
    )
    starts = np.floor(centres - step * generator.delay - reach).astype(np.intp)
    taps = np.add.outer(starts, np.arange(math.ceil(2 * reach) + 2))
    weights = generator((centres[:, None] - taps) / step)
    # Samples of a stretched kernel do not sum to a constant. The prefilter's own gain is undone.
    weights /= weights.sum(axis=1, keepdims=True) * scheme.prefilter.response(0.0).real
    average = sums(folded(taps, axis.size, axis.mode), weights, axis.dtype)
    coarse = Axis(len(centres), axis.mode if carries_over else NEAREST, axis.dtype)
    return [average, prefiltering(scheme, margin, count, coarse)] if filtered else [average]


@_remembered_if_short
def scaling(
    scheme: Scheme, origin: float, step: float, count: int, axis: Axis, antialias: bool
) -> list[LineFilter]:
    """f̃ at origin, origin + step, …."""
    if step == 1:
        return [_stepping(scheme, origin, count, axis)]
    if antialias and abs(step) > 1:
        return _shrinking(scheme, origin, step, count, axis)
    return [sampling(scheme, origin + step * np.arange(count), axis)]
