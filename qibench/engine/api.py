"""The library's resampling functions: check the call, then treat each channel.

Every function returns what you get by extending the image without end, prefiltering it, and
evaluating the result. The output has the input's dtype, and the input is never changed.
"""

import operator
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qibench.engine import geometry
from qibench.engine.boundary import MODES, NEAREST
from qibench.engine.buffers import scratch
from qibench.engine.quantise import quantise
from qibench.engine.resample import warp_plane
from qibench.images.pixels import as_image, channels, working_dtype
from qibench.schemes.lookup import Kernel, scheme
from qibench.schemes.model import Scheme
from qibench.support import limits
from qibench.support.arrays import Array, DType, Shape
from qibench.support.errors import InputError, notice

DEFAULT_KERNEL = "sp3-quasi"
BOUNDARIES = (*MODES, "constant")
# Shrinking by more adds up so many terms that single precision would lose a level.
_LONGEST_SINGLE_SUM = 64


def rotate(
    image: ArrayLike,
    degrees: float,
    kernel: Kernel = DEFAULT_KERNEL,
    boundary: str = "reflect",
    workers: int = 1,
    *,
    fill: float = 0,
) -> Array:
    """Turn the image anticlockwise about its centre, as `scipy.ndimage.rotate(reshape=False)`."""
    array = _image(image, kernel)
    matrix = geometry.rotation(array.shape[:2], float(_finite("degrees", degrees, ())))
    return _resample(array, matrix, array.shape[:2], kernel, boundary, fill, workers)


def shift(
    image: ArrayLike,
    offset: Sequence[float],
    kernel: Kernel = DEFAULT_KERNEL,
    boundary: str = "reflect",
    workers: int = 1,
    *,
    fill: float = 0,
) -> Array:
    """Move the image down by dy and right by dx, where `offset` is (dy, dx)."""
    array = _image(image, kernel)
    matrix = geometry.translation(*_finite("the offset (dy, dx)", offset, (2,)))
    return _resample(array, matrix, array.shape[:2], kernel, boundary, fill, workers)


def warp(
    image: ArrayLike,
    matrix: ArrayLike,
    shape: Sequence[int] | None = None,
    kernel: Kernel = DEFAULT_KERNEL,
    boundary: str = "reflect",
    workers: int = 1,
    *,
    fill: float = 0,
) -> Array:
    """Give each output (row, col) the image's value at the 2×3 `matrix` times (row, col, 1)."""
    array, affine = _image(image, kernel), _finite("the matrix", matrix, (2, 3))
    rows, cols = array.shape[:2] if shape is None else _output_shape(shape, array)
    if (np.abs(affine) / limits.COORDINATE @ (rows, cols, 1)).max() > 1:
        raise InputError(f"the matrix reaches past the limit of {limits.COORDINATE:g} pixels.")
    return _resample(array, affine, (rows, cols), kernel, boundary, fill, workers)


def resize(
    image: ArrayLike,
    shape: Sequence[int],
    kernel: Kernel = DEFAULT_KERNEL,
    boundary: str = "reflect",
    antialias: bool | None = None,
    workers: int = 1,
    *,
    fill: float = 0,
) -> Array:
    """Scale the image to (rows, cols), with the outer edges of the two pixel grids aligned.

    With `antialias`, an axis that shrinks is filtered with the kernel stretched to the new pixels.
    That is the default, but for `nearest`, which picks.
    """
    array = _image(image, kernel)
    size = _output_shape(shape, array)
    matrix = geometry.scaling(array.shape[:2], size)
    filtered = not scheme(kernel).picks if antialias is None else bool(antialias)
    return _resample(array, matrix, size, kernel, boundary, fill, workers, filtered)


def _image(image: ArrayLike, kernel: Kernel) -> Array:
    if getattr(image, "mode", None) in ("P", "PA") and not scheme(kernel).picks:
        notice(
            "this is a palette image, and blending its indices gives wrong colours. "
            "Convert it to RGB, or use the kernel nearest."
        )
    array = np.asarray(image)
    return as_image(array.view(np.uint8)).view(bool) if array.dtype == bool else as_image(array)


