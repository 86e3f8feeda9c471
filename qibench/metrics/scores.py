"""The library's `psnr` and `ssim`: check the pair of images, and score each channel."""

import math
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike

from qibench.images.pixels import (
    PLAUSIBLE_FLOATS,
    as_image,
    channels,
    default_peak,
    is_near_unit_range,
)
from qibench.metrics.gaussian import WINDOW
from qibench.metrics.similarity import mean_squared_error, mean_ssim
from qibench.support.arrays import Array
from qibench.support.errors import InputError, notice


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
    _note_scales(a, b, peak_is_stated=peak is not None)
    return list(zip(channels(a), channels(b), strict=True)), float(white)


def _note_scales(a: Array, b: Array, peak_is_stated: bool) -> None:
    """Where the score, though computed as asked, is likely to mean nothing."""
    whites = [default_peak(image.dtype) for image in (a, b)]
    if a.dtype.kind == "f" and not peak_is_stated and not is_near_unit_range(a):
        notice(
            f"the reference's floats run from {a.min():g} to {a.max():g}, "
            "and the peak is taken as 1. Give `peak`."
        )
    elif a.dtype.kind == b.dtype.kind == "f":
        if not peak_is_stated and b.mean() > 2 * PLAUSIBLE_FLOATS[1]:
            notice(f"the image's floats reach {b.max():g}, and the reference's peak is 1.")
    elif None not in whites and whites[0] != whites[1]:
        # Floats often hold an integer image's own values.
        scales = [
            w
            for w, x in zip(whites, (a, b), strict=True)
            if x.dtype.kind != "f" or is_near_unit_range(x)
        ]
        if len(scales) == 2 and (a.any() or b.any()):
            notice(
                f"the images seem to be on two scales: {a.dtype} up to {scales[0]:g}, and "
                f"{b.dtype} up to {scales[1]:g}. Convert one to the other's, which sets the peak."
            )
