"""The line filters that prefilter, sample and shrink an axis under a scheme."""

import math
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from qibench.engine.boundary import NEAREST, REFLECT, WRAP, folded, period
from qibench.engine.compiler.jit import Function
from qibench.engine.separable import rings
from qibench.engine.separable.lines import Recursion, Sums
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType

_LARGEST_SINGLE_GAIN = 10**5
_LONGEST_REMEMBERED = 2**13


class Axis(NamedTuple):
    """An axis of the input: its samples, how it goes on, and the floats to filter it in."""

    size: int
    mode: int
    dtype: DType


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


def _remembered_if_short(function: Function) -> Function:
    """For a function of (…, count, axis). The filters of a long axis would hold too much memory."""
    remembered = lru_cache(maxsize=512)(function)

    def build(*arguments: Any) -> Any:
        is_short = arguments[-2] <= _LONGEST_REMEMBERED >= arguments[-1].size
        return (remembered if is_short else function)(*arguments)

    return cast(Function, build)


@lru_cache(maxsize=256)
def _sections(scheme: Scheme, dtype: DType) -> tuple[Array, int]:
    """Forward and then backward, where a causal filter has one that does nothing; the horizon."""
    prefilter = scheme.prefilter
    backward = np.zeros((1, 2)) if prefilter.causal else prefilter.sections
    horizon = prefilter.horizon(float(np.finfo(dtype).eps) / 2)
    return np.concatenate([prefilter.sections, backward], dtype=dtype), horizon


@lru_cache(maxsize=256)
def precision(scheme: Scheme, dtype: DType, rank: int) -> DType:
    """The floats that hold coefficients which are prefiltered along this many axes at once.

    Where they dwarf the samples, the sums that cancel them again need double precision.
    """
    gain = float(np.abs(scheme.prefilter.response(np.linspace(0, 0.5, 33))).max())
    return np.dtype(np.float64) if gain**rank > _LARGEST_SINGLE_GAIN else dtype


def influence(scheme: Scheme, dtype: DType) -> int:
    """How far the prefilter carries a sample, to the precision of `dtype`."""
    return _sections(scheme, dtype)[1] + len(scheme.prefilter.fir)


def _sums(taps: Array, weights: Array, dtype: DType) -> Sums:
    """From a row of taps for each output, and their weights."""
    kept = np.broadcast_to(weights != 0, taps.shape)
    bounds = np.concatenate([[0], np.cumsum(np.count_nonzero(kept, axis=1))])
    chosen = np.broadcast_to(weights, taps.shape)[kept].astype(dtype)
    return Sums(len(taps), taps.shape[1], bounds, taps[kept], chosen)


@_remembered_if_short
def _extension(first: int, count: int, axis: Axis) -> Array:
    return folded(np.arange(first, first + count), axis.size, axis.mode)


def _recursion(scheme: Scheme, start: int, weights: Array, count: int, axis: Axis) -> Recursion:
    """Its outputs have these weights from sample `start`, `start` + 1, … on."""
    sections, horizon = _sections(scheme, axis.dtype)
    samples = _extension(start - horizon, count + len(weights) - 1 + 2 * horizon, axis)
    forward = len(scheme.prefilter.sections)
    restarts = rings.period(count, len(sections), len(weights), horizon)
    return Recursion(count, samples, sections, forward, horizon, weights, restarts)


