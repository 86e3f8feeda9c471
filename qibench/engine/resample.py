"""The one front end: choose a precision, pad, prefilter, resample and round, by dispatch.py."""

from collections.abc import Sequence

import numpy as np

from qibench.engine import dispatch, geometry
from qibench.engine.boundary import CONSTANT, NEAREST
from qibench.engine.boxes import ANYWHERE, TapRanges, tap_ranges, touched
from qibench.engine.clamp.images import clamp
from qibench.engine.compiler.scratch import scratch, scratch_copy
from qibench.engine.dispatch import MapPath, PointsPath
from qibench.engine.maps import (
    Affine,
    AlongAxes,
    ByPositions,
    Coordinates,
    Homography,
    Map,
    Steps,
    extent,
    moved_along,
)
from qibench.engine.method import DOUBLE, Method, precision
from qibench.engine.pixels.converting import NATIVE, deliver, filter_input, loop_output
from qibench.engine.sampling import blocks, coefficients, points, tiles
from qibench.engine.sampling.grid import Grid, grid_in_place, grid_of_samples, make_grid
from qibench.engine.separable import plans
from qibench.engine.separable.passes import filter_axes, filter_axis
from qibench.engine.separable.plans import Filters, Span
from qibench.schemes.lookup import scheme as scheme_named
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType


def resample(array: Array, out: Array, mapping: Map, method: Method) -> None:
    """Fill `out`. Axes past those of the map are channels.

    `out` may be the array if the map is along its axes, or the scheme has a prefilter.
    """
    if not method.scheme.clamped:
        _unclamped(array, out, mapping, method)
    elif array.dtype not in NATIVE:
        dtype = precision(array, out, method, 2)
        result = np.empty(out.shape, dtype)
        resample(array.astype(dtype), result, mapping, method)
        deliver(result, out, method)
    else:
        if np.may_share_memory(array, out):
            array = scratch_copy("unmoved", array, array.dtype)
        _unclamped(array, out, mapping, method)
        clamp(array, out, mapping, method)


def _unclamped(array: Array, out: Array, mapping: Map, method: Method) -> None:
    match dispatch.map_path(array, mapping, method), mapping:
        case MapPath.FILTERS, AlongAxes() as along:
            _along_axes(array, out, along, method)
        case MapPath.CHANNEL_GROUPS, _:
            _in_channel_groups(array, out, mapping, method)
        case MapPath.PERSPECTIVE, Homography() as homography:
            copies = _halvings(array, out, method) if method.antialias else []
            sampler = _sampler(array, out, homography, method)
            blocks.in_perspective(sampler, homography, out, copies, method)
        case MapPath.TILES, Affine() as affine:
            _by_tiles(array, out, affine, method)
        case MapPath.POINTS, Affine() as affine:
            blocks.under_matrix(_sampler(array, out, affine, method), affine, out, method)
        case MapPath.POINTS, Coordinates() as given:
            blocks.at_coordinates(_sampler(array, out, given, method), given, out, method)


def warp_image(
    image: Array, out: Array, matrix: Array, scheme: Scheme, *, antialias: bool = False
) -> None:
    """At matrix · (row, col, 1), with the boundary reflect, on one thread, and unchecked."""
    resample(image, out, dispatch.map_of(matrix, antialias), Method(scheme, antialias=antialias))


def prefilter(array: Array, out: Array, axes: Sequence[int], method: Method) -> None:
    """The coefficients of the array's own samples, along these axes."""
    dtype = precision(array, out, method, len(axes))
    filters = [
        plans.prefiltering(method.scheme, 0, size, method.axis(size, dtype)) if k in axes else None
        for k, size in enumerate(array.shape)
    ]
    _filter(array, out, filters, method, dtype)


def _filter(array: Array, out: Array, filters: Filters, method: Method, dtype: DType) -> None:
    axes = [axis for axis, plan in enumerate(filters) if plan]
    if not axes:
        deliver(array.astype(dtype), out, method)
        return
    source = filter_input(array, axes, method, dtype)
    result = loop_output(out, method, dtype)
    filter_axes(source, result, filters[: axes[-1] + 1], method.workers)
    deliver(result, out, method)


def _along_axes(array: Array, out: Array, mapping: AlongAxes, method: Method) -> None:
    if mapping.is_transposed:
        array = array.swapaxes(0, 1)
    steps = [abs(own.step) if isinstance(own, Steps) else 0 for own in mapping.axes]
    # A shift is done with one axis before it begins the other.
    rank = 1 if set(steps) == {1} else 2
    dtype = precision(array, out, method, rank, max(steps) if method.antialias else 1)
    axes = mapping.axes
    # A stretched kernel reaches farther than the box allows for.
    if not method.antialias and dispatch.seeks_box(array, out):
        box, _ = _box(array, out, mapping, method, dtype)
        array = array[box]
        axes = [moved_along(own, -side.start) for own, side in zip(axes, box, strict=True)]
    filters = [
        plans.along(own, method, count, method.axis(size, dtype))
        for own, size, count in zip(axes, array.shape, out.shape, strict=False)
    ]
    _filter(array, out, filters, method, dtype)


