"""The library's `psnr` and `ssim`: check the pair of images, and score each channel."""

import math
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike

from qibench.images.pixels import (
    CHANNELS_FIRST,
    PLAUSIBLE_FLOATS,
    as_image,
    channels,
    default_peak,
    is_near_unit_range,
    seems_channels_first,
)
from qibench.metrics.gaussian import WINDOW
from qibench.metrics.similarity import mean_squared_error, mean_ssim
from qibench.support.arrays import Array
from qibench.support.errors import InputError, notice


def decibels(squared_error: float, peak: float) -> float:
    return 20 * math.log10(peak) - 10 * math.log10(squared_error) if squared_error else math.inf


def psnr(reference: ArrayLike, image: ArrayLike, peak: float | None = None) -> float:
    """Peak signal-to-noise ratio in dB, over all channels; `inf` for equal images.

    `peak` is by default 255 for a uint8 reference, 65535 for uint16 and 1 for floats. Values that
    either image masks are left out.
    """
    a, b, hidden, white = _checked(reference, image, peak)
    if hidden is not None:
        a, b = a[~hidden][None], b[~hidden][None]
    return decibels(_finite_mean([*map(mean_squared_error, channels(a), channels(b))]), white)


def ssim(reference: ArrayLike, image: ArrayLike, peak: float | None = None) -> float:
    """Structural similarity (Wang et al. 2004), as the mean over the channels.

    The window is a Gaussian of 11 taps with σ = 1.5, and a border of 5 pixels is left out. So are
    the windows that hold a value which either image masks.
    """
    a, b, hidden, white = _checked(reference, image, peak)
    if min(a.shape[:2]) < WINDOW:
        hint = f" Its {CHANNELS_FIRST}" if seems_channels_first(a) else ""
        raise InputError(
            f"SSIM needs at least {WINDOW}×{WINDOW} pixels, not the shape {a.shape[:2]}.{hint}"
        )
    if hidden is not None:
        return _finite_mean([_masked_ssim(a, b, hidden, white)])
    pairs = zip(channels(a), channels(b), strict=True)
    return _finite_mean([mean_ssim(x, y, white) for x, y in pairs])


def _masked_ssim(a: Array, b: Array, hidden: Array, peak: float) -> float:
    from scipy.ndimage import maximum_filter
    from skimage.metrics import structural_similarity

    options = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    scores = []
    for x, y, holes in zip(channels(a), channels(b), channels(hidden), strict=True):
        pair = (np.where(holes, 0, plane.astype(np.float64)) for plane in (x, y))
        _, each_window = structural_similarity(*pair, data_range=peak, full=True, **options)
        is_spoilt = maximum_filter(holes, WINDOW, mode="constant", cval=True)
        scores.append(each_window[~is_spoilt])
    if not any(map(len, scores)):
        raise InputError(f"SSIM needs a window of {WINDOW}×{WINDOW} pixels that has no masked one.")
    return float(np.concatenate(scores).mean())


def _finite_mean(values: list[float]) -> float:
    if not all(map(math.isfinite, values)):
        raise InputError("an image has NaN, infinite or overflowing values.")
    return fmean(values)


def _checked(
    reference: ArrayLike, image: ArrayLike, peak: float | None
) -> tuple[Array, Array, Array | None, float]:
    """The two arrays, what either of them masks if anything, and the peak."""
    a, b = as_image(reference), as_image(image)
    if a.shape != b.shape:
        raise InputError(f"the images differ in shape: {a.shape} and {b.shape}.")
    white = default_peak(a.dtype) if peak is None else peak
    if white is None:
        raise InputError(f"the dtype {a.dtype} has no default peak. Give `peak`.")
    if not isinstance(white, int | float | np.number) or not 0 < float(white) < math.inf:
        raise InputError(f"peak must be a positive number, not {peak!r}.")
    if not (np.ma.is_masked(reference) or np.ma.is_masked(image)):
        _note_scales(a, b, peak_is_stated=peak is not None)
        return a, b, None, float(white)
    hidden = np.ma.getmaskarray(np.ma.asarray(reference)) | np.ma.getmaskarray(np.ma.asarray(image))
    if hidden.all():
        raise InputError("every value is masked in one image or the other.")
    _note_scales(a[~hidden], b[~hidden], peak_is_stated=peak is not None)
    return a, b, hidden, float(white)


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
