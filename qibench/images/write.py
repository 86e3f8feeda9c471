"""Encoding a picture in a format that holds all of it."""

import io
from typing import Any

import imagecodecs
import imageio.v3 as iio
import numpy as np
import tifffile

from qibench.images.picture import Picture
from qibench.images.pixels import channels, default_peak
from qibench.images.pnm import encode_pnm
from qibench.support.arrays import Array
from qibench.support.errors import InputError

# A picture of differences shows them this many times larger, about mid-grey.
DIFFERENCE_GAIN = 4

_BYTES, _WORDS = ("uint8",), ("uint8", "uint16")
# The dtypes, and the numbers of channels, that a format holds.
_HOLDS = {
    ".png": (_WORDS, (1, 2, 3, 4)),
    ".pgm": (_WORDS, (1,)),
    ".ppm": (_WORDS, (3,)),
    ".pnm": (_WORDS, (1, 3)),
    ".jpg": (_BYTES, (1, 3)),
    ".jpeg": (_BYTES, (1, 3)),
    ".bmp": (_BYTES, (1, 3)),
    ".webp": (_BYTES, (1, 2, 3, 4)),
}
SUFFIXES = (*_HOLDS, ".tif", ".tiff", ".npy")
_PILLOW_OPTIONS: dict[str, dict[str, Any]] = {
    ".jpg": {"quality": 95, "subsampling": 0},
    ".jpeg": {"quality": 95, "subsampling": 0},
    ".bmp": {},
    ".webp": {"lossless": True, "exact": True},
}


def holds(suffix: str, picture: Picture) -> bool:
    if suffix not in _HOLDS:
        return suffix in SUFFIXES
    dtypes, counts = _HOLDS[suffix]
    count = len(channels(picture.pixels))
    return (
        picture.pixels.dtype.name in dtypes
        and count in counts
        and (count in (2, 4)) == picture.has_alpha
    )


def check_format(suffix: str, picture: Picture) -> None:
    if suffix not in SUFFIXES:
        raise InputError(f"the suffix must be one of {', '.join(SUFFIXES)}.")
    if not holds(suffix, picture):
        count, alpha = len(channels(picture.pixels)), " with alpha" * picture.has_alpha
        other = ".png" if holds(".png", picture) else ".tif"
        raise InputError(
            f"{suffix} cannot hold {count}-channel {picture.pixels.dtype}{alpha}. Use {other}."
        )


def encode(picture: Picture, suffix: str) -> bytes:
    check_format(suffix, picture)
    buffer, pixels = io.BytesIO(), picture.pixels
    if suffix == ".npy":
        np.save(buffer, pixels)
        return buffer.getvalue()
    count = len(channels(pixels))
    pixels = np.ascontiguousarray(channels(pixels)[0] if count == 1 else pixels)
    if suffix == ".png":
        return bytes(imagecodecs.png_encode(pixels))
    if suffix in _PILLOW_OPTIONS:
        iio.imwrite(buffer, pixels, plugin="pillow", extension=suffix, **_PILLOW_OPTIONS[suffix])
    elif suffix in _HOLDS:
        return encode_pnm(pixels, int(picture.peak or default_peak(pixels.dtype) or 0))
    else:
        tifffile.imwrite(
            buffer,
            pixels,
            photometric="rgb" if count - picture.has_alpha == 3 else "minisblack",
            planarconfig="contig" if count > 1 else None,
            extrasamples=["unassalpha"] if picture.has_alpha else None,
            metadata=None,
        )
    return buffer.getvalue()


def for_display(pixels: Array, peak: float) -> Array:
    """As 8-bit grey or RGB."""
    planes = channels(pixels)
    shown = pixels if len(planes) == 3 else planes[0]
    return np.asarray(np.rint(np.clip(shown / peak, 0, 1) * 255), np.uint8)


def difference_picture(reference: Array, result: Array, peak: float) -> Array:
    difference = np.subtract(result, reference, dtype=np.float32)
    return for_display(peak / 2 + DIFFERENCE_GAIN * difference, peak)