def _in_channel_groups(image: Array, out: Array, mapping: Map, method: Method) -> None:
    for first in range(0, image.shape[2], tiles.MOST_CHANNELS):
        group = slice(first, first + tiles.MOST_CHANNELS)
        fill = method.fill[group] if len(method.fill) > 1 else method.fill
        _unclamped(image[..., group], out[..., group], mapping, method._replace(fill=fill))


def _by_tiles(image: Array, out: Array, mapping: Affine, method: Method) -> None:
    grid = _grid(image, out, mapping, method, margin=0)
    result = loop_output(out, method, grid.values.dtype)
    tiles.warp_by_tiles(grid, method.scheme, mapping, result, method.workers)
    deliver(result, out, method)


def _sampler(array: Array, out: Array, mapping: ByPositions, method: Method) -> points.Sampler:
    sizes = array.shape[: mapping.rank]
    if dispatch.samples_in_place(array, array.size, out.size, method):
        # Unless the points are so many that their box is worth finding, and it is small.
        box_size = array.size
        if not dispatch.are_few(out.size):
            box_size = array[_box(array, out, mapping, method, DOUBLE)[0]].size
        if dispatch.samples_in_place(array, box_size, out.size, method):
            return points.make_sampler(
                grid_in_place(array, len(sizes), method), sizes, method, False
            )
    # With this margin, no position in the array has a tap outside the grid. Two modes have theirs.
    margin = 0 if method.mode in (NEAREST, CONSTANT) else method.scheme.width // 2 + 1
    grid = _grid(array, out, mapping, method, margin)
    path = dispatch.points_path(grid, method.scheme, out.size // grid.depth)
    return points.make_sampler(grid, sizes, method, by_vectors=path is PointsPath.VECTORS)


def _box(
    array: Array, out: Array, mapping: Map, method: Method, dtype: DType
) -> tuple[tuple[slice, ...], TapRanges]:
    """The part of the array that the outputs touch, and the taps if it was worth finding them."""
    sizes = array.shape[: mapping.rank]
    is_padded = method.mode in (NEAREST, CONSTANT) and method.scheme.prefilter.form != "none"
    if not (is_padded or dispatch.seeks_box(array, out)):
        return tuple(slice(0, size) for size in sizes), [ANYWHERE] * len(sizes)
    taps = tap_ranges(sizes, extent(mapping, out.shape), method)
    return touched(sizes, taps, method.mode, plans.influence(method.scheme, dtype)), taps


def _grid(array: Array, out: Array, mapping: ByPositions, method: Method, margin: int) -> Grid:
    """The coefficients that the map needs, in scratch memory unless they are the array's own."""
    dtype = precision(array, out, method, mapping.rank)
    box, taps = _box(array, out, mapping, method, dtype)
    if method.scheme.prefilter.form == "none":
        return grid_of_samples(array, box, method, dtype)
    spans = coefficients.spans_for(box, taps, method, dtype)
    coefficients.check_size(spans, array.size + out.size, method)
    array = array[box]
    filters = coefficients.prefilters(array, spans, margin, method, dtype)
    if mapping.rank == 2:
        shape = *(plan.last.outputs for plan in filters), *array.shape[2:]
        values = scratch("coefficients", shape, dtype)
        _filter(array, values, filters, method, dtype)
    else:
        values = coefficients.room_in_place(array, filters, method)
        for axis in reversed(range(mapping.rank)):
            filter_axis(values, values, axis, filters[axis], method.workers)
    placed = (
        Span(own.start + first, *rest) for own, (first, *rest) in zip(box, spans, strict=True)
    )
    return make_grid(values, tuple(placed), method, margin)


def _halvings(image: Array, out: Array, method: Method) -> list[Array]:
    """The image in floats, and copies of it down to one pixel."""
    mode = NEAREST if method.mode == CONSTANT else method.mode
    halving = Method(scheme_named("keys+clamp" if method.scheme.clamped else "keys"), mode)
    halving = halving._replace(antialias=True)
    copies = [np.require(np.atleast_3d(image), precision(image, out, halving, 2), ["C", "A"])]
    while max(copies[-1].shape[:2]) > 1:
        rows, cols, depth = copies[-1].shape
        shape = (rows + 1) // 2, (cols + 1) // 2
        half = np.empty((*shape, depth), copies[0].dtype)
        mapping = dispatch.map_of(geometry.scaling((rows, cols), shape), antialias=True)
        resample(copies[-1], half, mapping, halving)
        copies.append(half)
    return copies
