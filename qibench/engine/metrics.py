"""PSNR and SSIM."""

import math
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike

from qibench.engine.similarity import WINDOW, mean_squared_error, mean_ssim
from qibench.images.pixels import as_image, channels, default_peak
from qibench.support.arrays import Array
from qibench.support.errors import InputError


def decibels(squared_error: float, peak: float) -> float:
    return 20 * math.log10(peak) - 10 * math.log10(squared_error) if squared_error else math.inf


def psnr(reference: ArrayLike, image: ArrayLike, peak: float | None = None) -> float:
    """Peak signal-to-noise ratio in dB, over all channels; `inf` for equal images.

    `peak` is by default 255 for a uint8 reference, 65535 for uint16 and 1 for floats.
    """
    pairs, white = _channel_pairs(reference, image, peak)
    return decibels(_finite_mean([mean_squared_error(a, b) for a, b in pairs]), white)


def ssim(reference: ArrayLike, image: ArrayLike, peak: float | None = None) -> float:
    """Structural similarity (Wang et al. 2004), as the mean over the channels.

    The window is a Gaussian of 11 taps with σ = 1.5, and a border of 5 pixels is left out.
    """
    pairs, white = _channel_pairs(reference, image, peak)
    shape = pairs[0][0].shape
    if min(shape) < WINDOW:
        raise InputError(f"SSIM needs at least {WINDOW}×{WINDOW} pixels, not the shape {shape}.")
    return _finite_mean([mean_ssim(a, b, white) for a, b in pairs])


def _finite_mean(values: list[float]) -> float:
    if not all(map(math.isfinite, values)):
        raise InputError("an image has NaN, infinite or overflowing values.")
    return fmean(values)


def _channel_pairs(
    reference: ArrayLike, image: ArrayLike, peak: float | None
) -> tuple[list[tuple[Array, Array]], float]:
    a, b = as_image(reference), as_image(image)
    if a.shape != b.shape:
        raise InputError(f"the images differ in shape: {a.shape} and {b.shape}.")
    white = default_peak(a.dtype) if peak is None else peak
    if white is None:
        raise InputError(f"the dtype {a.dtype} has no default peak. Give `peak`.")
    if not isinstance(white, int | float | np.number) or not 0 < float(white) < math.inf:
        raise InputError(f"peak must be a positive number, not {peak!r}.")
    return list(zip(channels(a), channels(b), strict=True)), float(white)
