"""The space-variant low-pass filter (Burger and Burge, §22.6.2).

Each output averages the input under the scheme's equivalent kernel, stretched along the directions
in which the map shrinks the image there. Large footprints are taken from a halved copy, so the
work for a pixel is bounded.
"""

import math
from functools import lru_cache

import numpy as np

from qibench.engine import geometry
from qibench.engine.boundary import fold
from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import compiled, jitable
from qibench.engine.compiler.scratch import read_only
from qibench.engine.dispatch import warp_image
from qibench.schemes.lookup import scheme as scheme_named
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array
from qibench.support.limits import COORDINATE

# Less than this is no shrinking, but the rounding of a turn.
_UNSTRETCHED = 1 + 1e-9
# The most that a kernel is stretched on one copy: across its footprint, and along it.
_WIDEST, _LONGEST = 4, 32
# The equivalent kernel is tabled in these steps, and cut where it falls below that share.
_STEPS, _TAIL = 256, 2e-3


def stretch_of(jacobian: Array) -> float:
    """The most that one output step crosses of the input; at least 1."""
    (a, b), (c, d) = jacobian.tolist()
    largest = (math.hypot(a + d, b - c) + math.hypot(a - d, b + c)) / 2
    return largest if largest > _UNSTRETCHED else 1.0


