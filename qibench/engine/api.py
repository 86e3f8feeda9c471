"""The library's resampling functions: check the call, and hand it on.

Every function returns what you get by extending the image without end, prefiltering it, and
evaluating the result. The output has the input's dtype, and the input is never changed.
"""

import math
import operator
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from qibench.engine import geometry
from qibench.engine.boundary import MODES
from qibench.engine.job import Job
from qibench.engine.pixels.holes import around_holes
from qibench.images.pixels import as_image, channels
from qibench.schemes.lookup import Kernel, scheme
from qibench.support import limits
from qibench.support.arrays import Array, Shape
from qibench.support.errors import InputError, notice

DEFAULT_KERNEL = "sp3-quasi"
BOUNDARIES = (*MODES, "constant")
NanPolicy = Literal["raise", "propagate"] | None


def rotate(
    image: ArrayLike,
    degrees: float,
    kernel: Kernel = DEFAULT_KERNEL,
    boundary: str = "reflect",
    workers: int = 1,
    *,
    fill: ArrayLike = 0,
    expand: bool = False,
    alpha: bool = False,
    nan_policy: NanPolicy = None,
) -> Array:
    """Turn the image anticlockwise about its centre, as `scipy.ndimage.rotate` does.

    With `expand`, the output grows to hold all of it.
    """
    array, angle = _image(image, kernel), float(_finite("degrees", degrees, ()))
    shape = array.shape[:2]
    shape = _output_shape(geometry.turned_shape(shape, angle), array) if expand else shape
    matrix = geometry.rotation(array.shape[:2], angle, shape)
    job = _job(array, matrix, shape, kernel, boundary, fill, workers, False, alpha)
    return _resample(array, job, nan_policy)


def shift(
    image: ArrayLike,
    offset: Sequence[float],
    kernel: Kernel = DEFAULT_KERNEL,
    boundary: str = "reflect",
    workers: int = 1,
    *,
    fill: ArrayLike = 0,
    alpha: bool = False,
    nan_policy: NanPolicy = None,
) -> Array:
    """Move the image down by dy and right by dx, where `offset` is (dy, dx)."""
    array = _image(image, kernel)
    matrix = geometry.translation(*_finite("the offset (dy, dx)", offset, (2,)).tolist())
    job = _job(array, matrix, array.shape[:2], kernel, boundary, fill, workers, False, alpha)
    return _resample(array, job, nan_policy)


def warp(
    image: ArrayLike,
    matrix: ArrayLike,
    shape: Sequence[int] | None = None,
    kernel: Kernel = DEFAULT_KERNEL,
    boundary: str = "reflect",
    workers: int = 1,
    *,
    fill: ArrayLike = 0,
    antialias: bool = False,
    alpha: bool = False,
    nan_policy: NanPolicy = None,
) -> Array:
    """Give each output (row, col) the image's value at `matrix` times (row, col, 1).

    The matrix is 2×3, or 3×3 for a homography, which gives `fill` beyond its horizon. With
    `antialias`, the kernel is stretched wherever the map shrinks the image, by as much as it does.
    """
    array, mapping = _image(image, kernel), _finite("the matrix", matrix, (2, 3), (3, 3))
    size = array.shape[:2] if shape is None else _output_shape(shape, array)
    if len(mapping) == 3:
        if not mapping[2].any():
            raise InputError("the matrix's last row is zero, so it maps to no point.")
        mapping = geometry.normalised(mapping, array.shape[:2], size)
    if len(mapping) == 2 and (np.abs(mapping) / limits.COORDINATE @ (*size, 1)).max() > 1:
        raise InputError(f"the matrix reaches past the limit of {limits.COORDINATE:g} pixels.")
    job = _job(array, mapping, size, kernel, boundary, fill, workers, antialias, alpha)
    return _resample(array, job, nan_policy)