def _with_fir(scheme: Scheme, starts: Array, weights: Array) -> tuple[Array, Array]:
    """The taps and weights that also apply the prefilter's finite part."""
    fir, width = scheme.prefilter.finite_part, weights.shape[1]
    merged = np.zeros((len(weights), width + len(fir) - 1))
    for k, coefficient in enumerate(fir):
        merged[:, k : k + width] += coefficient * weights
    return np.add.outer(starts - len(fir) // 2, np.arange(merged.shape[1])), merged


def sampling(scheme: Scheme, positions: Array, axis: Axis) -> LineFilter:
    """f̃ at these positions. A recursion runs over their whole range."""
    taps, weights = _with_fir(scheme, *scheme.generator.taps(positions))
    if not len(scheme.prefilter.sections):
        return LineFilter(after=_sums(folded(taps, axis.size, axis.mode), weights, axis.dtype))
    first, last = int(taps.min()), int(taps.max())
    recursion = _recursion(scheme, first, np.ones(1, axis.dtype), last + 1 - first, axis)
    return LineFilter(None, recursion, _sums(taps - first, weights, axis.dtype))


@lru_cache(maxsize=8192)
def _run_at(scheme: Scheme, position: float | None, dtype: DType) -> tuple[int, Array]:
    """The first tap and the weights, for a position or for the prefilter alone.

    A sweep asks for each of its few thousand again on every image.
    """
    fir = scheme.prefilter.finite_part
    start, weights = (0, np.ones(1)) if position is None else scheme.generator.taps(position)
    merged = np.convolve(weights, fir)
    low, high = used[[0, -1]] if len(used := merged.nonzero()[0]) else (0, 0)
    return int(start + low) - len(fir) // 2, merged[low : high + 1].astype(dtype)


@_remembered_if_short
def _sliding_taps(first: int, width: int, count: int, axis: Axis) -> tuple[Array, Array]:
    taps = np.add.outer(np.arange(first, first + count), np.arange(width))
    return np.arange(count + 1) * width, folded(taps, axis.size, axis.mode).ravel()


def _sliding(
    scheme: Scheme, whole: int, fraction: float | None, count: int, axis: Axis
) -> LineFilter:
    """One run of weights for every output, moved on by one each time."""
    start, weights = _run_at(scheme, fraction, axis.dtype)
    if len(scheme.prefilter.sections):
        return LineFilter(None, _recursion(scheme, start + whole, weights, count, axis))
    bounds, taps = _sliding_taps(start + whole, len(weights), count, axis)
    if not weights.all():
        return LineFilter(after=_sums(taps.reshape(count, -1), weights, axis.dtype))
    return LineFilter(
        after=Sums(count, len(weights), bounds, taps, weights[None].repeat(count, 0).ravel())
    )


@_remembered_if_short
def prefiltering(scheme: Scheme, first: int, count: int, axis: Axis) -> LineFilter:
    """Coefficients `first` to `first + count` of the extended axis."""
    return _sliding(scheme, first, None, count, axis)


def _stepping(scheme: Scheme, origin: float, count: int, axis: Axis) -> LineFilter:
    """f̃ at origin, origin + 1, …, where one set of weights serves every output."""
    whole = math.floor(origin)
    fraction = origin - whole
    # Bring a far origin near, to where the extended axis looks the same.
    if repeat := period(axis.size, axis.mode):
        whole %= repeat
    else:
        beyond = count + scheme.width + influence(scheme, axis.dtype)
        whole = min(max(whole, -beyond), axis.size + beyond)
    return _sliding(scheme, whole, fraction, count, axis)


def _shrinking(scheme: Scheme, origin: float, step: float, count: int, axis: Axis) -> LineFilter:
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
    average = _sums(folded(taps, axis.size, axis.mode), weights, axis.dtype)
    if not filtered:
        return LineFilter(after=average)
    coarse = Axis(len(centres), axis.mode if carries_over else NEAREST, axis.dtype)
    return prefiltering(scheme, margin, count, coarse)._replace(before=average)


@_remembered_if_short
def scaling(
    scheme: Scheme, origin: float, step: float, antialias: bool, count: int, axis: Axis
) -> LineFilter:
    """f̃ at origin, origin + step, …."""
    if step == 1:
        return _stepping(scheme, origin, count, axis)
    if antialias and abs(step) > 1:
        return _shrinking(scheme, origin, step, count, axis)
    return sampling(scheme, origin + step * np.arange(count), axis)
