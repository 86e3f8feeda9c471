"""Directories of tags, as EXIF and TIFF share them.

Values are copied as bytes. Pillow would change their types, and turn UTF-8 text into "?".
"""

import mmap
import struct
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

PREFIX = b"Exif\0\0"
SHORT, LONG, RATIONAL, UNDEFINED = 3, 4, 5, 7
CAMERA, GPS, _INTEROPERABILITY, _COMMENT = 34665, 34853, 40965, 37510
_HEADER = b"II*\0\x08\0\0\0"
# For each type, the bytes in a number and the numbers in a value.
_TYPES = {
    **dict.fromkeys((1, 2, 6, 7, 129), (1, 1)),
    **dict.fromkeys((3, 8), (2, 1)),
    **dict.fromkeys((4, 9, 11, 13), (4, 1)),
    **dict.fromkeys((5, 10), (4, 2)),
    **dict.fromkeys((12, 16, 17, 18), (8, 1)),
}
_CHILDREN = {0: (CAMERA, GPS), CAMERA: (_INTEROPERABILITY,)}


class Field(NamedTuple):
    """`data` is little-endian."""

    kind: int
    data: bytes


Tags = dict[int, "Field | Tags"]


def whole(kind: int, value: int) -> Field:
    return Field(kind, value.to_bytes(_TYPES[kind][0], "little"))


def rational(value: float) -> Field:
    near = Fraction(value).limit_denominator(max(1, int(2**31 / max(value, 1))))
    return Field(RATIONAL, struct.pack("<II", *near.as_integer_ratio()))


def number(tags: Tags, tag: int) -> float | None:
    field = tags.get(tag)
    if not isinstance(field, Field) or not field.data:
        return None
    if field.kind in (RATIONAL, 10):
        above, below = struct.unpack_from("<II", field.data)
        return above / below if below else None
    return int.from_bytes(field.data[: _TYPES[field.kind][0]], "little")


def parse(block: bytes | mmap.mmap, start: int | None = None) -> Tags:
    """The first directory, or the one at `start`. What is damaged is passed over."""
    order = ">" if block[:2] == b"MM" else "<"
    big = b"+" in block[2:4]
    pointer = struct.Struct(order + ("Q" if big else "I"))
    counter = struct.Struct(order + ("Q" if big else "H"))
    entry = struct.Struct(order + ("HHQ8s" if big else "HHI4s"))

    def field(kind: int, count: int, inline: bytes) -> Field:
        width, numbers = _TYPES[kind]
        size, (at,) = width * numbers * count, pointer.unpack(inline)
        if size > len(inline) and at + size > len(block):
            raise ValueError("the value runs past the end")
        data = inline[:size] if size <= len(inline) else block[at : at + size]
        return Field(kind, np.frombuffer(data, f"{order}u{width}").astype(f"<u{width}").tobytes())

    def directory(at: int, parent: int) -> Tags:
        tags: Tags = {}
        with suppress(struct.error, OverflowError):
            for index in range(min(counter.unpack_from(block, at)[0], 1000)):
                tag, *rest = entry.unpack_from(block, at + counter.size + index * entry.size)
                with suppress(KeyError, ValueError):
                    tags[tag] = value = field(*rest)
                    if tag in _CHILDREN.get(parent, ()):
                        tags[tag] = directory(int.from_bytes(value.data[:8], "little"), tag)
                    elif tag == _COMMENT and order == ">" and value.data[:8] == b"UNICODE\0":
                        text = np.frombuffer(value.data[8:], "u2").byteswap().tobytes()
                        tags[tag] = Field(value.kind, value.data[:8] + text)
        return tags

    if block[:2] not in (b"II", b"MM") or len(block) < 16:
        return {}
    return directory(start or pointer.unpack_from(block, pointer.size)[0], 0)


def _directory(tags: Tags, start: int, link: bytes = bytes(4)) -> bytes:
    """`link` is the place of the next directory."""
    entries, values = struct.pack("<H", len(tags)), b""
    for tag, field in sorted(tags.items()):
        at = start + 6 + 12 * len(tags) + len(values)
        if isinstance(field, dict):
            entries += struct.pack("<HHII", tag, LONG, 1, at)
            values += _directory(field, at)
            continue
        width, numbers = _TYPES[field.kind]
        entries += struct.pack("<HHI", tag, field.kind, len(field.data) // (width * numbers))
        if len(field.data) <= 4:
            entries += field.data.ljust(4, b"\0")
        else:
            entries += struct.pack("<I", at)
            values += field.data + bytes(len(field.data) % 2)
    return entries + link + values


def as_block(tags: Tags) -> bytes:
    return _HEADER + _directory(tags, len(_HEADER)) if tags else b""


def added_to_tiff(tiff: bytes, tags: Tags) -> bytes:
    """A little-endian TIFF with a new first directory at its end. tifffile writes no EXIF."""
    start = len(tiff) + len(tiff) % 2
    first = int.from_bytes(tiff[4:8], "little")
    link_at = first + 2 + 12 * int.from_bytes(tiff[first : first + 2], "little")
    directory = _directory(parse(tiff) | tags, start, tiff[link_at : link_at + 4])
    head = tiff[:4] + struct.pack("<I", start)
    return b"".join([head, memoryview(tiff)[8:], bytes(len(tiff) % 2), directory])
