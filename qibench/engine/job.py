"""One checked call of the library on an image without holes: its dtype, border and alpha."""

import math
from typing import NamedTuple

import numpy as np

from qibench.engine.boundary import MODES, NEAREST
from qibench.engine.compiler.scratch import scratch
from qibench.engine.dispatch import is_separable, warp_image
from qibench.engine.pixels.alpha import floats_for_alpha, moved_with_alpha
from qibench.engine.pixels.rounding import quantise_image
from qibench.engine.sampling.footprints import stretch_of
from qibench.engine.sampling.perspective import warp_in_perspective
from qibench.images.pixels import default_peak, working_dtype
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType, Shape
from qibench.support.errors import InputError

# The compiled loops read and write these as they are.
_DIRECT = frozenset(map(np.dtype, (np.uint8, np.uint16, np.float32, np.float64)))
# Shrinking by more adds up so many terms that single precision would lose a level.
_LONGEST_SINGLE_SUM = 64
_MOST_CHANNELS = 4


class Job(NamedTuple):
    """`matrix` is 3×3 only if it is projective. `fill` has a value for each channel."""

    matrix: Array
    shape: Shape
    scheme: Scheme
    boundary: str
    fill: Array
    workers: int = 1
    antialias: bool = False
    alpha: bool = False

    @property
    def shrinks_by(self) -> float:
        """The most that the kernel is stretched, where that is the same everywhere."""
        return stretch_of(self.matrix[:2, :2]) if self.antialias else 1.0

    @property
    def picks(self) -> bool:
        varies = self.antialias and len(self.matrix) == 3
        return self.scheme.picks and self.shrinks_by == 1 and not varies


def resampled(image: Array, job: Job) -> Array:
    if job.alpha and not job.picks:
        return _with_alpha(image, job)
    if image.dtype.kind == "b":
        return np.asarray(_in_floats(image.astype(np.float32), job) >= 0.5)
    if image.itemsize == 8 and image.dtype.kind in "iu" and job.picks:
        return _picked(image, job)
    return _in_floats(image, job)


def _with_alpha(image: Array, job: Job) -> Array:
    def move(floats: Array, fill: Array) -> Array:
        return _in_floats(floats, job._replace(fill=fill))

    floats = image.astype(floats_for_alpha(image.dtype))
    most_alpha = float(np.fmax.reduce(floats[..., -1], None))
    opaque = max(default_peak(image.dtype) or 1, most_alpha, job.fill[-1])
    moved = moved_with_alpha(floats, move, job.fill, opaque, is_rounded=image.dtype.kind != "f")
    return quantise_image(moved, image.dtype)


def _picked(image: Array, job: Job) -> Array:
    """No float holds every 64-bit integer, so the pixels' numbers are moved in their place."""
    numbers = np.arange(1.0, 1 + image.shape[0] * image.shape[1]).reshape(image.shape[:2])
    chosen = _in_floats(numbers, job._replace(fill=np.zeros(1))).astype(np.intp)
    result, limits = image.reshape(-1, *image.shape[2:])[chosen - 1], np.iinfo(image.dtype)
    fill = [min(max(round(value), limits.min), limits.max) for value in job.fill.tolist()]
    result[chosen == 0] = np.array(fill, image.dtype)
    return np.asarray(result)


def _source(image: Array, job: Job, dtype: DType) -> Array:
    """The image as the engine takes it. `constant` is `nearest` inside a border of the fill."""
    if job.boundary == "constant":
        bordered = scratch("input", (len(image) + 2, image.shape[1] + 2, *image.shape[2:]), dtype)
        bordered[[0, -1]] = bordered[:, [0, -1]] = job.fill
        bordered[1:-1, 1:-1] = image
        return bordered
    is_direct, flags = image.dtype in _DIRECT, image.flags
    if is_direct and flags.c_contiguous and flags.aligned:
        return image
    copy = scratch("input", image.shape, image.dtype if is_direct else dtype)
    copy[...] = image
    return copy


def _in_floats(image: Array, job: Job) -> Array:
    is_affine = len(job.matrix) == 2
    by_axes = is_affine and is_separable(job.matrix, job.antialias)
    if not by_axes and image.ndim == 3 and image.shape[2] > _MOST_CHANNELS:
        parts = (np.s_[c : c + _MOST_CHANNELS] for c in range(0, image.shape[2], _MOST_CHANNELS))
        return np.dstack(
            [_in_floats(image[..., p], job._replace(fill=job.fill[p])) for p in parts]
        ).astype(image.dtype, copy=False)
    shrinks_by = job.shrinks_by
    dtype = np.dtype(np.float64) if shrinks_by > _LONGEST_SINGLE_SUM else working_dtype(image.dtype)
    out = np.empty((*job.shape, *image.shape[2:]), image.dtype if image.dtype in _DIRECT else dtype)
    source, mode, matrix = _source(image, job, dtype), MODES.get(job.boundary, NEAREST), job.matrix
    if job.boundary == "constant":
        matrix = matrix + (np.array([0, 0, 1]) if is_affine else np.outer((1, 1, 0), matrix[2]))
    if by_axes or (is_affine and shrinks_by == 1):
        warp_image(
            source,
            out,
            matrix,
            job.scheme,
            mode,
            dtype=dtype,
            antialias=job.antialias,
            workers=job.workers,
        )
    else:
        warp_in_perspective(
            source,
            out,
            matrix,
            job.scheme,
            mode,
            dtype,
            job.fill,
            job.antialias,
            job.workers,
            job.boundary == "constant",
        )
    if len(job.scheme.prefilter.sections) and image.dtype.kind == "f":
        # A recursion both ways carries one bad value to every pixel, so one pixel tells.
        tells = by_axes or (is_affine and shrinks_by == 1)
        if tells and not job.scheme.prefilter.causal:
            is_finite = all(map(math.isfinite, out[0, :1].flat))
        else:
            is_finite = bool(np.isfinite(image).all())
        if not is_finite:
            raise InputError(
                f"the image has NaN, infinite or overflowing values, which {job.scheme.name}'s "
                "prefilter would spread. Give nan_policy='propagate', or replace them."
            )
    return quantise_image(out, image.dtype)
