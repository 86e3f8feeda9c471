"""What a file says beside its pixels, in a form that belongs to no format."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qibench.images import exif
from qibench.images.exif import Field, Tags
from qibench.support.arrays import Shape

ORIENTATION, PROFILE = 274, 34675
INCHES_PER_METRE = 1 / 0.0254
_DESCRIPTION, _SOFTWARE = 270, 305
_X_RESOLUTION, _Y_RESOLUTION, _UNIT, _WIDTH, _HEIGHT = 282, 283, 296, 40962, 40963
# Names, dates, rights, ratings and primaries. The others say how the old pixels were stored.
_DESCRIPTIVE = {
    *(269, 270, 271, 272, 285, 305, 306, 315, 316, 318, 319, 18246, 18249, 33432),
    *range(40091, 40096),
    *(exif.CAMERA, exif.GPS),
}
# Compression, places and densities in the old pixels, and the maker's note with its previews.
_STALE = {37121, 37122, 37396, 37500, 41486, 41487, 41488, 41492}
# What ImageJ, OME and tifffile write about the old array.
_LAYOUT_TEXT = re.compile(rb'ImageJ=|\{.*"shape"|shape=|tifffile\.py|.*<OME', re.S)


class Resolution(NamedTuple):
    """Pixels to the inch. Without a unit, only the pixels' shape is known."""

    x: float
    y: float
    has_unit: bool = True


@dataclass(frozen=True)
class Metadata:
    """Of the upright image. `png_colour` holds gAMA and its kin; `is_rgb` is a TIFF's word."""

    profile: bytes = b""
    resolution: Resolution | None = None
    tags: Tags = field(default_factory=dict)
    png_colour: tuple[tuple[bytes, bytes], ...] = ()
    is_rgb: bool | None = None


def resolution(x: float | None, y: float | None, per_inch: float | None) -> Resolution | None:
    """`per_inch` is the number of the file's units in an inch. Placeholders give None."""
    if not x or not y or (per_inch is None and x == y == 1):
        return None
    return Resolution(x * (per_inch or 1), y * (per_inch or 1), per_inch is not None)


def _tagged_resolution(tags: Tags) -> Resolution | None:
    per_inch = {2.0: 1, 3.0: 2.54}.get(exif.number(tags, _UNIT) or 2)
    return resolution(exif.number(tags, _X_RESOLUTION), exif.number(tags, _Y_RESOLUTION), per_inch)


def gather(tags: Tags, profile: bytes = b"", stated: Resolution | None = None) -> Metadata:
    """`stated` is the format's own resolution. It wins, unless it only rounds that of the tags."""
    found = _tagged_resolution(tags)
    if stated and not (found and max(abs(found.x - stated.x), abs(found.y - stated.y)) <= 0.5):
        found = stated if stated.has_unit or not found else found
    if found and exif.number(tags, ORIENTATION) in (5, 6, 7, 8):
        found = found._replace(x=found.y, y=found.x)
    kept: Tags = {}
    for tag, value in tags.items():
        if isinstance(value, dict):
            value = {inner: each for inner, each in value.items() if inner not in _STALE}
        elif tag in (_DESCRIPTION, _SOFTWARE) and _LAYOUT_TEXT.match(value.data):
            continue
        if tag in _DESCRIPTIVE and value:
            kept[tag] = value
    return Metadata(profile, found, kept)


def tagged_profile(tags: Tags) -> bytes:
    value = tags.get(PROFILE)
    return value.data if isinstance(value, Field) else b""


def profile_fits(profile: bytes, is_rgb: bool) -> bool:
    whole = profile[36:40] == b"acsp" and int.from_bytes(profile[:4]) <= len(profile)
    return whole and profile[16:20] == (b"RGB " if is_rgb else b"GRAY")


def resized(metadata: Metadata, old: Shape, new: Shape) -> Metadata:
    """The print keeps its size."""
    if not (was := metadata.resolution):
        return metadata
    scaled = was._replace(x=was.x * new[1] / old[1], y=was.y * new[0] / old[0])
    return replace(metadata, resolution=scaled)


def tags_to_write(metadata: Metadata, shape: tuple[int, ...]) -> Tags:
    tags = dict(metadata.tags)
    if isinstance(camera := tags.get(exif.CAMERA), dict):
        size = {_WIDTH: exif.whole(exif.LONG, shape[1]), _HEIGHT: exif.whole(exif.LONG, shape[0])}
        tags[exif.CAMERA] = {**camera, **size}
    if density := metadata.resolution:
        tags[_X_RESOLUTION] = exif.rational(density.x)
        tags[_Y_RESOLUTION] = exif.rational(density.y)
        tags[_UNIT] = exif.whole(exif.SHORT, 2 if density.has_unit else 1)
    if tags:
        tags[ORIENTATION] = exif.whole(exif.SHORT, 1)
    return tags
