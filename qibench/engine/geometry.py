"""The 2×3 matrices that take an output (row, col, 1) to a position in the input."""

import math

import numpy as np

from qibench.support.arrays import Array, Shape

# Less than this is no shrinking, but the rounding of a turn.
UNSTRETCHED = 1 + 1e-9
_QUARTER_TURNS = ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))


def _cos_sin(degrees: float) -> tuple[float, float]:
    quarters, rest = divmod(degrees, 90)
    angle = math.radians(math.fmod(degrees, 360))
    return (math.cos(angle), math.sin(angle)) if rest else _QUARTER_TURNS[int(quarters) % 4]


def rotation(shape: Shape, degrees: float, new_shape: Shape | None = None) -> Array:
    """About the centre of the image, in the direction of `scipy.ndimage.rotate`."""
    cos, sin = _cos_sin(degrees)
    (rows, cols), (new_rows, new_cols) = shape, new_shape or shape
    y, x, row, col = (rows - 1) / 2, (cols - 1) / 2, (new_rows - 1) / 2, (new_cols - 1) / 2
    return np.array([[cos, sin, y - cos * row - sin * col], [-sin, cos, x + sin * row - cos * col]])


def turned_shape(shape: Shape, degrees: float) -> Shape:
    """Of the canvas that holds the turned image."""
    cos, sin = map(abs, _cos_sin(degrees))
    return int(cos * shape[0] + sin * shape[1] + 0.5), int(sin * shape[0] + cos * shape[1] + 0.5)


def _corners(shape: Shape) -> Array:
    return np.array([(row, col, 1) for row in (0, shape[0] - 1) for col in (0, shape[1] - 1)]).T


def normalised(homography: Array, shape: Shape, new_shape: Shape) -> Array:
    """As 2×3 if it is affine. Else with the sign that makes its divisor positive in front.

    Any multiple is the same map. The given sign stands, unless it would put the whole output
    beyond the horizon, or the whole input.
    """
    if not homography[2, :2].any():
        return np.asarray(homography[:2] / homography[2, 2])
    homography = homography / np.abs(homography).max()
    divisors = homography[2] @ _corners(new_shape)
    if divisors.min() < 0 < divisors.max():
        divisors = np.linalg.pinv(homography)[2] @ _corners(shape)
    return np.asarray(homography if divisors.max() > 0 else -homography)


def translation(dy: float, dx: float) -> Array:
    return np.array([[1.0, 0.0, -dy], [0.0, 1.0, -dx]])


def scaling(shape: Shape, new_shape: Shape) -> Array:
    """With the outer edges of the two pixel grids aligned."""
    y, x = shape[0] / new_shape[0], shape[1] / new_shape[1]
    return np.array([[y, 0.0, (y - 1) / 2], [0.0, x, (x - 1) / 2]])


def is_shift(matrix: Array) -> bool:
    return bool(matrix[:, :2].tolist() == [[1, 0], [0, 1]])


def stretch_of(jacobian: Array) -> float:
    """The most that one output step crosses of the input; at least 1."""
    (a, b), (c, d) = jacobian.tolist()
    largest = (math.hypot(a + d, b - c) + math.hypot(a - d, b + c)) / 2
    return largest if largest > UNSTRETCHED else 1.0


def scaled_shape(shape: Shape, scale: float) -> Shape:
    rows, cols = (max(1, math.floor(side * scale + 0.5)) for side in shape)
    return rows, cols
