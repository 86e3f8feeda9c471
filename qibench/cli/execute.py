"""From settings to a finished folder, a printed result and an exit status."""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from qibench.cli import output
from qibench.cli.terminal import say, showing_progress
from qibench.report.text import as_markdown
from qibench.runs import checks, summary
from qibench.runs.folder import claimed
from qibench.runs.measurements import Row
from qibench.runs.plan import Plan, default_folder, make_plan
from qibench.runs.record import MEASUREMENTS, Run, make_record
from qibench.runs.runner import run_plan
from qibench.runs.settings import Settings
from qibench.runs.workers import jobs_that_fit, on_cluster, on_threads
from qibench.support.errors import InputError
from qibench.support.files import write_whole

_DEFAULT_TOLERANCE = 0.01


@dataclass(frozen=True)
class How:
    """The options that change no result."""

    output_format: str = "table"
    out: Path | str | None = None
    save_images: bool = False
    check: bool = False
    baseline: Path | str | None = None
    tolerance: float | None = None
    fresh: bool = False
    jobs: int | None = None
    scheduler: str | None = None


def split_options(values: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings, and the fields of `How`."""
    names = {field.name for field in fields(How)}
    return {k: v for k, v in values.items() if k not in names}, {
        k: v for k, v in values.items() if k in names
    }


def measure_into(folder: Path, plan: Plan, how: How, title: str) -> Run:
    """Fill a run folder."""
    record = make_record(plan)
    if how.check:
        checks.require_published(record)
    pool = on_cluster(how.scheduler) if how.scheduler else on_threads(jobs_that_fit(plan, how.jobs))
    with pool as workers, claimed(folder, record):
        with showing_progress(title) as progress:
            run = run_plan(
                plan,
                record,
                folder,
                workers,
                save_images=how.save_images,
                fresh=how.fresh,
                progress=progress,
            )
        write_whole(folder / "table.md", as_markdown(summary.tables(run)))
        output.save_plots(folder, summary.plots(run))
    return run


def execute(settings: Settings, options: dict[str, Any]) -> int:
    how = How(**options)
    if how.tolerance is not None and how.baseline is None:
        raise InputError("--tolerance belongs to --baseline. The tolerances of --check are fixed.")
    baseline = (
        checks.read_baseline(Path(how.baseline), settings.experiment) if how.baseline else None
    )
    # What a user's function prints is no part of the result.
    with redirect_stdout(sys.stderr):
        plan = make_plan(settings)
        folder = default_folder(plan) if how.out is None else Path(how.out)
        if how.baseline:
            folder = _apart_from_baseline(folder, Path(how.baseline), chosen=how.out is not None)
        run = measure_into(folder, plan, how, settings.experiment)
    if how.output_format == "csv":
        output.write(run.measurements.csv())
    else:
        rows = (
            [row._asdict() for row in run.measurements.rows()]
            if how.output_format == "json"
            else []
        )
        output.emit(how.output_format, summary.tables(run), rows)
    say(f"Results are in {folder}")
    return _status(run, how, baseline)


def _apart_from_baseline(folder: Path, baseline: Path, chosen: bool) -> Path:
    """A run that overwrote its own baseline would pass the next time, whatever had got worse."""
    if baseline.resolve() not in (folder.resolve(), (folder / MEASUREMENTS).resolve()):
        return folder
    if chosen:
        raise InputError(f"--out {folder} would overwrite --baseline. Choose another folder.")
    return folder.with_name(f"{folder.name}-again")


def _status(run: Run, how: How, baseline: Sequence[Row] | None) -> int:
    findings = [checks.against_papers(run)] if how.check else []
    if baseline:
        tolerance = _DEFAULT_TOLERANCE if how.tolerance is None else how.tolerance
        findings.append(checks.against_baseline(run, baseline, tolerance))
    for finding in findings:
        say(
            "\n".join(
                [
                    f"Check {'failed' if finding.misses else 'passed'}: {finding.summary}",
                    *finding.misses,
                ]
            )
        )
    return int(bool(run.record["failures"]) or any(finding.misses for finding in findings))
