"""`--check` against the papers, and `--baseline` against an earlier run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from qibench.runs.measurements import Row, read_rows
from qibench.runs.published import fig_11_orderings, table_2_cells
from qibench.runs.record import MEASUREMENTS, RECORD, Record, Run, no_rows, read_run
from qibench.support.errors import InputError


@dataclass(frozen=True)
class Finding:
    summary: str
    misses: Sequence[str]


def require_published(record: Record) -> None:
    """Refuse `--check` before measuring, where it would have nothing to compare."""
    run = Run(record, no_rows(record))
    if not table_2_cells(run) and not fig_11_orderings(run):
        raise InputError(
            "--check: nothing is published for these settings.\nIt applies to `rotate --n 17` on "
            "classic, and to `kodak-sweep` on all of kodak, with the papers' kernels."
        )


def against_papers(run: Run) -> Finding:
    if cells := table_2_cells(run):
        misses = [
            f"{cell.image}, {cell.kernel}: {cell.measured:.2f} dB against the published "
            f"{cell.published:.2f}; the tolerance is {cell.tolerance:.2f}"
            for cell in cells
            if not cell.agrees
        ]
        agreeing = f"{len(cells) - len(misses)} of {len(cells)} values"
        return Finding(f"{agreeing} agree with Table 2 of Condat, Blu and Unser.", misses)
    orderings = fig_11_orderings(run)
    misses = [
        f"step {each.step}: {each.higher} is not above {each.lower} ({each.margin:+.3f} dB)"
        for each in orderings
        if not each.agrees
    ]
    holding = f"{len(orderings) - len(misses)} of {len(orderings)} orderings"
    return Finding(f"{holding} of Sacht and Nehab's Fig. 11 hold.", misses)


def read_baseline(path: Path, experiment: str) -> list[Row]:
    try:
        if (path / RECORD).exists():
            rows = list(read_run(path).measurements.rows())
        else:
            rows = read_rows(path / MEASUREMENTS if path.is_dir() else path)
    except InputError as error:
        raise InputError(f"--baseline {error}") from error
    if not rows:
        raise InputError(f"--baseline {path} has no rows.")
    if all(row.experiment != experiment for row in rows):
        raise InputError(
            f"--baseline {path} is a run of {rows[0].experiment}, not of {experiment}."
        )
    return rows


def against_baseline(run: Run, baseline: Sequence[Row], tolerance: float) -> Finding:
    """Each of the baseline's rows must be there, with a PSNR at most `tolerance` dB lower."""
    now, misses = {row[:5]: row.psnr for row in run.measurements.rows()}, []
    for row in baseline:
        where = f"{row.image}, {row.kernel}, seed {row.seed}, step {row.step}"
        if row[:5] not in now:
            misses.append(f"{where}: missing")
        elif now[row[:5]] < row.psnr - tolerance:
            misses.append(f"{where}: worse, {now[row[:5]]:.4f} dB against {row.psnr:.4f}")
    kept = f"{len(baseline) - len(misses)} of {len(baseline)} rows"
    return Finding(f"{kept} of the baseline are matched within {tolerance:g} dB.", misses)
