"""The line filters that prefilter, sample and shrink an axis under a scheme."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from qibench.engine.boundary import CONSTANT, NEAREST, REFLECT, WRAP, Axis, folded, period
from qibench.engine.compiler.jit import Function
from qibench.engine.maps import Steps
from qibench.engine.method import Method
from qibench.engine.separable.averaging import averages
from qibench.engine.separable.lines import Recursion, Sums
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType

_LONGEST_REMEMBERED = 2**13


class LineFilter(NamedTuple):
    """What to do along one axis: one or two of these, in this order. Lone sums are `after`."""

    before: Sums | None = None
    recursion: Recursion | None = None
    after: Sums | None = None

    @property
    def last(self) -> Sums | Recursion:
        last = self.after or self.recursion
        assert last
        return last


Filters: TypeAlias = Sequence[LineFilter | None]


class Span(NamedTuple):
    """The coefficients that are kept of an extended axis, and how those go on in their turn."""

    first: int
    size: int
    mode: int


def remembered_if(length: Callable[..., int]) -> Callable[[Function], Function]:
    """If the `length` of its arguments is short. A long axis's filters would hold much memory."""

    def decorate(function: Function) -> Function:
        remembered = lru_cache(maxsize=512)(function)

        def build(*arguments: Any) -> Any:
            is_short = length(*arguments) <= _LONGEST_REMEMBERED
            return (remembered if is_short else function)(*arguments)

        return cast(Function, build)

    return decorate


# For a function of (…, count, axis).
_remembered_if_short = remembered_if(lambda *arguments: max(arguments[-2], arguments[-1].size))


@lru_cache(maxsize=256)
def _sections(scheme: Scheme, dtype: DType) -> tuple[Array, int]:
    """Forward and then backward, where a causal filter has one that does nothing; the horizon."""
    prefilter = scheme.prefilter
    backward = np.zeros((1, 2)) if prefilter.causal else prefilter.sections
    horizon = prefilter.horizon(float(np.finfo(dtype).eps) / 2)
    return np.concatenate([prefilter.sections, backward], dtype=dtype), horizon


def is_recursive(scheme: Scheme) -> bool:
    return len(scheme.prefilter.sections) > 0


def influence(scheme: Scheme, dtype: DType) -> int:
    """How far the prefilter carries a sample, to the precision of `dtype`."""
    return _sections(scheme, dtype)[1] + len(scheme.prefilter.fir)


def coefficient_span(scheme: Scheme, axis: Axis, low: float, high: float) -> Span:
    """The fewest that serve the taps from `low` to `high`, which are whole or infinite."""
    if scheme.prefilter.form == "none":
        return Span(0, axis.size, axis.mode)
    if axis.mode in (NEAREST, CONSTANT):
        # Farther out, all coefficients are the same.
        margin = influence(scheme, axis.dtype) if axis.padding is None else axis.padding
        first, last = (int(min(max(end, -margin), axis.size - 1 + margin)) for end in (low, high))
        return Span(first, last + 1 - first, axis.mode)
    whole = Span(0, axis.size, axis.mode)
    if scheme.prefilter.causal:
        # A causal filter breaks the mirror symmetry, but keeps the period.
        whole = Span(0, period(axis.size, axis.mode), WRAP)
    return Span(int(low), int(high + 1 - low), NEAREST) if high - low < whole.size else whole


def _sums(scheme: Scheme, taps: Array, weights: Array, dtype: DType) -> Sums:
    """From a row of taps for each output, and their weights."""
    kept = np.broadcast_to(weights != 0, taps.shape)
    bounds = np.concatenate([[0], np.cumsum(np.count_nonzero(kept, axis=1))])
    chosen = np.broadcast_to(weights, taps.shape)[kept].astype(dtype)
    return Sums(len(taps), taps.shape[1], bounds, taps[kept], chosen, is_recursive(scheme))


@_remembered_if_short
def _extension(first: int, count: int, axis: Axis) -> Array:
    return axis.samples(np.arange(first, first + count))


def _recursion(scheme: Scheme, start: int, weights: Array, count: int, axis: Axis) -> Recursion:
    """Its outputs have these weights from sample `start`, `start` + 1, … on."""
    sections, horizon = _sections(scheme, axis.dtype)
    samples = _extension(start - horizon, count + len(weights) - 1 + 2 * horizon, axis)
    return Recursion(count, samples, sections, len(scheme.prefilter.sections), horizon, weights)


def _ending_in_fill(recursion: Recursion) -> Recursion:
    """It goes on over the fill, a CONSTANT axis's sample 0, until it has forgotten all else."""
    more = 2 * recursion.first + 1
    samples = np.append(recursion.samples, np.zeros(more, np.intp))
    return recursion._replace(outputs=recursion.outputs + more, samples=samples)


def _taps(scheme: Scheme, positions: Array | float, dtype: DType) -> tuple[Array, Array]:
    """Rounded like this, linear's two weights sum to exactly 1, and flat areas stay flat."""
    starts, weights = scheme.generator.taps(positions)
    if scheme.width == 2 and scheme.prefilter.form == "none":
        unit = float(np.finfo(dtype).epsneg)
        weights = np.rint(weights / unit) * unit
    return starts, weights


