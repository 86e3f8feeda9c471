"""What `qibench probe` says about resamplers: a table, sentences and plots."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from qibench.analysis.properties import POSITION
from qibench.contestants.lookup import contestants
from qibench.contestants.model import ResamplerError
from qibench.probing.findings import Finding, findings
from qibench.report.exhibits import Curve, Panel, Plot, Table, table_of
from qibench.report.output import Output, save_plots
from qibench.schemes.names import built_in
from qibench.support.errors import InputError, log
from qibench.support.files import file_stems, own_folder, short_hash, write_whole
from qibench.support.progress import tracking


@dataclass(frozen=True)
class Row:
    """`boundaries` are all that fit. `match_error` is a share of the result, on noise."""

    kernel: str
    operation: str
    geometry: str
    boundary: str
    antialiased: bool | None
    match: str
    match_error: float | None
    boundaries: str
    clips: str
    rounds: str
    pixels_off: float | None
    fault: str


def _row(kernel: str, found: Finding) -> Row:
    where, match = found.placement, found.match
    return Row(
        kernel,
        found.operation,
        where.mistake.geometry,
        next(iter(found.boundaries), "other"),
        found.antialiased,
        match.name if match else "",
        round(match.error, 4) if match else None,
        " ".join(found.boundaries),
        found.clips,
        found.rounds,
        None if where.error is None else round(where.error, 2),
        where.fault or "",
    )


def _notes(rows: Sequence[Row]) -> list[str]:
    notes = [f"{row.kernel}, {row.operation}: {row.fault}." for row in rows if row.fault]
    if aliased := [row.kernel for row in rows if row.antialiased is False]:
        notes.append(
            f"No low-pass filter in {', '.join(aliased)}: shrinking turns fine detail into false "
            "patterns. Turn anti-aliasing on, or blur first with σ = (old/new − 1)/2."
        )
    if any(" " in row.boundaries for row in rows):
        notes.append("+ It reads too little outside the image to rule out other boundaries.")
    if any(row.rounds == "weights" for row in rows):
        notes.append("Rounds weights: they change in steps, as they or the positions are rounded.")
    if not all(row.match for row in rows):
        notes.append("With no match, none of the kernels that qibench names gives these results.")
    return notes


def _table(rows: Sequence[Row]) -> Table:
    cells = [
        {
            "kernel": row.kernel,
            "operation": row.operation,
            "geometry": row.geometry,
            "boundary": row.boundary + "+" * (" " in row.boundaries),
            "antialiased": row.antialiased,
            "match": row.match,
            "clips": row.clips,
            "rounds": row.rounds,
        }
        for row in rows
    ]
    return table_of("What each resampler does", cells, _notes(rows), range(8))


def _panel(found: Finding) -> Panel:
    curves = [Curve("recovered", *found.impulse, "points")]
    if found.match:
        x = np.linspace(-5, 5, 1001)
        curves.append(Curve(found.match.name, x, built_in(found.match.name).impulse_response(x)))
    title = f"{found.operation}: {found.match.name if found.match else 'no match'}"
    return Panel(POSITION, "weight", curves, title)


def probe_into(out: Path | None, kernels: Sequence[str], plot_format: str | None) -> Output:
    entered = contestants(kernels)
    if upscalers := [each.name for each in entered if each.upscale]:
        raise InputError(
            f"{upscalers[0]} is checked only at a scale that you name. "
            f"Run `qibench enlarge --scale 2 --kernel {upscalers[0]}`."
        )
    names = [each.name for each in entered]
    folder = out or Path("results", "runs", f"probe-{short_hash(names, 8)}")
    own_folder(folder, "probe")
    rows: list[Row] = []
    failed = False
    with tracking("probing") as progress:
        for done, (each, stem) in enumerate(zip(entered, file_stems(names), strict=True), 1):
            panels = []
            try:
                for found in findings(each):
                    rows.append(_row(each.name, found))
                    panels.append(_panel(found))
            except ResamplerError as error:
                log.error("%s failed: %s.", each.name, error)
                failed = True
            if panels:
                plot = Plot(stem, f"Impulse response of {each.name}", panels)
                save_plots(folder, [plot], plot_format)
            progress(done, len(entered))
    failed |= any(row.fault for row in rows)
    output = Output([_table(rows)], list(map(asdict, rows)), failed=failed)
    write_whole(folder / "probe.csv", output.text("csv"))
    write_whole(folder / "probe.md", output.text("markdown"))
    log.info("The table and the plots are in %s", folder)
    return output
