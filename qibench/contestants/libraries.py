"""Other libraries' resamplers, called with qibench's conventions, on one float32 plane.

A matrix takes an output (row, col, 1) to the input, with pixel centres at whole numbers.
`boundary` is `reflect`, or `constant` for zeros. Each library is imported when first called.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from qibench.support.arrays import Array, Shape


@dataclass(frozen=True)
class Library:
    """`module` is the one to import, and holds the version."""

    module: str
    warp: Callable[[Array, Array, str], Array]
    resize: Callable[[Array, Shape], Array]


def _in_xy(matrix: Array) -> Array:
    return np.ascontiguousarray(matrix[::-1, [1, 0, 2]])


def _is_shift(matrix: Array) -> bool:
    return np.array_equal(matrix[:, :2], np.eye(2))


def _scipy_warp(order: int, plane: Array, matrix: Array, boundary: str) -> Array:
    from scipy import ndimage

    options = {"order": order, "mode": "reflect" if boundary == "reflect" else "grid-constant"}
    if _is_shift(matrix):
        return np.asarray(ndimage.shift(plane, -matrix[:, 2], **options))
    return np.asarray(ndimage.affine_transform(plane, matrix, **options))


def _scipy_resize(order: int, plane: Array, shape: Shape) -> Array:
    from scipy import ndimage

    zoom = np.divide(shape, plane.shape)
    return np.asarray(ndimage.zoom(plane, zoom, order=order, mode="reflect", grid_mode=True))


def _skimage_warp(order: int, plane: Array, matrix: Array, boundary: str) -> Array:
    from skimage.transform import warp

    # It names boundaries as numpy.pad does, and by default clips to the input's range.
    mode = "symmetric" if boundary == "reflect" else "constant"
    square = np.vstack([_in_xy(matrix), (0, 0, 1)])
    return np.asarray(warp(plane, square, order=order, mode=mode, clip=False, preserve_range=True))


def _skimage_resize(order: int, plane: Array, shape: Shape) -> Array:
    from skimage.transform import resize

    return np.asarray(resize(plane, shape, order, "symmetric", clip=False, preserve_range=True))


def _pillow_warp(method: str, plane: Array, matrix: Array, boundary: str) -> Array:
    from PIL import Image

    # Pillow can only fill. A turn leaves nothing but corners empty; a shift would wear the edges.
    reflects = boundary == "reflect" and _is_shift(matrix)
    margin = math.ceil(np.abs(matrix[:, 2]).max()) + 2 if reflects else 0
    image = Image.fromarray(np.pad(plane, margin, "symmetric") if margin else plane)
    # Its pixel centres are at halves.
    xy = _in_xy(matrix)
    xy[:, 2] += margin + 0.5 - xy[:, :2] @ (0.5, 0.5)
    size, coefficients = (plane.shape[1], len(plane)), xy.ravel().tolist()
    return np.asarray(
        image.transform(size, Image.Transform.AFFINE, coefficients, Image.Resampling[method])
    )


def _pillow_resize(method: str, plane: Array, shape: Shape) -> Array:
    from PIL import Image

    return np.asarray(Image.fromarray(plane).resize(shape[::-1], Image.Resampling[method]))


def opencv() -> Any:
    import cv2

    return cv2


def _opencv_warp(method: str, plane: Array, matrix: Array, boundary: str) -> Array:
    cv2 = opencv()
    flags = getattr(cv2, method) | cv2.WARP_INVERSE_MAP
    border = cv2.BORDER_REFLECT if boundary == "reflect" else cv2.BORDER_CONSTANT
    return np.asarray(
        cv2.warpAffine(plane, _in_xy(matrix), plane.shape[1::-1], flags=flags, borderMode=border)
    )


def _opencv_resize(method: str, plane: Array, shape: Shape) -> Array:
    cv2 = opencv()
    # Only INTER_AREA is anti-aliased, and OpenCV's documentation recommends it for shrinking.
    chosen = "INTER_AREA" if math.prod(shape) < math.prod(plane.shape[:2]) else method
    return np.asarray(cv2.resize(plane, shape[::-1], interpolation=getattr(cv2, chosen)))


def _library(
    module: str, warp: Callable[..., Array], resize: Callable[..., Array], method: int | str
) -> Library:
    return Library(module, partial(warp, method), partial(resize, method))


LIBRARIES = {
    **{f"scipy:{n}": _library("scipy", _scipy_warp, _scipy_resize, n) for n in range(6)},
    **{f"skimage:{n}": _library("skimage", _skimage_warp, _skimage_resize, n) for n in (1, 3)},
    **{
        f"pillow:{name}": _library("PIL", _pillow_warp, _pillow_resize, name.upper())
        for name in ("bilinear", "bicubic")
    },
    **{
        f"opencv:{name}": _library("cv2", _opencv_warp, _opencv_resize, f"INTER_{name.upper()}")
        for name in ("linear", "cubic", "lanczos4")
    },
}
