"""`qibench resample`."""

import re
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
@click.option(
    "--antialias/--no-antialias",
    default=None,
    help="When shrinking. Default: on, but off for nearest.",
)
@options.linear_light
@options.peak
@options.jobs
def resample(
    source: Path, target: Path, shift: str | None, size: str | None, **values: Any
) -> None:
    """Rotate, shift or resize one image file, keeping its depth, alpha and metadata.

    OUT's suffix chooses the format. Several moves are made in the order below.

    \b
    Examples:
      qibench resample scan.png level.png --kernel sn3 --rotate -1.4
      qibench resample photo.tif small.tif --kernel keys --size 640x480
    """
    from qibench.resampling.files import Job, resample_file

    offset, shape = (
        None if shift is None else _offset(shift),
        None if size is None else _shape(size),
    )
    resample_file(source, target, Job(shift=offset, size=shape, **values))
