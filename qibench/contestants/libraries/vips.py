"""libvips's `affine` and `resize`, through pyvips."""

from typing import Any

import numpy as np

from qibench.contestants.library import Library, Setting, in_xy, with_margin
from qibench.contestants.model import Call
from qibench.engine.geometry import scaling
from qibench.support.arrays import Array, Shape


def _settings() -> list[Setting]:
    import pyvips

    return [
        (pyvips.concurrency_get, pyvips.concurrency_set),
        (pyvips.cache_get_max, pyvips.cache_set_max),
    ]


def _image(plane: Array, call: Call) -> Any:
    import pyvips

    pyvips.concurrency_set(call.workers)
    # No call is ever repeated, so its cache would only keep old images alive.
    pyvips.cache_set_max(0)
    return pyvips.Image.new_from_array(np.ascontiguousarray(plane))


def _affine(method: str, image: Any, matrix: Array, shape: Shape, extend: str) -> Any:
    import pyvips

    # Its matrix takes the input to the output.
    xy = in_xy(matrix)
    moved = image.affine(
        np.linalg.inv(xy[:, :2]).ravel().tolist(),
        interpolate=pyvips.Interpolate.new(method),
        idx=-xy[0, 2],
        idy=-xy[1, 2],
        oarea=[0, 0, shape[1], shape[0]],
        extend=extend,
    )
    return moved.numpy().reshape(shape)


def _warp(method: str, plane: Array, matrix: Array, call: Call) -> Any:
    padded, matrix = with_margin(plane, matrix, call, reach=2)
    extend = "mirror" if call.boundary == "reflect" else "black"
    return _affine(method, _image(padded, call), matrix, plane.shape, extend)


def _resize(method: str, plane: Array, shape: Shape, call: Call) -> Any:
    image, (down, across) = _image(plane, call), np.divide(shape, plane.shape).tolist()
    if call.antialias and max(down, across) <= 1:
        return image.resize(across, vscale=down, kernel="cubic").numpy().reshape(shape)
    # `resize` enlarges by this same call, but half an output pixel off the aligned edges.
    return _affine(method, image, scaling(plane.shape, shape), shape, "copy")


LIBRARY = Library("pyvips", ("bicubic",), _warp, _resize, "vips", threaded=True, settings=_settings)
