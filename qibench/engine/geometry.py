"""The 2×3 matrices that take an output (row, col, 1) to a position in the input."""

import math

import numpy as np

from qibench.support.arrays import Array, Shape

_QUARTER_TURNS = ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))


def rotation(shape: Shape, degrees: float) -> Array:
    """About the centre of the image, in the direction of `scipy.ndimage.rotate`."""
    quarters, rest = divmod(degrees, 90)
    angle = math.radians(math.fmod(degrees, 360))
    cos, sin = (math.cos(angle), math.sin(angle)) if rest else _QUARTER_TURNS[int(quarters) % 4]
    y, x = (shape[0] - 1) / 2, (shape[1] - 1) / 2
    return np.array([[cos, sin, y - cos * y - sin * x], [-sin, cos, x + sin * y - cos * x]])


def translation(dy: float, dx: float) -> Array:
    return np.array([[1.0, 0.0, -dy], [0.0, 1.0, -dx]])


def scaling(shape: Shape, new_shape: Shape) -> Array:
    """With the outer edges of the two pixel grids aligned."""
    y, x = shape[0] / new_shape[0], shape[1] / new_shape[1]
    return np.array([[y, 0.0, (y - 1) / 2], [0.0, x, (x - 1) / 2]])


def is_shift(matrix: Array) -> bool:
    return bool(matrix[:, :2].tolist() == [[1, 0], [0, 1]])


def scaled_shape(shape: Shape, scale: float) -> Shape:
    rows, cols = (max(1, math.floor(side * scale + 0.5)) for side in shape)
    return rows, cols
