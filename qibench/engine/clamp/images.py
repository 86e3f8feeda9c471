"""Clamping a resampled image, on the paths of dispatch.py's table 6."""

import numpy as np

from qibench.engine import dispatch
from qibench.engine.boundary import CONSTANT, NEAREST, bordered_shape, copy_with_border
from qibench.engine.clamp import pixels, rows
from qibench.engine.compiler.scratch import read_only, scratch
from qibench.engine.dispatch import ClampPath
from qibench.engine.maps import Affine, AlongAxes, Homography, Map, Steps
from qibench.engine.method import Method
from qibench.engine.pixels.rounding import store
from qibench.engine.sampling import blocks, footprints
from qibench.support.arrays import Array


def clamp(image: Array, out: Array, mapping: Map, method: Method) -> None:
    """`out` is contiguous, and has the image's dtype: floats, or unsigned of up to 16 bits."""
    if isinstance(mapping, AlongAxes) and mapping.is_transposed:
        image = image.swapaxes(0, 1)
    sizes = image.shape[:2]
    # Inside a border of the fill, `constant` is `nearest`.
    border = int(method.mode == CONSTANT)
    mode = NEAREST if border else method.mode
    image = _bordered(image, method) if border else np.require(image, None, ["C", "A"])
    image = image.reshape(*image.shape[:2], -1)
    out = out.reshape(*out.shape[:2], -1)
    match dispatch.clamp_path(mapping, out), mapping:
        case ClampPath.ROWS, AlongAxes(axes):
            windows = []
            for steps, size, count in zip(axes, sizes, out.shape, strict=False):
                assert isinstance(steps, Steps)
                shrinks = method.antialias or steps.aligns_edges(size, count)
                radius = max(abs(steps.step), 1) if shrinks else 1
                moved = Steps(steps.origin + border, steps.step)
                windows.append(rows.windows(moved, radius, count, size + 2 * border, mode))
            rows.clamp_rows(image, out, windows[0], windows[1], method.workers)
        case ClampPath.TILES, Affine(matrix, offset):
            pixels.clamp_affine(image, out, Affine(matrix, offset + border), mode, method.workers)
        case ClampPath.POINTS, Affine(matrix, offset):
            projective = np.vstack([np.column_stack([matrix, offset]), (0, 0, 1)])
            _at_points(image, out, Homography(projective), method._replace(mode=mode), border)
        case ClampPath.POINTS, Homography() as homography:
            _at_points(image, out, homography, method._replace(mode=mode), border)


def _bordered(image: Array, method: Method) -> Array:
    fill = np.empty(len(method.fill), image.dtype)
    store(fill, np.array(method.fill, np.float64))
    bordered = scratch("input", bordered_shape(image.shape, (0, 1)), image.dtype)
    copy_with_border(image, bordered, (0, 1), fill.tolist())
    return bordered


def _at_points(image: Array, out: Array, mapping: Homography, method: Method, border: int) -> None:
    def clamp_block(block: blocks.Block, positions: Array, jacobians: Array | None) -> None:
        if jacobians is not None:
            # The low-pass filter has clamped these, to their footprints.
            positions[:, footprints.shrinks(jacobians)] = np.nan
        values = out[block].reshape(-1, out.shape[2]).copy()
        pixels.clamp_at(read_only(image), values, positions + border, method.mode)
        out[block] = values.reshape(out[block].shape)

    blocks.for_each_projected(clamp_block, mapping, out.shape[:2], method)
