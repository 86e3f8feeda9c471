"""The clamp of any other warp, in which each output has its own four pixels around it."""

import math

import numpy as np

from qibench.engine.boundary import fold, folded
from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import compiled, inlined
from qibench.engine.compiler.scratch import read_only
from qibench.engine.compiler.simd import Pointer, Vec
from qibench.engine.compiler.threads import in_parts
from qibench.engine.maps import Affine, extent
from qibench.schemes.generator import KNOT_TOLERANCE
from qibench.support.arrays import Array
from qibench.support.limits import COORDINATE

# Along a row, positions are whole numbers in these units. That leaves room for so many pixels.
_FRACTION_BITS = 40
LONGEST_EXTENT = 2**22
_TILE = 64


@inlined
def _clamp_pixel(
    above: Pointer, below: Pointer, left: int, right: int, out: Pointer, like: Vec
) -> None:
    a = simd.load(above, left, like)
    b = simd.load(above, right, like)
    c = simd.load(below, left, like)
    d = simd.load(below, right, like)
    low = simd.minimum(d, simd.minimum(c, simd.minimum(b, a)))
    high = simd.maximum(d, simd.maximum(c, simd.maximum(b, a)))
    simd.store(out, 0, simd.minimum(high, simd.maximum(low, simd.load(out, 0, like))))


@compiled
def _clamp_tiles(
    image: Array,
    out: Array,
    matrix: Array,
    offsets: tuple[Array, Array],
    channels: tuple[int, ...],
    top: int,
) -> None:
    """One row of tiles. The matrix leads into the `offsets` of the extended rows and columns."""
    m = simd.pointer(matrix)
    values = simd.pointer(image)
    rows = simd.pointer(offsets[0])
    cols = simd.pointer(offsets[1])
    like = simd.zeros_for(values, simd.vector_of(channels))
    unit = float(1 << _FRACTION_BITS)
    down, across = round(m[1] * unit), round(m[4] * unit)
    height, width, _ = out.shape
    for left in range(0, width, _TILE):
        for r in range(top, min(top + _TILE, height)):
            y = round((m[0] * r + m[1] * left + m[2]) * unit)
            x = round((m[3] * r + m[4] * left + m[5]) * unit)
            pixel = simd.ahead(out, (r * width + left) * len(channels))
            for _ in range(min(_TILE, width - left)):
                i = y >> _FRACTION_BITS
                j = x >> _FRACTION_BITS
                above = simd.ahead(values, rows[i])
                below = simd.ahead(values, rows[i + 1])
                _clamp_pixel(above, below, cols[j], cols[j + 1], pixel, like)
                pixel = simd.ahead(pixel, len(channels))
                y += down
                x += across


def clamp_affine(image: Array, out: Array, mapping: Affine, mode: int, workers: int) -> None:
    """Both have three axes. The map's extent is at most `LONGEST_EXTENT`."""
    matrix = np.column_stack([mapping.matrix, mapping.offset + KNOT_TOLERANCE])
    offsets = []
    for axis, (low, high) in enumerate(extent(mapping, out.shape)):
        first = math.floor(low) - 2
        samples = folded(np.arange(first, math.ceil(high) + 4), image.shape[axis], mode)
        offsets.append(samples * math.prod(image.shape[axis + 1 :]))
        matrix[axis, 2] -= first
    rows, cols = offsets
    channels = (0,) * out.shape[2]

    def work(start: int, stop: int) -> None:
        for top in range(start * _TILE, stop * _TILE, _TILE):
            _clamp_tiles(read_only(image), out, matrix, (rows, cols), channels, top)

    in_parts(work, math.ceil(len(out) / _TILE), workers)


@compiled
def clamp_at(image: Array, values: Array, positions: Array, mode: int) -> None:
    """The image has three axes, and the values a row for each position. NaN leaves one as it is."""
    rows, cols, depth = image.shape
    like = simd.one_lane(image)
    for k in range(len(values)):
        y, x = positions[0, k], positions[1, k]
        if not (abs(y) <= COORDINATE and abs(x) <= COORDINATE):
            continue
        i = math.floor(y + KNOT_TOLERANCE)
        j = math.floor(x + KNOT_TOLERANCE)
        above = simd.ahead(image, fold(i, rows, mode) * cols * depth)
        below = simd.ahead(image, fold(i + 1, rows, mode) * cols * depth)
        left = fold(j, cols, mode) * depth
        right = fold(j + 1, cols, mode) * depth
        for c in range(depth):
            _clamp_pixel(above, below, left + c, right + c, simd.ahead(values, k * depth + c), like)
