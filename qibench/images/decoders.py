"""PNG, JPEG, BMP, WebP and .npy, each through the library that keeps all of its bits."""

import logging
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import BmpImagePlugin, ExifTags, Image, ImageFile, JpegImagePlugin, WebPImagePlugin

from qibench.images.picture import Picture
from qibench.images.pixels import as_image
from qibench.support import limits
from qibench.support.arrays import Array
from qibench.support.errors import InputError, notice

_RAW_EXIF = b"Raw profile type exif\0"
# libpng's warnings, such as one for every interlaced file, do not concern the pixels.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())


def upright(pixels: Array, orientation: object) -> Array:
    """Apply an EXIF orientation, 1 to 8."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels[:, ::-1] if orientation in (2, 3, 6, 7) else pixels


def refuse_several(count: int, what: str) -> None:
    if count > 1:
        raise InputError(f"it has {count} {what}. Save the one to measure as a file of its own.")


def _png_chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Every chunk but the pixels."""
    at, kind = 8, b""
    while kind != b"IEND":
        if at + 12 > len(data):
            raise EOFError("it ends before its last chunk")
        length, kind = struct.unpack_from(">I4s", data, at)
        if kind != b"IDAT":
            yield kind, data[at + 8 : at + 8 + length]
        at += length + 12


def _png_exif(kind: bytes, body: bytes) -> bytes:
    """EXIF has a chunk of its own, but ImageMagick long kept it as hexadecimal text."""
    if kind in (b"tEXt", b"zTXt") and body.startswith(_RAW_EXIF):
        text = body[len(_RAW_EXIF) :]
        text = zlib.decompressobj().decompress(text[1:], 2**22) if kind == b"zTXt" else text
        return bytes.fromhex(text.decode().split("\n", 3)[3])
    return body if kind == b"eXIf" else b""


def read_png(path: Path) -> Picture:
    # Pillow would read 16-bit colour as 8-bit.
    data = path.read_bytes()
    cols, rows = struct.unpack_from(">II", data, 16)
    limits.check_size("it", rows, cols)
    exif = Image.Exif()
    for kind, body in _png_chunks(data):
        if kind == b"acTL":
            refuse_several(int.from_bytes(body[:4]), "frames")
        if block := _png_exif(kind, body):
            exif.load(block)
    pixels = upright(imagecodecs.png_decode(data), exif.get(ExifTags.Base.Orientation))
    return Picture(pixels, has_alpha=pixels.ndim == 3 and pixels.shape[2] in (2, 4))


def _through_pillow(path: Path, plugin: type[ImageFile.ImageFile]) -> Picture:
    # Image.open would apply Pillow's own size limit, which is below a large photograph.
    with plugin(path) as image:
        limits.check_size("it", image.height, image.width)
        refuse_several(getattr(image, "n_frames", 1), "frames")
        if image.mode == "CMYK" and "icc_profile" in image.info:
            notice(f"{path}: CMYK is converted without its colour profile.")
        colours = "L" if image.mode in ("1", "L") else "RGB"
        mode = colours + "A" * image.has_transparency_data
        pixels = np.asarray(image.convert(mode))
        orientation = image.getexif().get(ExifTags.Base.Orientation)
    return Picture(upright(pixels, orientation), has_alpha=mode.endswith("A"))


def read_jpeg(path: Path) -> Picture:
    try:
        return _through_pillow(path, JpegImagePlugin.JpegImageFile)
    except SyntaxError as error:
        if "-bit layers" not in str(error):
            raise
        raise InputError("a JPEG of more than 8 bits is not read. Save it as TIFF.") from error


def read_bmp(path: Path) -> Picture:
    return _through_pillow(path, BmpImagePlugin.BmpImageFile)


def read_webp(path: Path) -> Picture:
    return _through_pillow(path, WebPImagePlugin.WebPImageFile)


def read_npy(path: Path) -> Picture:
    with path.open("rb") as file:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        formats = np.lib.format
        header = formats.read_array_header_1_0 if first_version else formats.read_array_header_2_0
        shape, _, dtype = header(file)
    as_image(np.broadcast_to(np.zeros((), np.uint8 if dtype.kind == "b" else dtype), shape))
    limits.check_size("it", *shape)
    pixels = np.load(path, allow_pickle=False)
    return Picture(pixels * np.uint8(255) if dtype.kind == "b" else pixels)
