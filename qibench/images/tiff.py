"""TIFF, from its stored samples to grey or RGB with black at zero."""

import logging
import mmap
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from qibench.images import exif
from qibench.images.decoders import refuse_several, upright
from qibench.images.metadata import ORIENTATION, gather, tagged_profile
from qibench.images.picture import Picture
from qibench.support import limits
from qibench.support.arrays import Array
from qibench.support.errors import InputError, notice

# It logs the harmless faults of many common files; the harmful ones raise.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

# CorelDRAW's number for alpha. Some widely copied test images have it on opaque padding.
_COREL_ALPHA = 999
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA, _COREL_ALPHA)
_COLOUR_SAMPLES = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def read_tiff(path: Path) -> Picture:
    with tifffile.TiffFile(path) as file:
        # Thumbnails and pyramid levels are not pages of their own.
        pages = [page for page in file.pages if not page.is_reduced] or [file.pages[0]]
        page = pages[0]
        refuse_several(len(pages) * page.imagedepth, "pages")
        limits.check_size("it", page.imagelength, page.imagewidth, page.samplesperpixel)
        _check_supported(page, file.filehandle.size)
        planes = page.asarray().reshape(page.shaped)[:, 0]
        samples = np.moveaxis(planes, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
        picture = _interpret(samples.astype(np.uint8) if samples.dtype == bool else samples, page)
    with path.open("rb") as raw, mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as data:
        tags = exif.parse(data, page.offset)
    profile = tagged_profile(tags)
    if page.photometric == PHOTOMETRIC.SEPARATED and profile:
        notice(f"{path}: CMYK is converted without its colour profile.")
        profile = b""
    is_rgb = page.photometric not in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK)
    pixels = picture.pixels[..., 0] if picture.pixels.shape[2] == 1 else picture.pixels
    return replace(
        picture,
        pixels=upright(pixels, exif.number(tags, ORIENTATION)),
        metadata=replace(gather(tags, profile), is_rgb=is_rgb),
    )


def _check_supported(page: Any, file_size: int) -> None:
    if page.photometric not in _COLOUR_SAMPLES:
        name = getattr(page.photometric, "name", page.photometric)
        raise InputError(f"its colour space, {name}, is not read. Save it as RGB or grey.")
    if not isinstance(page.bitspersample, int):
        raise InputError("its channels differ in depth. Save it with 8 or 16 bits in each.")
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if max(ends) > file_size:
        raise EOFError("its pixels run past its end")


def _interpret(samples: Array, page: Any) -> Picture:
    bits, space, count = page.bitspersample, page.photometric, _COLOUR_SAMPLES[page.photometric]
    white = 1 if samples.dtype.kind == "f" else 2 ** (bits - (samples.dtype.kind == "i")) - 1
    colours = samples[..., :count]
    extra, alpha_kind = _alpha_last(samples[..., count:], page.extrasamples, white)
    has_alpha = alpha_kind is not None
    if space == PHOTOMETRIC.MINISWHITE:
        colours = white - colours
    elif space == PHOTOMETRIC.SEPARATED:
        rgb = (white - colours[..., :3]) * ((white - colours[..., 3:]) / white)
        colours = _like(samples, rgb, white)
    elif space == PHOTOMETRIC.YCBCR and page.compression not in (
        COMPRESSION.JPEG,
        COMPRESSION.OJPEG,
    ):
        colours = _like(samples, _from_ycbcr(colours, white), white)
    elif space == PHOTOMETRIC.PALETTE:
        colours = _palette(page.colormap)[colours[..., 0]]
        full = np.iinfo(colours.dtype).max
        extra = _like(colours, extra * (full / white), full)
        return Picture(np.dstack([colours, extra]), has_alpha=has_alpha)
    if alpha_kind == EXTRASAMPLE.ASSOCALPHA:
        alpha = extra[..., -1:]
        colours = _like(samples, colours / np.where(alpha > 0, alpha / white, 1), white)
    pixels = np.dstack([colours, extra]) if extra.size else colours
    if bits < 8:
        return Picture(np.rint(pixels * (255 / white)).astype(np.uint8), has_alpha=has_alpha)
    is_narrow = samples.dtype.kind != "f" and bits < 8 * samples.itemsize
    return Picture(pixels, float(white) if is_narrow else None, has_alpha)


def _alpha_last(extra: Array, kinds: tuple[int, ...], white: int) -> tuple[Array, int | None]:
    """The extra bands, and the kind of the one that the file calls alpha, if it does."""
    if tuple(kinds) == (_COREL_ALPHA,) and (extra == white).all():
        return extra[..., :0], None
    for at, kind in enumerate(kinds[: extra.shape[2]]):
        if kind in _ALPHAS:
            return np.dstack([np.delete(extra, at, axis=2), extra[..., at]]), kind
    return extra, None


def _like(samples: Array, values: Array, white: int) -> Array:
    exact = values if samples.dtype.kind == "f" else np.rint(values).clip(0, white)
    return exact.astype(samples.dtype)


def _from_ycbcr(samples: Array, white: int) -> Array:
    y, blue, red = np.moveaxis(samples - np.array([0, 1, 1]) * (white + 1) / 2, 2, 0)
    return np.dstack([y + 1.402 * red, y - 0.344136 * blue - 0.714136 * red, y + 1.772 * blue])


def _palette(colormap: Array) -> Array:
    """A palette has 16 bits, but nearly all hold 8-bit colours, in one of three ways."""
    table = colormap.T
    if table.max() < 256:
        return table.astype(np.uint8)
    eight_bits = not (table % 256).any() or not (table % 257).any()
    return (table >> 8).astype(np.uint8) if eight_bits else table
