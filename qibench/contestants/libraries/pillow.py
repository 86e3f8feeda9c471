"""Pillow's `Image.transform` and `Image.resize`."""

import numpy as np
from PIL import Image

from qibench.contestants.library import Library, in_xy, with_margin
from qibench.contestants.model import Call
from qibench.support.arrays import Array, Shape


def _warp(method: str, plane: Array, matrix: Array, call: Call) -> Array:
    padded, matrix = with_margin(plane, matrix, call, reach=2)
    image = Image.fromarray(padded)
    # Its pixel centres are at halves.
    xy = in_xy(matrix)
    xy[:, 2] += 0.5 - xy[:, :2] @ (0.5, 0.5)
    size, kernel = (plane.shape[1], len(plane)), Image.Resampling[method.upper()]
    return np.asarray(image.transform(size, Image.Transform.AFFINE, xy.ravel().tolist(), kernel))


def _resize(method: str, plane: Array, shape: Shape, call: Call) -> Array:
    return np.asarray(Image.fromarray(plane).resize(shape[::-1], Image.Resampling[method.upper()]))


LIBRARY = Library(
    "PIL",
    ("bilinear", "bicubic", "lanczos"),
    _warp,
    _resize,
    dtypes=("uint8", "float32"),
    only_resize=("lanczos",),
)
