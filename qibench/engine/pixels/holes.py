"""Masked values and NaN. A hole spoils only the outputs whose generator gives it weight.

A prefilter would carry it farther, so the hole is first filled from its surroundings. Which
outputs are spoilt is found apart, by moving the holes under the generator alone.
"""

import math

import numpy as np

from qibench.engine.job import Job, resampled
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array
from qibench.support.errors import InputError

_SMOOTHINGS = 8


def _filled(plane: Array, holes: Array) -> Array:
    """Each hole takes its nearest value, and then again and again the mean of its neighbours."""
    from scipy.ndimage import distance_transform_edt

    if holes.all() or not holes.any():
        return np.where(holes, plane.dtype.type(0), plane)
    nearest = distance_transform_edt(holes, return_distances=False, return_indices=True)
    whole, (rows, cols) = plane[tuple(nearest)], np.nonzero(holes)
    if plane.dtype == bool:
        return np.asarray(whole)
    above, below = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(plane) - 1)
    left, right = np.maximum(cols - 1, 0), np.minimum(cols + 1, plane.shape[1] - 1)
    around = np.array([above, below, rows, rows]), np.array([cols, cols, left, right])
    for _ in range(_SMOOTHINGS if plane.dtype.kind == "f" or plane.itemsize < 8 else 0):
        mean = whole[around].mean(axis=0, dtype=np.float64)
        whole[rows, cols] = mean if plane.dtype.kind == "f" else np.rint(mean)
    return np.asarray(whole)


def _without_holes(values: Array, holes: Array, job: Job) -> Array:
    if job.scheme.prefilter.form == "none":
        return np.where(holes, values.dtype.type(0), values).astype(values.dtype, copy=False)
    planes, gaps = np.atleast_3d(values).copy(), np.atleast_3d(holes)
    for c in range(planes.shape[2]):
        planes[..., c] = _filled(planes[..., c], gaps[..., c])
    return planes.reshape(values.shape)


def _moved(values: Array, job: Job) -> Array:
    """Where the fill is a hole too, the edge of the image goes on under it."""
    unknown = np.isnan(job.fill)
    known = job._replace(fill=np.where(unknown, 0, job.fill) if unknown.any() else job.fill)
    if not unknown.any() or job.boundary != "constant":
        return resampled(values, known)
    extended = resampled(values, known._replace(boundary="nearest"))
    return extended if unknown.all() else np.where(unknown, extended, resampled(values, known))


def _spoilt(holes: Array, job: Job) -> Array:
    bare = Scheme(f"bare {job.scheme.name}", job.scheme.generator)
    marking = job._replace(scheme=bare, fill=np.where(np.isnan(job.fill), np.nan, 0), alpha=False)
    spoilt = np.isnan(resampled(np.where(holes, np.float32(np.nan), np.float32(0)), marking))
    return np.asarray(spoilt | spoilt[..., -1:] if job.alpha else spoilt)


def around_holes(image: Array, job: Job, propagate: bool) -> Array:
    """The job, on any image. A masked array comes back masked."""
    is_masked, values = hasattr(image, "mask"), np.asarray(image)
    has_floats, fill_is_hole = values.dtype.kind == "f", any(map(math.isnan, job.fill.tolist()))
    if fill_is_hole and not (has_floats or is_masked):
        raise InputError(
            f"{values.dtype} cannot hold a fill of NaN. Give floats, or a masked array."
        )
    if not (is_masked or fill_is_hole or propagate):
        return resampled(values, job)
    masked = np.ma.getmaskarray(image) if is_masked else np.zeros(values.shape, bool)
    holes = masked | ~np.isfinite(values) if has_floats and propagate else masked
    if holes.any() or fill_is_hole:
        result, spoilt = _moved(_without_holes(values, holes, job), job), _spoilt(holes, job)
    else:
        spoilt = np.zeros((result := resampled(values, job)).shape, bool)
    if has_floats:
        result[spoilt] = np.nan
    if not is_masked:
        return result
    return np.ma.MaskedArray(result, spoilt, fill_value=np.ma.asarray(image).fill_value)