@lru_cache(maxsize=16)
def _equivalent_kernel(scheme: Scheme) -> Array:
    """From −radius to radius, with a zero beyond."""
    reach = scheme.width // 2 + 1 + scheme.prefilter.horizon(_TAIL / 10) + len(scheme.prefilter.fir)
    values = scheme.impulse_response(np.arange(-reach * _STEPS, reach * _STEPS + 1) / _STEPS)
    kept = np.abs(np.flatnonzero(np.abs(values) > _TAIL * np.abs(values).max()) - reach * _STEPS)
    radius = max(math.ceil(2 * (kept.max() - 1) / _STEPS) * _STEPS // 2, scheme.width * _STEPS // 2)
    return np.append(values[reach * _STEPS - radius : reach * _STEPS + radius + 1], 0)


@jitable
def _tabled(kernel: simd.Pointer, radius: float, x: float) -> float:
    at = min(max(x + radius, 0.0), 2 * radius) * _STEPS
    return float(kernel[int(at)] + (at - int(at)) * (kernel[int(at) + 1] - kernel[int(at)]))


@jitable
def _span(
    start: float, slope: float, radius: float, low: float, high: float
) -> tuple[float, float]:
    """The part of low…high in which |start + slope·x| is within the radius."""
    if abs(slope) < 1e-9:
        return low, high
    ends = (-radius - start) / slope, (radius - start) / slope
    return max(low, min(ends[0], ends[1])), min(high, max(ends[0], ends[1]))


@compiled
def _average(
    image: Array, mode: int, fill: Array, kernel: Array,
    centres: Array, shapes: Array, out: Array, pixel: simd.Vec,
) -> None:  # fmt: skip
    """`shapes` take a step (down, across) in the image to one in the kernel."""
    (rows, cols, depth), radius = image.shape, (len(kernel) - 2) / (2 * _STEPS)
    values, table = simd.pointer(image), simd.pointer(kernel)
    for p in range(len(out)):
        y, x, total, sums = centres[p, 0], centres[p, 1], 0.0, pixel
        a, b, c, d = shapes[p, 0, 0], shapes[p, 0, 1], shapes[p, 1, 0], shapes[p, 1, 1]
        height = radius * (abs(b) + abs(d)) / (a * d - b * c)
        width = radius * (abs(a) + abs(c)) / (a * d - b * c)
        for r in range(math.ceil(y - height), math.floor(y + height) + 1):
            # The part of this row that lies under the kernel along both of its axes.
            low, high = _span(a * (r - y), b, radius, -width, width)
            low, high = _span(c * (r - y), d, radius, low, high)
            row, k, last = fold(r, rows, mode), math.ceil(x + low), math.floor(x + high)
            while k <= last:
                weight = _tabled(table, radius, a * (r - y) + b * (k - x))
                weight *= _tabled(table, radius, c * (r - y) + d * (k - x))
                if abs(weight) > 1e-12:
                    col, total = k if 0 <= k < cols else fold(k, cols, mode), total + weight
                    if row < rows and col < cols:
                        value = simd.load(values, (row * cols + col) * depth, pixel)
                    else:
                        value = simd.load(fill, 0, pixel)
                    sums = sums + value * weight
                k += 1
        simd.store(out, p * depth, sums / total)


def halvings(image: Array, mode: int) -> list[Array]:
    """The image, and copies down to one pixel. Their outer edges coincide."""
    copies = [image]
    while max(copies[-1].shape[:2]) > 1:
        rows, cols, depth = copies[-1].shape
        half = np.empty(((rows + 1) // 2, (cols + 1) // 2, depth), image.dtype)
        matrix = geometry.scaling((rows, cols), (len(half), half.shape[1]))
        warp_image(copies[-1], half, matrix, scheme_named("keys"), mode, antialias=True)
        copies.append(half)
    return copies


def _stretches(jacobians: Array) -> tuple[Array, Array, Array]:
    """The larger and the smaller, each at least 1, and the direction of the larger in the input."""
    (a, b), (c, d) = jacobians
    even, odd = np.hypot(a + d, b - c) / 2, np.hypot(a - d, b + c) / 2
    angle = np.arctan2(2 * (a * c + b * d), a * a + b * b - c * c - d * d) / 2
    return np.maximum(even + odd, 1), np.maximum(np.abs(even - odd), 1), angle


def _turns(angles: Array) -> Array:
    """A 2×2 matrix for each point."""
    cos, sin = np.cos(angles), np.sin(angles)
    return np.moveaxis(np.array([[cos, -sin], [sin, cos]]), 2, 0)


def _kernel_turns(jacobians: Array, longer: Array) -> Array:
    """The kernel lies along the input's axes where nothing shrinks, and soon along the output's."""
    (a, b), (c, d) = jacobians
    angle = np.where(a * d > b * c, np.arctan2(c - b, a + d), np.arctan2(b + c, a - d))
    within_an_eighth = (angle + np.pi / 4) % (np.pi / 2) - np.pi / 4
    return _turns(-within_an_eighth * np.clip((longer - 1) / (math.sqrt(2) - 1), 0, 1))


def low_pass(
    copies: list[Array], mode: int, fill: Array, scheme: Scheme,
    positions: Array, jacobians: Array, values: Array,
) -> None:  # fmt: skip
    """Replace the `values` wherever the map shrinks. Points run along the last axis of both."""
    longer, shorter, angle = _stretches(jacobians)
    halved = np.ceil(np.log2(np.maximum(shorter / _WIDEST, longer / _LONGEST)))
    levels, is_near = halved.clip(0, len(copies) - 1), (np.abs(positions) < COORDINATE).all(axis=0)
    chosen = (longer > _UNSTRETCHED) & (longer < COORDINATE**2) & is_near
    for level in np.unique(levels[chosen]):
        at, copy = np.flatnonzero(chosen & (levels == level)), copies[int(level)]
        # A short axis stops halving first, so the two may differ in their scale.
        scale = np.divide(copy.shape[:2], copies[0].shape[:2])
        footprint = (
            scale[:, None] * _turns(angle[at]) * np.transpose([longer[at], shorter[at]])[:, None]
        )
        long, short, direction = _stretches(np.moveaxis(footprint, 0, 2))
        lengths = np.transpose([np.minimum(long, _LONGEST), np.minimum(short, _WIDEST)])
        shapes = _turns(direction) / lengths[:, None] @ _turns(-direction)
        shapes = np.ascontiguousarray(_kernel_turns(jacobians[..., at], longer[at]) @ shapes)
        centres, out = (positions[:, at].T + 0.5) * scale - 0.5, np.empty((len(at), copy.shape[2]))
        kernel, pixel = _equivalent_kernel(scheme), simd.zeros(out.dtype, copy.shape[2])
        _average(read_only(copy), mode, fill, kernel, centres.copy(), shapes, out, pixel)
        values[at] = out
