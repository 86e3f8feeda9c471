"""SimpleITK's `ResampleImageFilter`, with its cubic B-spline."""

from typing import Any

from qibench.contestants.library import Library, Setting, in_xy, with_margin
from qibench.contestants.model import Call
from qibench.engine.geometry import scaling
from qibench.support.arrays import Array, Shape


def _settings() -> list[Setting]:
    import SimpleITK

    owner = SimpleITK.ProcessObject
    return [(owner.GetGlobalDefaultNumberOfThreads, owner.SetGlobalDefaultNumberOfThreads)]


def _resample(plane: Array, matrix: Array, shape: Shape, call: Call) -> Any:
    import SimpleITK

    # The spline's prefilter is a filter of its own, which heeds only the global setting.
    SimpleITK.ProcessObject.SetGlobalDefaultNumberOfThreads(call.workers)
    xy, resampler = in_xy(matrix), SimpleITK.ResampleImageFilter()
    resampler.SetTransform(SimpleITK.AffineTransform(xy[:, :2].ravel().tolist(), xy[:, 2].tolist()))
    resampler.SetSize((int(shape[1]), int(shape[0])))
    resampler.SetInterpolator(SimpleITK.sitkBSpline)
    return SimpleITK.GetArrayFromImage(resampler.Execute(SimpleITK.GetImageFromArray(plane)))


def _warp(method: str, plane: Array, matrix: Array, call: Call) -> Any:
    # The prefilter forgets an edge, to float32's precision, within 12 pixels.
    padded, matrix = with_margin(plane, matrix, call, reach=12)
    return _resample(padded, matrix, plane.shape, call)


def _resize(method: str, plane: Array, shape: Shape, call: Call) -> Any:
    return _resample(plane, scaling(plane.shape, shape), shape, call)


def _call(method: str, operation: str) -> str:
    return "ResampleImageFilter, sitkBSpline"


LIBRARY = Library(
    "SimpleITK", ("bspline",), _warp, _resize, _call, "itk", threaded=True, settings=_settings
)