def resize(
    image: ArrayLike,
    shape: Sequence[int],
    kernel: Kernel = DEFAULT_KERNEL,
    boundary: str = "reflect",
    antialias: bool | None = None,
    workers: int = 1,
    *,
    fill: ArrayLike = 0,
    alpha: bool = False,
    nan_policy: NanPolicy = None,
) -> Array:
    """Scale the image to (rows, cols), with the outer edges of the two pixel grids aligned.

    With `antialias`, an axis that shrinks is filtered with the kernel stretched to the new pixels.
    That is the default, but for `nearest`, which picks.
    """
    array, chosen = _image(image, kernel), scheme(kernel)
    size, filtered = (
        _output_shape(shape, array),
        not chosen.picks if antialias is None else antialias,
    )
    matrix = geometry.scaling(array.shape[:2], size)
    job = _job(array, matrix, size, chosen, boundary, fill, workers, filtered, alpha)
    return _resample(array, job, nan_policy)


def _image(image: ArrayLike, kernel: Kernel) -> Array:
    if getattr(image, "mode", None) in ("P", "PA") and not scheme(kernel).picks:
        notice(
            "this is a palette image, and blending its indices gives wrong colours. "
            "Convert it to RGB, or use the kernel nearest."
        )
    array = image if isinstance(image, np.ndarray) and hasattr(image, "mask") else np.asarray(image)
    as_image(np.asarray(array).view(np.uint8) if array.dtype.kind == "b" else array)
    return array


def _finite(what: str, value: ArrayLike, *shapes: tuple[int, ...]) -> Array:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numeric, not {value!r:.60}.") from error
    if array.shape not in shapes:
        raise InputError(
            f"{what} must have the shape {' or '.join(map(str, shapes))}, not {array.shape}."
        )
    if not all(map(math.isfinite, array.ravel().tolist())):
        raise InputError(f"{what} must be finite, not {array.tolist()}.")
    return array


def _output_shape(shape: Sequence[int], image: Array) -> Shape:
    try:
        rows, cols = map(operator.index, shape)
    except (TypeError, ValueError):
        rows = cols = 0
    if min(rows, cols) < 1:
        raise InputError(f"the shape must be two whole numbers from 1, not {shape!r:.60}.")
    limits.check_size("the output", rows, cols, len(channels(image)))
    return rows, cols


def checked_workers(workers: int) -> int:
    if not isinstance(workers, (int, np.integer)) or workers < 1:
        raise InputError(f"workers must be a whole number from 1, not {workers!r}.")
    return int(workers)


def _fill(fill: ArrayLike, count: int) -> Array:
    """For each channel. Whole numbers stay whole, as no float holds every label."""
    values = np.asarray(fill)
    try:
        values = values if values.dtype.kind in "iu" else values.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"fill must be numeric, not {fill!r:.60}.") from error
    if values.shape not in ((), (count,)) or np.isinf(values).any():
        raise InputError(f"fill must be finite or NaN: one value, or {count} for the channels.")
    return np.broadcast_to(values, count)


def _job(
    image: Array, matrix: Array, shape: Shape, kernel: Kernel, boundary: str,
    fill: ArrayLike, workers: int, antialias: bool, alpha: bool,
) -> Job:  # fmt: skip
    name, count = str(boundary).lower(), image.shape[2] if image.ndim == 3 else 1
    if name not in BOUNDARIES:
        raise InputError(f"unknown boundary {boundary!r}. Choose from {', '.join(BOUNDARIES)}.")
    if alpha and count < 2:
        raise InputError("with alpha=True the last channel is alpha, so there must be two or more.")
    is_zero, is_used = isinstance(fill, int) and fill == 0, name == "constant" or len(matrix) == 3
    if not (is_zero or is_used) and fill is not None and np.any(np.not_equal(fill, 0)):
        notice(f"fill is ignored, as the boundary is '{name}'. Give boundary='constant'.")
    chosen = scheme(kernel)
    values = _fill(fill, count) if is_used and not is_zero else np.zeros(count, np.intp)
    return Job(
        matrix, shape, chosen, name, values, checked_workers(workers), bool(antialias), alpha
    )


def _resample(image: Array, job: Job, nan_policy: NanPolicy) -> Array:
    if nan_policy not in (None, "raise", "propagate"):
        raise InputError(f"nan_policy is 'raise' or 'propagate', not {nan_policy!r}.")
    if nan_policy == "raise" and image.dtype.kind == "f" and np.any(~np.isfinite(image)):
        raise InputError("the image has NaN or infinite values. Give nan_policy='propagate'.")
    return around_holes(image, job, propagate=nan_policy == "propagate")
