"""Arrays whose every axis is spatial, under SciPy's modes: what `qibench.ndimage` runs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qibench.engine import filters, points
from qibench.engine.boundary import CONSTANT, MIRROR, NEAREST, REFLECT, WRAP, period
from qibench.engine.buffers import unaliased
from qibench.engine.filters import Axis
from qibench.engine.grid import make_grid
from qibench.engine.jit import in_parts
from qibench.engine.separable import filter_array, filter_axis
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
    return filters.precision(method.scheme, dtype, array.ndim)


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


def _coefficients(
    array: Array, method: Method, dtype: DType, sampled: Sequence[bool], for_points: bool
) -> tuple[Array, list[Axis], int]:
    """The array to sample, each of its axes, and the padding before the `sampled` ones."""
    scheme, (extension, mode), pad = method.scheme, MODES[method.mode], 0
    if not method.filters and (for_points or mode != CONSTANT):
        return np.require(array, dtype, ["C", "A"]), [Axis(n, mode, dtype) for n in array.shape], 0
    if method.filters and extension != mode:
        pad = filters.influence(scheme, dtype) if method.padding is None else method.padding
    padded = counts = [n + 2 * pad * own for n, own in zip(array.shape, sampled, strict=True)]
    if method.filters and scheme.prefilter.causal and not pad:
        # A causal filter breaks the mirror symmetry, but keeps the period.
        counts, mode = (
            [period(n, mode) if own else n for n, own in zip(padded, sampled, strict=True)],
            WRAP,
        )
    shape = [n + (own and mode == CONSTANT) for n, own in zip(counts, sampled, strict=True)]
    if for_points and len(shape) > 1:
        shape[-1] = unaliased(shape[-1], dtype.itemsize)
        shape[-2] += len(shape) == 3 and shape[-2] * shape[-1] * dtype.itemsize % 2048 == 0
    values = np.full(shape, method.fill, dtype) if mode == CONSTANT else np.zeros(shape, dtype)
    values[
        tuple(slice(pad * own, pad * own + n) for n, own in zip(array.shape, sampled, strict=True))
    ] = array
    for axis in np.flatnonzero(sampled).tolist()[::-1]:
        along = np.moveaxis(values, axis, 0)
        if pad and mode == NEAREST:
            along[:pad], along[padded[axis] - pad :] = (
                along[pad].copy(),
                along[padded[axis] - pad - 1].copy(),
            )
        if method.filters:
            plan = filters.prefiltering(
                scheme, 0, counts[axis], Axis(padded[axis], extension, dtype)
            )
            filter_axis(values, values, axis, [plan], method.workers)
    for axis in np.flatnonzero(sampled).tolist() if mode == CONSTANT else ():
        np.moveaxis(values, axis, 0)[counts[axis]] = method.fill
    return values, [Axis(n, mode, dtype) for n in counts], pad


def prefilter(array: Array, out: Array, method: Method, axes: Sequence[int]) -> None:
    """Along these axes, with no padding."""
    dtype = working_dtype(array, out, method)
    is_direct = out.dtype == dtype and out.flags.c_contiguous and out.flags.aligned
    values = out if is_direct else np.empty(array.shape, dtype)
    values[...] = array
    for axis in axes:
        along = Axis(array.shape[axis], MODES[method.mode][0], dtype)
        plan = filters.prefiltering(method.scheme, 0, along.size, along)
        filter_axis(values, values, axis, [plan], method.workers)
    if not is_direct:
        out[...] = values.astype(np.int64) if out.dtype.kind in "iub" else values


def _at_points(
    array: Array,
    method: Method,
    out: Array,
    parts: int,
    fill_part: Callable[[int, Callable[..., Array]], None],
) -> None:
    """`fill_part(number, sample)` fills a part of `out` by `sample(positions, start, count)`."""
    dtype = working_dtype(array, out, method)
    if array.dtype == np.float32 and not method.filters and array.size > max(out.size, _SMALL):
        dtype = array.dtype  # Converting it would cost more than sampling it.
    elif array.dtype == np.float64:
        dtype = array.dtype
    values, axes, pad = _coefficients(array, method, dtype, [True] * array.ndim, for_points=True)
    sizes, modes = tuple(axis.size for axis in axes), [axis.mode for axis in axes]
    grid, reach = (
        make_grid(values, sizes, modes, method.scheme.generator, method.fill),
        method.scheme.width,
    )
    bounds: list[tuple[float, float] | None] = [None] * array.ndim
    if method.mode == "constant":
        bounds = [(0, n - 1) for n in array.shape]
    elif method.mode == "grid-constant":
        bounds = [(-reach, n + reach) for n in sizes]

    def work(start: int, stop: int) -> None:
        sampler = points.Sampler(grid, method.scheme, bounds, by_vectors=out.size > _SMALL)

        def sample(positions: Array, first: int, count: int) -> Array:
            if not (pad or method.mode == "wrap" or method.scheme.picks):
                return sampler(positions, first, count)
            own = positions[:, first : first + count].astype(np.float64)
            moved = [_moved_in(x, n, method) for x, n in zip(own, array.shape, strict=True)]
            return sampler(np.add(moved, pad), 0, count)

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

    def fill_part(number: int, sample: Callable[..., Array]) -> None:
        part = flat[number * points.BATCH : (number + 1) * points.BATCH]
        store(part, sample(positions, number * points.BATCH, len(part)))

    _at_points(array, method, out, math.ceil(out.size / points.BATCH), fill_part)
    if not is_apart:
        out[...] = flat.reshape(out.shape)


def under_matrix(array: Array, matrix: Array, offset: Array, out: Array, method: Method) -> None:
    """The array has up to three axes."""
    blocks = points.blocks(out.shape)

    def fill_part(number: int, sample: Callable[..., Array]) -> None:
        part = out[blocks[number]]
        with np.errstate(all="ignore"):
            positions = points.affine_positions(matrix, offset, blocks[number])
        store(part, sample(positions.reshape(array.ndim, -1), 0, part.size).reshape(part.shape))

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
    values, axes, pad = _coefficients(array, method, dtype, sampled, for_points=False)
    plans, outside = [], []
    for x, size, axis, own in zip(positions, array.shape, axes, sampled, strict=True):
        x = _moved_in(x, size, method)
        if axis.mode == NEAREST:
            x = x.clip(-limits.COORDINATE, limits.COORDINATE)
        outside.append(~(np.abs(x) <= limits.COORDINATE))
        plans.append(
            [filters.sampling(bare, np.where(outside[-1], 0, x) + pad, axis)] if own else []
        )
    is_direct = out.dtype == dtype and out.flags.c_contiguous and out.flags.aligned
    result = out if is_direct else np.empty(out.shape, dtype)
    filter_array(values, result, plans, method.workers)
    for number, where in enumerate(outside):
        np.moveaxis(result, number, 0)[where] = method.fill
    for block in [] if is_direct else points.blocks(out.shape):
        store(out[block], result[block])
