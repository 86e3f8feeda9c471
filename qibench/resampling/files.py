"""From a file, through the moves that were asked for, to another file."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial, reduce
from pathlib import Path

from qibench.engine import api, geometry
from qibench.images.metadata import resized
from qibench.images.read import read_picture
from qibench.images.write import check_format, encode
from qibench.resampling.transform import transform, white_of
from qibench.schemes.lookup import scheme
from qibench.schemes.model import Scheme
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
    antialias: bool | None
    linear_light: bool
    peak: float | None
    jobs: int | None

    def __post_init__(self) -> None:
        if self.rotate is None and not (self.shift or self.scale or self.size):
            raise InputError("give --rotate, --shift, --scale or --size.")
        if self.scale and self.size:
            raise InputError("give --scale or --size, not both.")
        if self.peak is not None and self.peak <= 0:
            raise InputError(f"--peak must be above 0, not {self.peak:g}.")


def _steps(job: Job, kernel: Scheme, size: Shape) -> list[Callable[[Array], Array]]:
    move = partial(
        partial, kernel=kernel, boundary=job.boundary, workers=job.jobs or usable_cores()
    )
    steps: list[Callable[[Array], Array]] = []
    if job.rotate is not None:
        steps.append(move(api.rotate, degrees=job.rotate))
    if job.shift:
        steps.append(move(api.shift, offset=job.shift))
    if job.scale or job.size:
        steps.append(move(api.resize, shape=size, antialias=job.antialias))
    return steps


@contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def resample_file(source: Path, target: Path, job: Job) -> None:
    picture, suffix = read_picture(source), target.suffix.lower()
    if target.exists() and target.samefile(source):
        raise InputError(f"{target} is the input, which is never overwritten. Choose another name.")
    rows, cols, *depth = picture.pixels.shape
    size = geometry.scaled_shape((rows, cols), job.scale) if job.scale else job.size or (rows, cols)
    check_size("the output", size[0], size[1], math.prod(depth))
    with _about(target):
        check_format(suffix, picture, size)
    kernel = scheme(job.kernel)
    steps = _steps(job, kernel, size)
    blends = not kernel.picks or (job.antialias and (size[0] < rows or size[1] < cols))
    with _about(source):
        white = white_of(picture, job.peak, job.linear_light) if blends else None
    check_output_file(target, str(target))
    if white is None:
        pixels = reduce(lambda image, step: step(image), steps, picture.pixels)
    else:
        pixels = transform(picture, steps, white, job.linear_light)
    metadata = resized(picture.metadata, (rows, cols), size)
    write_whole(target, encode(replace(picture, pixels=pixels, metadata=metadata), suffix))
