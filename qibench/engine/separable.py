"""Work that treats one axis at a time: prefiltering, shifting and resizing."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from qibench.engine import lines
from qibench.engine.boundary import NEAREST, REFLECT, WRAP, period
from qibench.engine.buffers import read_only, scratch
from qibench.engine.jit import in_parts
from qibench.engine.lines import LineFilter
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType


@lru_cache(maxsize=256)
def _recursion(scheme: Scheme, dtype: DType) -> tuple[Array, int]:
    prefilter = scheme.prefilter
    return prefilter.sections.astype(dtype), prefilter.horizon(float(np.finfo(dtype).eps) / 2)


def influence(scheme: Scheme, dtype: DType) -> int:
    """How far the prefilter carries a sample, to the precision of `dtype`."""
    return _recursion(scheme, dtype)[1] + len(scheme.prefilter.fir)


def _with_prefilter(
    scheme: Scheme, starts: Array, weights: Array, mode: int, dtype: DType
) -> LineFilter:
    """The filter that applies these weights to the prefiltered, extended axis."""
    sections, horizon = _recursion(scheme, dtype)
    fir, taps = scheme.prefilter.finite_part, weights.shape[1]
    merged = np.zeros((len(weights), taps + len(fir) - 1))
    for k, coefficient in enumerate(fir):
        merged[:, k : k + taps] += coefficient * weights
    low, high = sorted((int(starts[0]), int(starts[-1])))
    return LineFilter(
        first=low - len(fir) // 2 - horizon,
        length=high - low + merged.shape[1] + 2 * horizon,
        mode=mode,
        sections=sections,
        two_sided=not scheme.prefilter.causal,
        starts=starts + (horizon - low),
        weights=merged.astype(dtype),
    )


@lru_cache(maxsize=64)
def prefiltering(scheme: Scheme, first: int, count: int, mode: int, dtype: DType) -> LineFilter:
    """Coefficients `first` to `first + count` of the extended axis."""
    return _with_prefilter(scheme, np.arange(first, first + count), np.ones((1, 1)), mode, dtype)


def sampling(scheme: Scheme, positions: Array, mode: int, dtype: DType) -> LineFilter:
    """f̃ at rising or falling positions."""
    starts, weights = scheme.generator.taps(positions)
    used = np.flatnonzero(weights.any(axis=0))
    low, high = (used[0], used[-1]) if len(used) else (0, 0)
    return _with_prefilter(scheme, starts + low, weights[:, low : high + 1], mode, dtype)


@lru_cache(maxsize=512)
def stepping(
    scheme: Scheme, origin: float, count: int, size: int, mode: int, dtype: DType
) -> LineFilter:
    """f̃ at origin, origin + 1, …, where one set of weights serves every output."""
    whole = math.floor(origin)
    plan = sampling(scheme, np.array([origin - whole]), mode, dtype)
    length = plan.length + count - 1
    # Bring a far origin near, to where the extended axis looks the same.
    first = plan.first + whole
    if mode == NEAREST:
        first = min(max(first, -length), size)
    elif abs(first) > size:
        first %= period(size, mode)
    return plan._replace(first=first, length=length, starts=plan.starts + np.arange(count))


def shrinking(
    scheme: Scheme, origin: float, step: float, count: int, mode: int, dtype: DType
) -> list[LineFilter]:
    """Average under φ stretched by `step`, then prefilter on the coarse grid.

    Together these filter with the scheme's equivalent kernel, stretched to the output's pixels.
    """
    generator = scheme.generator
    filtered = scheme.prefilter.form != "none"
    # The two grids share their edges, so these extensions carry over to the coarse one.
    carries_over = mode == WRAP or (mode == REFLECT and not generator.delay)
    margin = influence(scheme, dtype) if filtered and not carries_over else 0
    centres = origin + step * np.arange(-margin, count + margin)
    reach = step * generator.width / 2
    starts = np.floor(centres - step * generator.delay - reach).astype(np.int64)
    indices = starts[:, None] + np.arange(math.ceil(2 * reach) + 2)
    weights = generator((centres[:, None] - indices) / step)
    # Samples of a stretched kernel do not sum to a constant. The prefilter's own gain is undone.
    weights /= weights.sum(axis=1, keepdims=True) * scheme.prefilter.response(0.0).real
    first, length = int(starts[0]), int(indices[-1, -1] - starts[0]) + 1
    no_sections = np.empty((0, 2), dtype)
    average = LineFilter(
        first, length, mode, no_sections, False, starts - first, weights.astype(dtype)
    )
    coarse = prefiltering(scheme, margin, count, mode if carries_over else NEAREST, dtype)
    return [average, coarse] if filtered else [average]


def _filter_axis(source: Array, target: Array, axis: int, plan: LineFilter, workers: int) -> None:
    lanes = lines.BUNDLE_BYTES // source.itemsize
    routine = lines.filter_rows if axis else lines.filter_columns
    longest = max(source.shape[axis], target.shape[axis])
    source = read_only(source)

    def work(start: int, stop: int) -> None:
        strip = scratch("strip", (longest, lanes), source.dtype)
        line = scratch("line", (plan.length, lanes), source.dtype)
        routine(source, target, plan, start, stop, strip, line)

    in_parts(work, math.ceil(source.shape[1 - axis] / lanes), workers)


def filter_plane(
    plane: Array, out: Array, down: Sequence[LineFilter], across: Sequence[LineFilter], workers: int
) -> None:
    """Run the filters `across` the rows and `down` the columns. `out` may be `plane`."""
    steps = [*((1, plan) for plan in across), *((0, plan) for plan in down)]
    if len(out) < len(plane) and out.shape[1] * len(plane) > len(out) * plane.shape[1]:
        # Shrinking the height first keeps the intermediate image small.
        steps.sort(key=lambda step: step[0])
    for number, (axis, plan) in enumerate(steps):
        count = len(plan.starts)
        shape = (len(plane), count) if axis else (count, plane.shape[1])
        target = out if shape == out.shape else scratch(f"step{number % 2}", shape, out.dtype)
        _filter_axis(plane, target, axis, plan, workers)
        plane = target
