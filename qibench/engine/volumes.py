"""Arrays whose every axis is spatial, under SciPy's modes: what `qibench.ndimage` runs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qibench.engine.boundary import CONSTANT, MIRROR, NEAREST, REFLECT, WRAP, period
from qibench.engine.compiler.scratch import scratch, unaliased
from qibench.engine.compiler.threads import in_parts
from qibench.engine.sampling import points
from qibench.engine.sampling.grid import make_grid
from qibench.engine.separable import plans
from qibench.engine.separable.passes import filter_array, filter_axis
from qibench.engine.separable.plans import Axis
from qibench.schemes.model import Scheme
from qibench.support import limits
from qibench.support.arrays import Array, DType

# How a mode extends the array for the prefilter, and then the coefficients for the taps. Where
# the two differ, the array is padded first. `constant` and `wrap` also change positions outside.
MODES = {
    "reflect": (REFLECT, REFLECT),
    "grid-mirror": (REFLECT, REFLECT),
    "mirror": (MIRROR, MIRROR),
    "grid-wrap": (WRAP, WRAP),
    "constant": (MIRROR, MIRROR),
    "wrap": (MIRROR, MIRROR),
    "nearest": (REFLECT, NEAREST),
    "grid-constant": (MIRROR, CONSTANT),
}
# Up to this many values, one routine serves every kernel, rank and dtype, and is compiled once.
_SMALL = 4096

# Fills a part of the output, from the positions' columns that start at an index.
Sample = Callable[[Array, int, Array], None]


@dataclass(frozen=True)
class Method:
    """`padding` stands in for an endless extension. None is as much as the prefilter can feel."""

    scheme: Scheme
    mode: str
    fill: float
    prefilter: bool
    padding: int | None
    workers: int

    @property
    def filters(self) -> bool:
        return self.prefilter and self.scheme.prefilter.form != "none"


def working_dtype(array: Array, out: Array, method: Method) -> DType:
    is_single = out.dtype.newbyteorder("=") == np.float32 and np.can_cast(array.dtype, np.float32)
    is_small = max(array.size, out.size) <= _SMALL
    dtype = np.dtype(np.float32 if is_single and not is_small else np.float64)
    return plans.precision(method.scheme, dtype, array.ndim)


def store(out: Array, values: Array) -> None:
    """As SciPy does: integers are rounded half away from zero, and clipped."""
    if out.dtype.kind not in "iu":
        out[...] = np.trunc(values) != 0 if out.dtype == bool else values
        return
    bounds = np.iinfo(out.dtype)
    whole = np.trunc(values + np.copysign(0.5, values))
    # The largest 64-bit integers are no floats.
    with np.errstate(invalid="ignore"):
        out[...] = whole.clip(bounds.min, math.nextafter(bounds.max + 1, 0))


def _moved_in(x: Array, size: int, method: Method) -> Array:
    """Positions along one axis, as the mode changes them. NaN stands for the fill."""
    with np.errstate(invalid="ignore"):
        if method.mode == "constant":
            x = np.where((x < 0) | (x > size - 1), np.nan, x)
        elif method.mode == "wrap":
            last = max(size - 1, 1)
            inside = np.where(
                x < 0, x + last * (np.trunc(-x / last) + 1), x - last * np.trunc(x / last)
            )
            x = np.where((x < 0) | (x > size - 1), inside, x)
        elif method.scheme.picks and (mode := MODES[method.mode][1]) in (REFLECT, MIRROR):
            # SciPy folds a position before it rounds it, which decides a tie.
            t, repeat = x % period(size, mode), period(size, mode)
            is_back = (t >= size) | ((mode == MIRROR) & (x < 0) & (t > size - 1))
            x = np.where(is_back, repeat - (mode == REFLECT) - t, t)
    return np.floor(x + 0.5) if method.scheme.picks else x


@dataclass(frozen=True)
class _Coefficients:
    """Along each sampled axis come a `margin` of its extension, the `padding`, and sample 0."""

    values: Array
    axes: list[Axis]
    padding: int = 0
    margin: int = 0


def _padded(
    array: Array, shape: Sequence[int], pads: Sequence[int], method: Method, dtype: DType
) -> Array:
    """The array, inside its padding, in the corner of a larger one."""
    mode = MODES[method.mode][1]
    values = scratch("coefficients", tuple(shape), dtype)
    if mode == CONSTANT:
        values.fill(method.fill)
    values[tuple(slice(pad, pad + n) for pad, n in zip(pads, array.shape, strict=True))] = array
    for axis, (pad, n) in enumerate(zip(pads, array.shape, strict=True)):
        if pad and mode == NEAREST:
            along = np.moveaxis(values, axis, 0)
            along[:pad], along[pad + n : 2 * pad + n] = along[pad].copy(), along[pad + n - 1].copy()
    return values


def _coefficients(
    array: Array, method: Method, dtype: DType, sampled: Sequence[bool], for_points: bool
) -> _Coefficients:
    scheme, (extension, mode), pad, margin = method.scheme, MODES[method.mode], 0, 0
    if not method.filters and (for_points or mode != CONSTANT):
        return _Coefficients(
            np.require(array, dtype, ["C", "A"]), [Axis(n, mode, dtype) for n in array.shape]
        )
    if method.filters and extension != mode:
        pad = plans.influence(scheme, dtype) if method.padding is None else method.padding
    elif for_points:
        margin = scheme.width // 2 + 1  # With it, no position in the array has a tap outside.
    pads = [pad * own for own in sampled]
    sizes = counts = [n + 2 * own for n, own in zip(array.shape, pads, strict=True)]
    if method.filters and scheme.prefilter.causal and not pad:
        # A causal filter breaks the mirror symmetry, but keeps the period.
        counts = [period(n, mode) if own else n for n, own in zip(sizes, sampled, strict=True)]
        mode = WRAP
    shape = [
        n + own * (2 * margin + (mode == CONSTANT)) for n, own in zip(counts, sampled, strict=True)
    ]
    if for_points and len(shape) > 1:
        shape[-1] = unaliased(shape[-1], dtype.itemsize)
        shape[-2] += len(shape) == 3 and shape[-2] * shape[-1] * dtype.itemsize % 2048 == 0
    chosen, source = np.flatnonzero(sampled).tolist(), None
    if (
        margin
        and array.ndim == 2
        and array.dtype == dtype
        and array.flags.c_contiguous
        and array.flags.aligned
    ):
        values, source = (
            scratch("coefficients", tuple(shape), dtype),
            array,
        )  # The first pass copies it.
    else:
        values = _padded(array, shape, pads, method, dtype)
    for axis in chosen[::-1] if method.filters else []:
        along = Axis(sizes[axis], extension, dtype)
        plan = plans.prefiltering(scheme, -margin, counts[axis] + 2 * margin, along)
        source = values if source is None or axis == 0 else source
        filter_axis(source, values[: len(source)], axis, plan, method.workers)
    for axis in chosen if mode == CONSTANT else []:
        np.moveaxis(values, axis, 0)[counts[axis]] = method.fill
    return _Coefficients(values, [Axis(n, mode, dtype) for n in counts], pad, margin)


def prefilter(array: Array, out: Array, method: Method, axes: Sequence[int]) -> None:
    """Along these axes, with no padding."""
    dtype = working_dtype(array, out, method)
    is_direct = out.dtype == dtype and out.flags.c_contiguous and out.flags.aligned
    values = out if is_direct else np.empty(array.shape, dtype)
    values[...] = array
    for axis in axes:
        along = Axis(array.shape[axis], MODES[method.mode][0], dtype)
        plan = plans.prefiltering(method.scheme, 0, along.size, along)
        filter_axis(values, values, axis, plan, method.workers)
    if not is_direct:
        out[...] = values.astype(np.int64) if out.dtype.kind in "iub" else values


def _at_points(
    array: Array,
    method: Method,
    out: Array,
    parts: int,
    fill_part: Callable[[int, Sample], None],
) -> None:
    """`fill_part(number, sample)` fills one of the `parts` of `out`."""
    dtype = working_dtype(array, out, method)
    if array.dtype == np.float32 and not method.filters and array.size > max(out.size, _SMALL):
        dtype = array.dtype  # Converting it would cost more than sampling it.
    elif array.dtype == np.float64:
        dtype = array.dtype
    found, scheme = (
        _coefficients(array, method, dtype, [True] * array.ndim, for_points=True),
        method.scheme,
    )
    sizes, modes = tuple(axis.size for axis in found.axes), tuple(axis.mode for axis in found.axes)
    grid = make_grid(found.values, sizes, modes, scheme, method.fill, found.margin)
    beyond = {"constant": 0, "grid-constant": found.padding + scheme.width}.get(method.mode)
    bounds = [None if beyond is None else (-beyond, n - 1 + beyond) for n in array.shape]
    # The sampler knows every other way in which a mode changes positions.
    moves = method.mode == "wrap" or (
        scheme.picks and method.mode != "constant" and modes[0] in (REFLECT, MIRROR)
    )

    def work(start: int, stop: int) -> None:
        sampler = points.Sampler(
            grid, scheme, bounds, [found.padding] * array.ndim, out.size > _SMALL
        )

        def sample(positions: Array, first: int, part: Array) -> None:
            if moves:
                own = zip(
                    positions[:, first : first + part.size].astype(np.float64),
                    array.shape,
                    strict=True,
                )
                positions, first = np.array([_moved_in(x, n, method) for x, n in own]), 0
            if part.dtype == dtype and part.flags.c_contiguous and part.flags.aligned:
                sampler(positions, first, part.size, part.reshape(-1))
            else:
                store(part, sampler(positions, first, part.size).reshape(part.shape))

        for number in range(start, stop):
            fill_part(number, sample)

    in_parts(work, parts, method.workers)


def at_coordinates(array: Array, coordinates: Array, out: Array, method: Method) -> None:
    """The array has up to three axes."""
    is_direct = coordinates.dtype in (np.float32, np.float64) and out.size > _SMALL
    positions = np.require(coordinates, None if is_direct else np.float64, ["C", "A"])
    positions = positions.reshape(array.ndim, -1)
    is_apart = out.flags.c_contiguous and not np.may_share_memory(out, positions)
    flat = out.reshape(-1) if is_apart else np.empty(out.size, out.dtype)

    def fill_part(number: int, sample: Sample) -> None:
        part = flat[number * points.BATCH : (number + 1) * points.BATCH]
        sample(positions, number * points.BATCH, part)

    _at_points(array, method, out, math.ceil(out.size / points.BATCH), fill_part)
    if not is_apart:
        out[...] = flat.reshape(out.shape)


def under_matrix(array: Array, matrix: Array, offset: Array, out: Array, method: Method) -> None:
    """The array has up to three axes."""
    blocks, positions = points.blocks(out.shape), points.AffinePositions(matrix, offset, out.shape)

    def fill_part(number: int, sample: Sample) -> None:
        sample(positions(blocks[number]), 0, out[blocks[number]])

    _at_points(array, method, out, len(blocks), fill_part)


def along_axes(array: Array, positions: Sequence[Array], out: Array, method: Method) -> None:
    """At every combination of one position for each axis, of which there may be any number."""
    if array.ndim == 1 or (array.ndim <= 3 and out.size <= _SMALL):
        at_coordinates(array, np.array(np.meshgrid(*positions, indexing="ij")), out, method)
        return
    scheme, dtype = method.scheme, working_dtype(array, out, method)
    bare = Scheme(f"bare {scheme.name}", scheme.generator)
    keeps_samples = (scheme if method.prefilter else bare).interpolates
    sampled = [
        not (keeps_samples and np.array_equal(x, np.arange(n)))
        for x, n in zip(positions, array.shape, strict=True)
    ]
    found = _coefficients(array, method, dtype, sampled, for_points=False)
    lines, outside = [], []
    for x, size, axis, own in zip(positions, array.shape, found.axes, sampled, strict=True):
        x = _moved_in(x, size, method)
        if axis.mode == NEAREST:
            x = x.clip(-limits.COORDINATE, limits.COORDINATE)
        outside.append(~(np.abs(x) <= limits.COORDINATE))
        lines.append(
            plans.sampling(bare, np.where(outside[-1], 0, x) + found.padding, axis) if own else None
        )
    is_direct = out.dtype == dtype and out.flags.c_contiguous and out.flags.aligned
    result = out if is_direct else np.empty(out.shape, dtype)
    filter_array(found.values, result, lines, method.workers)
    for number, where in enumerate(outside):
        np.moveaxis(result, number, 0)[where] = method.fill
    for block in [] if is_direct else points.blocks(out.shape):
        store(out[block], result[block])
