"""Pillow's `Image.transform` and `Image.resize`."""

import math

import numpy as np
from PIL import Image

from qibench.contestants.library import Library, in_xy
from qibench.contestants.model import Call
from qibench.engine.geometry import is_shift
from qibench.support.arrays import Array, Shape


def _warp(method: str, plane: Array, matrix: Array, call: Call) -> Array:
    # Pillow can only fill. A turn leaves nothing but corners empty; a shift would wear the edges.
    reflects = call.boundary == "reflect" and is_shift(matrix)
    margin = math.ceil(np.abs(matrix[:, 2]).max()) + 2 if reflects else 0
    image = Image.fromarray(np.pad(plane, margin, "symmetric") if margin else plane)
    # Its pixel centres are at halves.
    xy = in_xy(matrix)
    xy[:, 2] += margin + 0.5 - xy[:, :2] @ (0.5, 0.5)
    size, kernel = (plane.shape[1], len(plane)), Image.Resampling[method.upper()]
    return np.asarray(image.transform(size, Image.Transform.AFFINE, xy.ravel().tolist(), kernel))


def _resize(method: str, plane: Array, shape: Shape, call: Call) -> Array:
    return np.asarray(Image.fromarray(plane).resize(shape[::-1], Image.Resampling[method.upper()]))


LIBRARY = Library("PIL", ("bilinear", "bicubic"), _warp, _resize)