def _with_fir(scheme: Scheme, starts: Array, weights: Array) -> tuple[Array, Array]:
    """The taps and weights that also apply the prefilter's finite part."""
    fir = scheme.prefilter.finite_part
    width = weights.shape[1]
    merged = np.zeros((len(weights), width + len(fir) - 1))
    for k, coefficient in enumerate(fir):
        merged[:, k : k + width] += coefficient * weights
    return np.add.outer(starts - len(fir) // 2, np.arange(merged.shape[1])), merged


def _sampling(scheme: Scheme, positions: Array, axis: Axis) -> LineFilter:
    """f̃ at these positions."""
    taps, weights = _with_fir(scheme, *_taps(scheme, positions, axis.dtype))
    if not is_recursive(scheme):
        return LineFilter(after=_sums(scheme, axis.samples(taps), weights, axis.dtype))
    span = coefficient_span(scheme, axis, int(taps.min()), int(taps.max()))
    recursion = _recursion(scheme, span.first, np.ones(1, axis.dtype), span.size, axis)
    taps = folded(taps - span.first, span.size, span.mode)
    if taps.min() < 0:
        recursion = _ending_in_fill(recursion)
        taps[taps < 0] = recursion.outputs - 1
    return LineFilter(None, recursion, _sums(scheme, taps, weights, axis.dtype))


@lru_cache(maxsize=8192)
def _run_at(scheme: Scheme, position: float | None, dtype: DType) -> tuple[int, Array]:
    """The first tap and the weights, for a position or for the prefilter alone.

    A sweep asks for each of its few thousand again on every image.
    """
    fir = scheme.prefilter.finite_part
    start, weights = (0, np.ones(1)) if position is None else _taps(scheme, position, dtype)
    merged = np.convolve(weights, fir)
    used = merged.nonzero()[0]
    low, high = used[[0, -1]] if len(used) else (0, 0)
    return int(start + low) - len(fir) // 2, merged[low : high + 1].astype(dtype)


@_remembered_if_short
def _sliding_taps(first: int, width: int, count: int, axis: Axis) -> tuple[Array, Array]:
    taps = np.add.outer(np.arange(first, first + count), np.arange(width))
    return np.arange(count + 1) * width, axis.samples(taps).ravel()


def _sliding(
    scheme: Scheme, whole: int, fraction: float | None, count: int, axis: Axis
) -> LineFilter:
    """One run of weights for every output, moved on by one each time."""
    start, weights = _run_at(scheme, fraction, axis.dtype)
    if is_recursive(scheme):
        return LineFilter(None, _recursion(scheme, start + whole, weights, count, axis))
    bounds, taps = _sliding_taps(start + whole, len(weights), count, axis)
    if not weights.all():
        return LineFilter(after=_sums(scheme, taps.reshape(count, -1), weights, axis.dtype))
    repeated = weights[None].repeat(count, 0).ravel()
    return LineFilter(after=Sums(count, len(weights), bounds, taps, repeated, False))


@_remembered_if_short
def prefiltering(scheme: Scheme, first: int, count: int, axis: Axis) -> LineFilter:
    """Coefficients `first` to `first + count` of the extended axis."""
    return _sliding(scheme, first, None, count, axis)


def _stepping(scheme: Scheme, origin: float, count: int, axis: Axis) -> LineFilter:
    """f̃ at origin, origin + 1, …, where one set of weights serves every output."""
    overhang = max(-origin, origin + count - axis.size) + scheme.width / 2
    if axis.padding is not None and overhang > axis.padding:
        return _sampling(scheme, origin + np.arange(count), axis)
    whole = math.floor(origin)
    fraction = origin - whole
    # Bring a far origin near, to where the extended axis looks the same.
    if repeat := period(axis.size, axis.mode):
        whole %= repeat
    else:
        beyond = count + scheme.width + influence(scheme, axis.dtype)
        whole = min(max(whole, -beyond), axis.size + beyond)
    return _sliding(scheme, whole, fraction, count, axis)


def _shrinking(scheme: Scheme, steps: Steps, count: int, axis: Axis) -> LineFilter:
    """Average under φ stretched by the step, then prefilter on the coarse grid.

    Together these filter with the scheme's equivalent kernel, stretched to the output's pixels.
    """
    origin, step = steps
    is_filtered = scheme.prefilter.form != "none"
    # Where the two grids share their edges, these extensions carry over to the coarse one.
    is_even = axis.mode == WRAP or (axis.mode == REFLECT and not scheme.generator.delay)
    carries_over = is_even and steps.aligns_edges(axis.size, count)
    margin = influence(scheme, axis.dtype) if is_filtered and not carries_over else 0
    centres = origin + step * np.arange(-margin, count + margin)
    taps, weights = averages(scheme.generator, centres, step, axis)
    # Samples of a stretched kernel do not sum to a constant. The prefilter's own gain is undone.
    weights /= weights.sum(axis=1, keepdims=True) * scheme.prefilter.response(0.0).real
    average = _sums(scheme, taps, weights, axis.dtype)
    if not is_filtered:
        return LineFilter(after=average)
    coarse = Axis(len(centres), axis.mode if carries_over else NEAREST, axis.dtype)
    return prefiltering(scheme, margin, count, coarse)._replace(before=average)


@_remembered_if_short
def _scaling(scheme: Scheme, steps: Steps, antialias: bool, count: int, axis: Axis) -> LineFilter:
    """f̃ at so many of these steps."""
    if steps.step == 1:
        return _stepping(scheme, steps.origin, count, axis)
    if antialias and abs(steps.step) > 1:
        return _shrinking(scheme, steps, count, axis)
    return _sampling(scheme, steps.origin + steps.step * np.arange(count), axis)


def along(where: Steps | Array | None, method: Method, count: int, axis: Axis) -> LineFilter | None:
    """For one axis of the map `AlongAxes`."""
    if where is None:
        return None
    if isinstance(where, Steps):
        return _scaling(method.scheme, where, method.antialias, count, axis)
    return _sampling(method.scheme, where, axis)
