"""Homographies, and affine warps that shrink under a low-pass filter."""

import numpy as np

from qibench.engine.boundary import CONSTANT
from qibench.engine.compiler.threads import in_parts
from qibench.engine.dispatch import coefficients
from qibench.engine.pixels.rounding import quantise
from qibench.engine.sampling import footprints, points
from qibench.engine.separable.plans import precision
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType


def warp_in_perspective(
    image: Array, out: Array, matrix: Array, scheme: Scheme, mode: int, dtype: DType,
    fill: Array, antialias: bool, workers: int, is_bordered: bool,
) -> None:  # fmt: skip
    """Outputs at which the matrix's third row is not positive get the `fill`.

    An image that `is_bordered` has that fill as its outermost pixels.
    """
    matrix, fill = np.vstack([matrix, (0, 0, 1)])[:3], fill.astype(np.float64)
    image, out, blocks = np.atleast_3d(image), np.atleast_3d(out), points.blocks(out.shape[:2])
    edge = int(is_bordered)
    inner = image[edge : len(image) - edge, edge : image.shape[1] - edge]
    copies = footprints.halvings(np.ascontiguousarray(inner, dtype), mode) if antialias else []
    grid, corner = coefficients(image, scheme, mode, precision(scheme, dtype, 2), workers, fill)
    homogeneous = points.AffinePositions(matrix[:, :2], matrix[:, 2], out.shape[:2])

    def work(start: int, stop: int) -> None:
        sample = points.Sampler(grid, scheme, [None, None], [-first for first in corner])
        for block in blocks[start:stop]:
            mapped = homogeneous(block)
            with np.errstate(all="ignore"):
                share = np.where(mapped[2] > 0, 1 / mapped[2], np.nan)
                positions = mapped[:2] / np.where(mapped[2] > 0, mapped[2], np.nan)
                values = sample(positions, 0, len(share))
                values = values.reshape(len(share), -1)
                if antialias:
                    slopes = (
                        matrix[:2, :2, None] - positions[:, None] * matrix[2, :2, None]
                    ) * share
                    outside = CONSTANT if is_bordered else mode
                    footprints.low_pass(
                        copies, outside, fill, scheme, positions - edge, slopes, values
                    )
            out[block] = quantise(values, out.dtype).reshape(out[block].shape)

    in_parts(work, len(blocks), workers)
