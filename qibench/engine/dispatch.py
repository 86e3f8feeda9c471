"""Affine resampling of one image: contiguous, with any channels interleaved."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from qibench.engine.boundary import NEAREST, REFLECT, WRAP, period
from qibench.engine.compiler.scratch import scratch, unaliased
from qibench.engine.sampling.grid import Grid, make_grid
from qibench.engine.sampling.tiles import warp_by_tiles
from qibench.engine.separable import plans
from qibench.engine.separable.passes import filter_array
from qibench.engine.separable.plans import Axis
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType, Shape

# A recursion runs over every sample in its range, which is wasted on sparse outputs.
_LARGEST_SEPARABLE_STEP = 8


def is_separable(matrix: Array, antialias: bool) -> bool:
    (a, b, _), (c, d, _) = matrix.tolist()
    return bool(b == c == 0 and (antialias or max(abs(a), abs(d)) <= _LARGEST_SEPARABLE_STEP))


def warp_image(
    image: Array,
    out: Array,
    matrix: Array,
    scheme: Scheme,
    mode: int = REFLECT,
    *,
    dtype: DType | None = None,
    antialias: bool = False,
    workers: int = 1,
) -> None:
    """Fill `out` with the scheme's reconstruction of the image at matrix · (row, col, 1).

    It is computed in `dtype`, by default the image's. `antialias` applies to matrices that only
    scale and shift. `out` may be the image if it has the same shape, and the scheme a prefilter
    or the matrix is such a one.
    """
    (a, b, y), (c, d, x) = matrix.tolist()
    if a == d == 0 and abs(b) == abs(c) == 1:
        # A quarter turn puts every sample on a knot; one axis at a time that costs nothing.
        image, matrix = image.swapaxes(0, 1).copy(), matrix[::-1]
        (a, b, y), (c, d, x) = matrix.tolist()
    # A shift is done with one axis before it begins the other.
    dtype = plans.precision(scheme, dtype or image.dtype, 1 if (a, b, c, d) == (1, 0, 0, 1) else 2)
    if b == c == 0 and is_separable(matrix, antialias):
        down = plans.scaling(scheme, y, a, antialias, len(out), Axis(len(image), mode, dtype))
        across = plans.scaling(
            scheme, x, d, antialias, out.shape[1], Axis(image.shape[1], mode, dtype)
        )
        filter_array(image, out, (down, across), workers)
    else:
        grid, corner = coefficients(image, scheme, mode, dtype, workers)
        matrix = matrix - np.outer(corner, (0, 0, 1)) if any(corner) else matrix
        warp_by_tiles(grid, scheme, matrix, out, workers)


def _coefficient_range(scheme: Scheme, axis: Axis) -> tuple[int, int, int]:
    """The first and the count of the coefficients to keep of an axis, and how they go on."""
    if scheme.prefilter.form == "none":
        return 0, axis.size, axis.mode
    if axis.mode == NEAREST:
        margin = plans.influence(scheme, axis.dtype)
        return -margin, axis.size + 2 * margin, NEAREST
    if scheme.prefilter.causal:
        # A causal filter breaks the mirror symmetry, but keeps the period.
        return 0, period(axis.size, axis.mode), WRAP
    return 0, axis.size, axis.mode


@lru_cache(maxsize=256)
def _ranges(scheme: Scheme, shape: Shape, mode: int, dtype: DType) -> list[tuple[int, ...]]:
    """The firsts, the counts and the modes of the two axes."""
    ranges = (_coefficient_range(scheme, Axis(size, mode, dtype)) for size in shape)
    return list(zip(*ranges, strict=True))


def coefficients(
    image: Array, scheme: Scheme, mode: int, dtype: DType, workers: int, fill: ArrayLike = 0
) -> tuple[Grid, tuple[int, ...]]:
    """In scratch memory, with the index of the first along each axis."""
    corner, sizes, modes = _ranges(scheme, image.shape[:2], mode, dtype)
    if scheme.prefilter.form != "none":
        depth = image.shape[2:]
        rows, cols = sizes[0], unaliased(sizes[1], math.prod(depth) * dtype.itemsize)
        values = scratch("coefficients", (rows, cols, *depth), dtype)
        down = plans.prefiltering(scheme, corner[0], rows, Axis(len(image), mode, dtype))
        across = plans.prefiltering(scheme, corner[1], cols, Axis(image.shape[1], mode, dtype))
        filter_array(image, values, (down, across), workers)
    elif image.dtype != dtype:
        values = scratch("coefficients", image.shape, dtype)
        values[...] = image
    else:
        values = image
    return make_grid(values, sizes, modes, scheme, fill), corner
