"""`--check` against the papers, and `--baseline` against an earlier run."""

from collections.abc import Sequence
from pathlib import Path

from qibench.experiments.experiment import Check
from qibench.experiments.measurements import Row
from qibench.runs.folder import MEASUREMENTS, RECORD, read_run
from qibench.runs.record import Record, Run
from qibench.runs.rowfile import read_rows
from qibench.runs.summary import against_paper
from qibench.support.errors import InputError

_DEFAULT_TOLERANCE = 0.01


def require_published(record: Record) -> None:
    """Refuse `--check` before measuring, where it would have nothing to compare."""
    if against_paper(Run(record, record.no_rows())) is None:
        raise InputError(
            "--check: nothing is published for these settings.\nIt applies to a paper's "
            "experiment, on its images and with its kernels."
        )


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


def apart_from_baseline(folder: Path, baseline: Path, chosen: bool) -> Path:
    """A run that overwrote its own baseline would pass the next time, whatever had got worse."""
    if baseline.resolve() not in (folder.resolve(), (folder / MEASUREMENTS).resolve()):
        return folder
    if chosen:
        raise InputError(f"--out {folder} would overwrite --baseline. Choose another folder.")
    return folder.with_name(f"{folder.name}-again")


def against_baseline(run: Run, baseline: Sequence[Row], tolerance: float | None) -> Check:
    """Each of the baseline's rows must be there, with a PSNR at most `tolerance` dB lower."""
    tolerance = _DEFAULT_TOLERANCE if tolerance is None else tolerance
    now, misses = {row[:5]: row.psnr for row in run.measurements.rows()}, []
    for row in baseline:
        where = f"{row.image}, {row.kernel}, seed {row.seed}, step {row.step}"
        if row[:5] not in now:
            misses.append(f"{where}: missing")
        elif now[row[:5]] < row.psnr - tolerance:
            misses.append(f"{where}: worse, {now[row[:5]]:.4f} dB against {row.psnr:.4f}")
    kept = f"{len(baseline) - len(misses)} of {len(baseline)} rows"
    return Check(f"{kept} of the baseline are matched within {tolerance:g} dB.", misses)
