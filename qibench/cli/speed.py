"""`qibench speed`."""

import math
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import click

from qibench.cli import options
from qibench.cli.terminal import say, showing_progress
from qibench.support import limits
from qibench.support.errors import InputError

_DEFAULT = ("linear", "keys", "sp3", "sp3-quasi", "sn2", "sn3", "qibench", "omoms5", "libraries")
_OPERATIONS = ("rotate", "shift", "resize")


@click.command()
@options.kernels("nine of ours, and the libraries")
@click.option(
    "--operation",
    "--op",
    "operations",
    type=options.choice(*_OPERATIONS),
    multiple=True,
    help="Repeats. Default: all three.",
)
@click.option(
    "--size",
    "sizes",
    type=click.IntRange(1, math.isqrt(limits.PIXELS)),
    multiple=True,
    metavar="PIXELS",
    help="The side of the square. Repeats. Default: 768.",
)
@click.option(
    "--dtype",
    type=options.choice("float32", "float64", "uint8", "uint16"),
    default="float32",
    help="Default: float32.",
)
@click.option("--channels", type=click.IntRange(1, 4), default=1, help="Default: 1.")
@click.option(
    "--workers", type=click.IntRange(1, 1024), default=1, help="Threads of one call. Default: 1."
)
@click.option(
    "--boundary",
    type=options.choice("reflect", "constant"),
    default="reflect",
    help="Default: reflect.",
)
@click.option(
    "--baseline",
    metavar="K",
    shell_complete=options.complete_kernel,
    help="For the ratios. Default: opencv:cubic if it is entered, else the first.",
)
@click.option(
    "--rounds", type=click.IntRange(1, 10_000), default=15, help="Timed calls of each. Default: 15."
)
@click.option(
    "--quality/--no-quality", default=True, help="Measure PSNR too, and plot it (default)."
)
@options.images("classic; for PSNR, or with --peers the first is used")
@click.option(
    "--peers", is_flag=True, help="Instead, time each part of the engine beside its peer."
)
@options.output_format
@click.option("--out", type=options.PATH, metavar="DIR", help="Default: results/runs/speed.")
def speed(peers: bool, output_format: str, out: Path | None, **values: Any) -> int:
    """Time kernels and libraries side by side, and plot quality against time.

    \b
    Examples:
      qibench speed --operation rotate
      qibench speed --kernel sn3 --baseline opencv:cubic --size 768 --size 4096 --no-quality
      qibench speed --peers
    """
    from qibench.cli import output
    from qibench.report.text import as_markdown
    from qibench.support.files import own_folder, write_whole

    folder, name = out or Path("results", "runs", "speed"), "peers" if peers else "speed"
    own_folder(folder, "speed")
    with redirect_stdout(sys.stderr):
        tables, rows, complete = _peers(values) if peers else _contest(values, folder)
    write_whole(folder / f"{name}.csv", output.rows_csv(rows))
    write_whole(folder / f"{name}.md", as_markdown(tables))
    output.emit(output_format, tables, rows)
    say(f"Results are in {folder}")
    return int(not complete)


def _peers(values: dict[str, Any]) -> tuple[list[Any], list[dict[str, Any]], bool]:
    from qibench.images import sources
    from qibench.runs.record import processor
    from qibench.studies.peers import compare_with_peers, peers_table

    source = sources.find(values["images"] or ["kodak/kodim23"])[0]
    photograph = sources.load(source).pixels
    if photograph.dtype.name != "uint8":
        raise InputError(f"--peers needs an 8-bit image, and {source.label} is {photograph.dtype}.")
    with showing_progress("timing") as progress:
        found = compare_with_peers(photograph, values["rounds"], progress)
    return [peers_table(found, source.name, processor())], [asdict(each) for each in found], True


def _quality(
    operation: str, kernels: list[str], images: tuple[str, ...]
) -> tuple[dict[str, float], str]:
    from qibench.cli.execute import How, measure_into
    from qibench.runs.plan import default_folder, make_plan
    from qibench.runs.settings import make_settings
    from qibench.runs.summary import describe
    from qibench.studies.speed import QUALITY

    experiment, extra = QUALITY[operation]
    plan = make_plan(make_settings(experiment, {"kernels": kernels, "images": images, **extra}))
    measured = measure_into(
        default_folder(plan), plan, How(), f"quality of {operation}"
    ).measurements
    means = {kernel: measured.mean(kernel) for kernel in measured.kernels}
    described = f"{describe(plan.settings)} of {', '.join(plan.settings.images)}"
    return {kernel: psnr for kernel, psnr in means.items() if not math.isnan(psnr)}, described


def _contest(values: dict[str, Any], folder: Path) -> tuple[list[Any], list[dict[str, Any]], bool]:
    from qibench.cli import output
    from qibench.contestants.lookup import check_can_make, contestants
    from qibench.schemes.model import Scheme
    from qibench.studies.speed import (
        MOVES,
        Trial,
        speed_plot,
        speed_table,
        time_trial,
        with_quality,
    )

    stated = [values["baseline"]] if values["baseline"] else []
    typed = [*(values["kernels"] or _DEFAULT), *stated]
    entered, operations = (
        contestants(typed),
        list(dict.fromkeys(values["operations"] or _OPERATIONS)),
    )
    names, ours = (
        [each.name for each in entered],
        [e.name for e in entered if isinstance(e, Scheme)],
    )
    baseline = (
        contestants(stated)[0].name
        if stated
        else "opencv:cubic"
        if "opencv:cubic" in names
        else names[0]
    )
    for operation in operations:
        check_can_make(entered, MOVES[operation])
    qualities = {
        op: _quality(op, typed, values["images"]) if values["quality"] else ({}, "")
        for op in operations
    }
    tables, rows, complete = [], [], True
    for operation, size in product(operations, dict.fromkeys(values["sizes"] or [768])):
        trial = Trial(
            operation, size, *(values[key] for key in ("dtype", "channels", "workers", "boundary"))
        )
        with showing_progress(f"timing {operation} at {size}") as progress:
            timings = time_trial(trial, entered, baseline, values["rounds"], progress)
        psnr, quality = qualities[operation]
        timings, complete = with_quality(timings, psnr), complete and len(timings) > len(entered)
        tables.append(speed_table(trial, timings, baseline, quality))
        rows += [asdict(trial) | {"baseline": baseline} | asdict(timing) for timing in timings]
        output.save_plots(
            folder, [speed_plot(trial, timings, ours, baseline, quality)] if psnr else []
        )
    return tables, rows, complete
