"""From a file, through the moves that were asked for, to another file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from qibench.files.fill import able_to_show, fill_values
from qibench.files.job import Job, moves_of
from qibench.files.transform import moved, transform, white_of
from qibench.images.metadata import Metadata, resized
from qibench.images.picture import Picture
from qibench.images.pixels import channels
from qibench.images.read import read_picture
from qibench.images.write import check_format, encode
from qibench.schemes.model import Scheme
from qibench.support.arrays import Shape
from qibench.support.errors import InputError
from qibench.support.files import check_replaceable, write_keeping, write_whole
from qibench.support.limits import check_size


@contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _white(picture: Picture, job: Job, blends: bool) -> float | None:
    """None where pixels are only picked, and the fill does not need it either."""
    if blends and job.linear_light:
        return white_of(picture, job.peak, "--linear-light")
    if job.fill and job.fill.needs_white:
        return white_of(picture, job.peak, "a colour in --fill")
    return white_of(picture, job.peak, None) if blends or (job.fill and picture.has_alpha) else None


def _new_metadata(metadata: Metadata, job: Job, canvas: Shape, size: Shape) -> Metadata:
    lies_on_its_side = job.expand and 45 < (job.rotate or 0) % 180 < 135
    if lies_on_its_side and (was := metadata.resolution):
        metadata = replace(metadata, resolution=was._replace(x=was.y, y=was.x))
    return resized(metadata, canvas, size)


def resample_file(source: Path, target: Path, job: Job, kernel: Scheme) -> None:
    picture, suffix = read_picture(source), target.suffix.lower()
    canvas = job.canvas(picture.pixels.shape[:2])
    size = job.final_size(canvas)
    shrinks = size[0] < canvas[0] or size[1] < canvas[1]
    blends = not kernel.picks or bool(job.antialias and shrinks)
    with _about(source):
        white = _white(picture, job, blends)
        if job.fill:
            picture = able_to_show(job.fill, picture, white)
        count = len(channels(picture.pixels))
        fill = fill_values(job.fill, picture, white) if job.fill else np.zeros(count)
    check_size("the output", *size, count)
    with _about(target):
        check_format(suffix, picture, size)
    check_replaceable(target, str(target))
    moves = moves_of(job, kernel, size, blends)
    if blends and white:
        pixels = transform(picture, moves, fill, white, job.linear_light)
    else:
        pixels = moved(picture.pixels, moves, fill)
    metadata = _new_metadata(picture.metadata, job, canvas, size)
    result = replace(picture, pixels=pixels, metadata=metadata)
    write = write_whole if job.overwrite else write_keeping
    write(target, encode(result, suffix, job.quality))
