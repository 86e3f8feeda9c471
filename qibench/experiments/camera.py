"""What a camera sees of a scene, at any offset and pixel size. No kernel has any part in it.

The scene is an image's pixels as flat squares of side 1, reflected without end. The camera has a
Gaussian lens, whose σ is `blur` of its own pixels, and square pixels with no gaps.
"""

import math
from typing import Any

import numpy as np

from qibench.support import limits
from qibench.support.arrays import Array, Shape
from qibench.support.fields import require

# The pixels along each edge that are not scored, where a contestant's boundary would count.
BORDER = 16
# In σ. Beyond it, the lens gathers 1e-9 of the light.
_REACH = 6


def check_camera(blur: float, noise: float) -> None:
    require("blur", blur, 0 <= blur <= limits.BLUR, f"from 0 to {limits.BLUR}")
    require("noise", noise, noise >= 0, "0 or more")


def with_noise(title: str, noise: float) -> str:
    return f"{title}, with noise {noise:g}" if noise else title


def _blurred_ramp(t: Array, sigma: float) -> Array:
    """max(t, 0) under the lens."""
    from scipy.special import ndtr

    if sigma < 1e-12:
        return np.maximum(t, 0.0)
    density = np.exp(-0.5 * (t / sigma) ** 2) / math.sqrt(2 * math.pi)
    return np.asarray(t * ndtr(t / sigma) + sigma * density)


def _weights(side: int, count: int, size: float, offset: float, blur: float) -> Any:
    """A sparse matrix from the `side` squares of one axis to `count` pixels."""
    from scipy.sparse import csr_array

    sigma = blur * size
    starts = (offset + np.arange(count)[:, None]) * size
    taps = math.ceil(size + 2 * _REACH * sigma) + 1
    edges = np.floor(starts - _REACH * sigma).astype(int) + np.arange(taps + 1)
    # How much of each pixel's light comes from beyond each edge between two squares.
    beyond = _blurred_ramp(starts + size - edges, sigma) - _blurred_ramp(starts - edges, sigma)
    weights = beyond[:, :-1] - beyond[:, 1:]
    weights /= weights.sum(axis=1, keepdims=True)
    squares = edges[:, :-1] % (2 * side)
    reflected = np.minimum(squares, 2 * side - 1 - squares)
    row_starts = taps * np.arange(count + 1)
    return csr_array((weights.ravel(), reflected.ravel(), row_starts), (count, side))


def view(
    scene: Array,
    shape: Shape,
    pixel_size: tuple[float, float],
    blur: float,
    offset: tuple[float, float] = (0, 0),
) -> Array:
    """A picture of one plane, as float64. `offset` is where it starts, in its own pixels."""
    down, across = (
        _weights(scene.shape[axis], shape[axis], pixel_size[axis], offset[axis], blur)
        for axis in (0, 1)
    )
    return np.ascontiguousarray((across @ (down @ scene).T).T)


def sensor_noise(shape: tuple[int, ...], level: float, seed: int) -> Array:
    """For a whole picture, with its channels. NumPy promises to keep this generator's stream."""
    if not level:
        return np.broadcast_to(0.0, shape)
    return level * np.random.RandomState(seed % 2**32).standard_normal(shape)
