"""Writing TIFF, compressed without loss."""

import io
from typing import Any

import numpy as np
import tifffile

from qibench.images import exif
from qibench.images.metadata import tagged_density, tags_to_write
from qibench.images.picture import Picture, in_colour
from qibench.images.pixels import channels
from qibench.images.tiff_science import NODATA
from qibench.support.arrays import Array
from qibench.support.threads import library_workers

_PHOTOMETRIC, _COLOUR_MAP = 262, 320


def is_big(pixels: Array) -> bool:
    """Whether it becomes a BigTIFF, to which no EXIF is added."""
    return pixels.nbytes > 2**32 - 2**26


def _colour_map(picture: Picture, palette: Array) -> Array:
    table = np.zeros((256**picture.pixels.itemsize, 3), "<u2")
    table[: len(palette)] = palette * np.uint16(65535 // np.iinfo(palette.dtype).max)
    return table.T


def _grey_or_rgb(picture: Picture, is_rgb: bool) -> dict[str, Any]:
    count = len(channels(picture.pixels))
    bands = count - (3 if is_rgb else 1) - picture.has_alpha
    return {
        "photometric": "rgb" if is_rgb else "minisblack",
        "planarconfig": "contig" if count > 1 else None,
        "extrasamples": ["unspecified"] * bands + ["unassalpha"] * picture.has_alpha or None,
    }


def encode_tiff(picture: Picture, is_rgb: bool) -> bytes:
    if picture.pixels.ndim == 3 and is_big(picture.pixels):
        picture = in_colour(picture)
    pixels, metadata, buffer = picture.pixels, picture.metadata, io.BytesIO()
    options = _grey_or_rgb(picture, is_rgb and picture.palette is None)
    tags = {} if is_big(pixels) else tags_to_write(metadata, pixels.shape)
    if picture.palette is not None:
        colours = _colour_map(picture, picture.palette)
        if pixels.ndim == 2:
            options |= {"photometric": "palette", "colormap": colours}
        else:
            # tifffile writes no palette beside other bands.
            tags[_PHOTOMETRIC] = exif.whole(exif.SHORT, tifffile.PHOTOMETRIC.PALETTE)
            tags[_COLOUR_MAP] = exif.Field(exif.SHORT, colours.tobytes())
    if metadata.resolution and is_big(pixels):
        x, y, unit = tagged_density(metadata.resolution)
        options |= {"resolution": (x, y), "resolutionunit": unit}
    if picture.nodata is not None:
        options["extratags"] = [(NODATA, "s", 0, repr(picture.nodata).removesuffix(".0"))]
    # Not every reader can undo the predictor for wider values.
    options["predictor"] = pixels.dtype.kind != "f" and pixels.itemsize <= 2
    shared: dict[str, Any] = {
        "compression": "zlib",
        "metadata": None,
        "maxworkers": library_workers(),
    }
    with tifffile.TiffWriter(buffer, bigtiff=is_big(pixels), byteorder="<") as file:
        file.write(pixels, iccprofile=metadata.profile or None, **options, **shared)
        if picture.missing is not None:
            file.write(~picture.missing, photometric="mask", subfiletype=4, **shared)
    return exif.added_to_tiff(buffer.getvalue(), tags) if tags else buffer.getvalue()
