"""From a file, through the moves that were asked for, to another file."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from qibench.engine import api, geometry
from qibench.images.read import read_picture
from qibench.images.write import check_format, encode
from qibench.resampling.transform import transform
from qibench.schemes.lookup import scheme
from qibench.support.arrays import Array, Shape
from qibench.support.errors import InputError
from qibench.support.files import check_output_file, write_whole
from qibench.support.limits import check_size
from qibench.support.machine import usable_cores


@dataclass(frozen=True)
class Job:
    """The options of `qibench resample`."""

    kernel: str
    rotate: float | None
    shift: Sequence[float] | None
    scale: float | None
    size: Shape | None
    boundary: str
    antialias: bool
    linear_light: bool
    jobs: int | None

    def __post_init__(self) -> None:
        if self.rotate is None and not (self.shift or self.scale or self.size):
            raise InputError("give --rotate, --shift, --scale or --size.")
        if self.scale and self.size:
            raise InputError("give --scale or --size, not both.")


def _steps(job: Job, shape: tuple[int, ...]) -> list[Callable[[Array], Array]]:
    move = partial(
        partial,
        kernel=scheme(job.kernel),
        boundary=job.boundary,
        workers=job.jobs or usable_cores(),
    )
    steps: list[Callable[[Array], Array]] = []
    if job.rotate is not None:
        steps.append(move(api.rotate, degrees=job.rotate))
    if job.shift:
        steps.append(move(api.shift, offset=job.shift))
    if size := geometry.scaled_shape((shape[0], shape[1]), job.scale) if job.scale else job.size:
        check_size("the output", *size, math.prod(shape[2:]))
        steps.append(move(api.resize, shape=size, antialias=job.antialias))
    return steps


def resample_file(source: Path, target: Path, job: Job) -> None:
    picture, suffix = read_picture(source), target.suffix.lower()
    if target.exists() and target.samefile(source):
        raise InputError(f"{target} is the input, which is never overwritten. Choose another name.")
    try:
        check_format(suffix, picture)
    except InputError as error:
        raise InputError(f"{target}: {error}") from error
    steps = _steps(job, picture.pixels.shape)
    check_output_file(target, str(target))
    write_whole(target, encode(transform(picture, steps, job.linear_light), suffix))
