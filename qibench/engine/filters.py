"""The line filters that prefilter, sample and shrink an axis under a scheme."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar, cast

import numpy as np

from qibench.engine.boundary import NEAREST, REFLECT, WRAP, folded, period
from qibench.engine.lines import LineFilter
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType

Builder = TypeVar("Builder", bound=Callable[..., object])
_LARGEST_SINGLE_GAIN = 10**5
_NONE = np.empty(0, np.intp)


@dataclass(frozen=True)
class Axis:
    """An axis of the input: its samples, how it goes on, and the floats to filter it in."""

    size: int
    mode: int
    dtype: DType


def _remembered_if_short(function: Builder) -> Builder:
    """The filters of a long axis would hold on to too much memory."""
    remembered = lru_cache(maxsize=256)(function)

    def build(*arguments: Any) -> Any:
        lengths = [each.size if isinstance(each, Axis) else each for each in arguments]
        is_short = all(abs(each) <= 2**13 for each in lengths if isinstance(each, int))
        return (remembered if is_short else function)(*arguments)

    return cast(Builder, build)


def outputs(plan: LineFilter) -> int:
    return len(plan.bounds) - 1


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
    return LineFilter(_NONE, np.empty((0, 2), dtype), False, bounds, taps[kept], chosen)


@lru_cache
def nothing(dtype: DType) -> LineFilter:
    return sums(np.empty((0, 1), np.intp), np.ones(1), dtype)


def _with_prefilter(scheme: Scheme, starts: Array, weights: Array, axis: Axis) -> LineFilter:
    """The filter that applies these weights to the prefiltered, extended axis."""
    sections, horizon = _recursion(scheme, axis.dtype)
    fir, width = scheme.prefilter.finite_part, weights.shape[1]
    merged = np.zeros((len(weights), width + len(fir) - 1))
    for k, coefficient in enumerate(fir):
        merged[:, k : k + width] += coefficient * weights
    taps = np.add.outer(starts - len(fir) // 2, np.arange(merged.shape[1]))
    if not len(sections):
        return sums(folded(taps, axis.size, axis.mode), merged, axis.dtype)
    first = int(taps.min()) - horizon
    return sums(taps - first, merged, axis.dtype)._replace(
        samples=folded(np.arange(first, taps.max() + 1 + horizon), axis.size, axis.mode),
        sections=sections,
        two_sided=not scheme.prefilter.causal,
    )


def apart(plan: LineFilter) -> list[LineFilter]:
    """A recursive filter as two: the recursion alone, and then the sums."""
    low, high, dtype = (
        plan.taps.min(initial=len(plan.samples) - 1),
        plan.taps.max(initial=0),
        plan.weights.dtype,
    )
    copy = sums(np.arange(low, max(low, high) + 1)[:, None], np.ones(1), dtype)
    recursion = plan._replace(bounds=copy.bounds, taps=copy.taps, weights=copy.weights)
    return [
        recursion,
        copy._replace(bounds=plan.bounds, taps=plan.taps - low, weights=plan.weights),
    ]


@_remembered_if_short
def prefiltering(scheme: Scheme, first: int, count: int, axis: Axis) -> LineFilter:
    """Coefficients `first` to `first + count` of the extended axis."""
    return _with_prefilter(scheme, np.arange(first, first + count), np.ones((1, 1)), axis)


def sampling(scheme: Scheme, positions: Array, axis: Axis) -> LineFilter:
    """f̃ at these positions. A recursion runs over their whole range."""
    return _with_prefilter(scheme, *scheme.generator.taps(positions), axis)


def _stepping(scheme: Scheme, origin: float, count: int, axis: Axis) -> LineFilter:
    """f̃ at origin, origin + 1, …, where one set of weights serves every output."""
    whole = math.floor(origin)
    start, weights = scheme.generator.taps(np.array([origin - whole]))
    # Bring a far origin near, to where the extended axis looks the same.
    if repeat := period(axis.size, axis.mode):
        whole %= repeat
    else:
        beyond = count + scheme.width + influence(scheme, axis.dtype)
        whole = min(max(whole, -beyond), axis.size + beyond)
    return _with_prefilter(scheme, start + whole + np.arange(count), weights, axis)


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