def _finite(what: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numeric, not {value!r:.60}.") from error
    if array.shape != shape:
        raise InputError(f"{what} must have the shape {shape}, not {array.shape}.")
    if not np.isfinite(array).all():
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


def _resample(
    image: Array, matrix: Array, shape: Shape, kernel: Kernel,
    boundary: str, fill: float, workers: int, antialias: bool = False,
) -> Array:  # fmt: skip
    chosen, dtype = scheme(kernel), working_dtype(image.dtype)
    shrinks_by = matrix.diagonal().max() if antialias else 1
    if shrinks_by > _LONGEST_SINGLE_SUM:
        dtype = np.dtype(np.float64)
    name = str(boundary).lower()
    if name not in BOUNDARIES:
        raise InputError(f"unknown boundary {boundary!r}. Choose from {', '.join(BOUNDARIES)}.")
    if not isinstance(workers, int | np.integer) or workers < 1:
        raise InputError(f"workers must be a whole number from 1, not {workers!r}.")
    if name != "constant" and np.any(np.not_equal(fill, 0)):
        notice(f"fill is ignored, as the boundary is '{name}'. Give boundary='constant'.")
    if image.dtype == bool:
        return (
            _resample(
                image.astype(dtype),
                matrix,
                shape,
                chosen,
                name,
                fill * (name == "constant"),
                workers,
                antialias,
            )
            >= 0.5
        )
    if chosen.picks and shrinks_by <= 1 and image.dtype.kind in "iu" and image.itemsize == 8:
        return _picked(image, matrix, shape, chosen, name, fill, workers)
    if name == "constant":
        _finite("fill", fill, ())
        matrix = matrix + np.array([0, 0, 1])

    def resample(channel: Array, out: Array) -> Array:
        plane = _plane(channel, dtype, fill if name == "constant" else None)
        mode, spare = MODES.get(name, NEAREST), None if plane is channel else plane
        warp_plane(
            plane, out, matrix, chosen, mode, antialias=antialias, workers=workers, spare=spare
        )
        # A recursion carries one bad value to every pixel, so one pixel tells.
        if len(chosen.prefilter.sections) and not _is_sound(out, channel, chosen.prefilter.causal):
            raise InputError(
                f"the image has NaN, infinite or overflowing values, which {chosen.name}'s "
                "prefilter would spread. Replace them, or use a kernel without one, such as keys."
            )
        return out

    result = np.empty((*shape, *image.shape[2:]), image.dtype)
    if image.ndim == 2 and image.dtype == dtype:
        return resample(image, result)
    computed = scratch("channel", shape, dtype)
    for channel, target in zip(channels(image), channels(result), strict=True):
        target[...] = quantise(resample(channel, computed), image.dtype.newbyteorder("="))
    return result


def _picked(
    image: Array,
    matrix: Array,
    shape: Shape,
    chosen: Scheme,
    boundary: str,
    fill: float,
    workers: int,
) -> Array:
    """No float holds every 64-bit integer, so the pixels' numbers are moved in their place."""
    numbers = np.arange(1.0, 1 + image.shape[0] * image.shape[1]).reshape(image.shape[:2])
    chosen_ones = _resample(numbers, matrix, shape, chosen, boundary, 0, workers).astype(np.intp)
    result = image.reshape(-1, *image.shape[2:])[chosen_ones - 1]
    if boundary == "constant":
        _finite("fill", fill, ())
        limits = np.iinfo(image.dtype)
        result[chosen_ones == 0] = min(max(round(fill), limits.min), limits.max)
    return np.asarray(result)


def _is_sound(out: Array, channel: Array, causal: bool) -> bool:
    if causal and channel.dtype.kind == "f":
        return bool(np.isfinite(channel).all())
    return bool(np.isfinite(out[0, 0]))


def _plane(channel: Array, dtype: DType, border: float | None) -> Array:
    """The channel as the engine takes it, inside a one-pixel border if one is given."""
    rows, cols = channel.shape
    if border is not None:
        plane = scratch("input", (rows + 2, cols + 2), dtype)
        plane[[0, -1]] = plane[:, [0, -1]] = border
        plane[1:-1, 1:-1] = channel
        return plane
    if channel.dtype == dtype and channel.flags.c_contiguous and channel.flags.aligned:
        return channel
    plane = scratch("input", (rows, cols), dtype)
    plane[...] = channel
    return plane
