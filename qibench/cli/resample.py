"""`qibench resample`."""

import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from qibench.cli import options
from qibench.support.errors import InputError
from qibench.support.numbers import parse_number


class _TakesPairs(click.Command):
    """Reads `--shift 1 2` as `--shift 1,2`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        joined = list(args)
        for at in reversed(range(len(args) - 2)):
            pair = args[at + 1 : at + 3]
            if args[at] in ("--shift", "--size") and all(
                re.fullmatch(r"[-+]?[\d./]+(e-?\d+)?", a) for a in pair
            ):
                joined[at + 1 : at + 3] = [",".join(pair)]
        return super().parse_args(ctx, joined)


def _offset(typed: str) -> list[float]:
    try:
        dy, dx = (float(parse_number(part)) for part in typed.split(","))
    except ValueError:
        raise InputError(f"--shift takes two numbers, as in 0.5,-2, not '{typed}'.") from None
    return [dy, dx]


def _shape(typed: str) -> tuple[int, int]:
    match = re.fullmatch(r"0*([1-9]\d{0,11})\s*([x×,])\s*0*([1-9]\d{0,11})", typed.strip().lower())
    if not match:
        raise InputError(f"--size takes WIDTHxHEIGHT, as in 640x480, not '{typed}'.")
    first, second = int(match[1]), int(match[3])
    return (first, second) if match[2] == "," else (second, first)


@click.command(cls=_TakesPairs)
@click.argument("source", type=options.PATH, metavar="IN")
@click.argument("target", type=options.PATH, metavar="OUT")
@click.option(
    "--kernel",
    default="sp3-quasi",
    metavar="K",
    shell_complete=options.complete_kernel,
    help="A name or a scheme file. Default: sp3-quasi.",
)
@click.option(
    "--rotate", type=options.Number(), metavar="DEGREES", help="Anticlockwise, about the centre."
)
@click.option("--shift", metavar="DY,DX", help="Down and to the right, in pixels.")
@click.option("--scale", type=options.Number(0), help="The new size over the old.")
@click.option("--size", metavar="WIDTHxHEIGHT", help="The new size. ROWS,COLS works too.")
@click.option(
    "--boundary",
    type=options.choice("reflect", "mirror", "wrap", "nearest", "constant"),
    default="reflect",
    help="Default: reflect. Constant is black, or transparent.",
)
@click.option("--antialias/--no-antialias", default=True, help="When shrinking. Default: on.")
@click.option("--linear-light", is_flag=True, help="Undo the sRGB curve while resampling.")
@options.jobs
def resample(source: Path, target: Path, kernel: str, linear_light: bool, **values: Any) -> None:
    """Rotate, shift or resize one image file, keeping its depth and alpha.

    OUT's suffix chooses the format. Several moves are made in the order below.

    \b
    Examples:
      qibench resample scan.png level.png --kernel sn3 --rotate -1.4
      qibench resample photo.tif small.tif --kernel keys --size 640x480
    """
    from qibench.engine import api
    from qibench.experiments.moves import Resize
    from qibench.images.read import read_picture
    from qibench.images.write import check_format, encode
    from qibench.resampling.transform import transform
    from qibench.runs.workers import usable_cores
    from qibench.schemes.lookup import scheme
    from qibench.support.files import check_output_file, write_whole
    from qibench.support.limits import check_size

    if all(values[move] is None for move in ("rotate", "shift", "scale", "size")):
        raise InputError("give --rotate, --shift, --scale or --size.")
    if values["scale"] and values["size"]:
        raise InputError("give --scale or --size, not both.")
    shared = {
        "kernel": scheme(kernel),
        "boundary": values["boundary"],
        "workers": values["jobs"] or usable_cores(),
    }
    picture = read_picture(source)
    if target.exists() and target.samefile(source):
        raise InputError(f"{target} is the input, which is never overwritten. Choose another name.")
    try:
        check_format(target.suffix.lower(), picture)
    except InputError as error:
        raise InputError(f"{target}: {error}") from error
    steps: list[Callable[..., Any]] = []
    if values["rotate"] is not None:
        steps.append(partial(api.rotate, degrees=values["rotate"], **shared))
    if values["shift"] is not None:
        steps.append(partial(api.shift, offset=_offset(values["shift"]), **shared))
    if values["scale"] or values["size"] is not None:
        old = picture.pixels.shape[:2]
        rows, cols = (
            Resize(values["scale"]).shape(old) if values["scale"] else _shape(values["size"])
        )
        check_size("the output", rows, cols, math.prod(picture.pixels.shape[2:]))
        steps.append(
            partial(api.resize, shape=(rows, cols), antialias=values["antialias"], **shared)
        )
    check_output_file(target, str(target))
    write_whole(target, encode(transform(picture, steps, linear_light), target.suffix.lower()))
