"""The one runner: every image, kernel and seed of a plan, with finished work kept on disk."""

import logging
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import groupby, islice, product
from pathlib import Path
from typing import TypeVar

import numpy as np

from qibench.contestants.lookup import fingerprint
from qibench.experiments.procedure import Outcome, Unit
from qibench.runs import folder as run_folder
from qibench.runs.measurements import PSNR_DECIMALS, SSIM_DECIMALS, Measurements
from qibench.runs.plan import Plan
from qibench.runs.record import MEASUREMENTS, RECORD, Record, Run, no_rows, record_text
from qibench.runs.saving import file_stems, image_files, image_paths
from qibench.runs.survey import pixels_of
from qibench.runs.workers import Workers
from qibench.support.errors import InputError, cause
from qibench.support.files import short_hash, write_whole
from qibench.support.progress import Progress, silent
from qibench.support.version import __version__

Tag = TypeVar("Tag")
log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Task:
    """A unit before its pixels are loaded. It has a `key` if its result can be stored."""

    image: int
    kernel: int
    seed: int
    key: str | None
    files: tuple[str, ...]


def outcomes(
    work: Iterable[tuple[Tag, Unit]], workers: Workers
) -> Iterator[tuple[Tag, Unit, Outcome]]:
    """As they finish. Units are drawn only as needed, so few images are in memory at once."""
    waiting = iter(work)
    running: dict[Future[Outcome], tuple[Tag, Unit]] = {}
    while True:
        for tag, unit in islice(waiting, workers.backlog - len(running)):
            running[workers.submit(unit)] = tag, unit
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            try:
                outcome = future.result()
            except Exception as error:  # Such as a cluster that is lost.
                outcome = Outcome(failure=f"{type(error).__name__}: {cause(error)}")
            yield *running.pop(future), outcome


def _tasks(plan: Plan, save_images: bool) -> list[Task]:
    settings = plan.settings
    prints = [fingerprint(contestant) for contestant in plan.contestants]
    image_stems = file_stems([subject.source.name for subject in plan.subjects])
    kernel_stems = file_stems(settings.kernels)
    moves = {seed: short_hash(repr(protocol), 32) for seed, protocol in plan.protocols.items()}
    tasks = []
    for (i, subject), (k, name), (s, seed) in product(
        enumerate(plan.subjects), enumerate(settings.kernels), enumerate(settings.seeds)
    ):
        row = subject.source.name, name, seed
        inputs = subject.digest, subject.peak, settings.linear_light, prints[k], moves[seed]
        key = short_hash([__version__, row, inputs], 32) if prints[k] else None
        named_seed = seed if len(settings.seeds) > 1 else None
        paths = image_paths(subject, image_stems[i], kernel_stems[k], named_seed)
        tasks.append(Task(i, k, s, key, paths if save_images else ()))
    return tasks


def _units(plan: Plan, tasks: list[Task], failures: list[str]) -> Iterator[tuple[Task, Unit]]:
    settings = plan.settings
    for image, group in groupby(tasks, lambda task: task.image):
        subject = plan.subjects[image]
        try:
            pixels = pixels_of(subject, settings)
        except InputError as error:
            log.error("%s It is left out.", error)
            failures.append(str(error))
            continue
        for task in group:
            contestant, protocol = (
                plan.contestants[task.kernel],
                plan.protocols[settings.seeds[task.seed]],
            )
            yield (
                task,
                Unit(
                    pixels,
                    subject.peak,
                    contestant,
                    protocol,
                    settings.linear_light,
                    bool(task.files),
                ),
            )


def _enter(measurements: Measurements, task: Task, scores: Iterable[tuple[float, float]]) -> None:
    # Rounded as the CSV is, so that a stored run gives the same tables as a fresh one.
    at, (psnr, ssim) = (task.image, task.kernel, task.seed), np.transpose(list(scores))
    measurements.psnr[at] = psnr.round(PSNR_DECIMALS)
    measurements.ssim[at] = ssim.round(SSIM_DECIMALS)


def _failure_lines(plan: Plan, failed: dict[Task, str]) -> list[str]:
    """One line for each kernel that failed, with the first of its reasons."""
    lines = []
    in_order = sorted(failed, key=lambda task: (task.kernel, task.image, task.seed))
    for kernel, group in groupby(in_order, lambda task: task.kernel):
        first, *others = group
        where = plan.subjects[first.image].source.name + f" and {len(others)} more" * bool(others)
        lines.append(f"{plan.settings.kernels[kernel]} failed on {where}: {failed[first]}.")
    return lines


def run_plan(
    plan: Plan,
    record: Record,
    folder: Path,
    workers: Workers,
    *,
    save_images: bool = False,
    fresh: bool = False,
    progress: Progress = silent,
) -> Run:
    """Measure what the folder lacks, and write the rows. The caller has claimed the folder."""
    write_whole(folder / RECORD, record_text(record))
    if fresh:
        run_folder.drop_work(folder)
    tasks, measurements, missing = _tasks(plan, save_images), no_rows(record), []
    for task in tasks:
        steps = len(measurements.steps)
        if task.key and (scores := run_folder.stored_work(folder, task.key, steps, task.files)):
            _enter(measurements, task, scores)
        else:
            missing.append(task)
    if len(missing) < len(tasks):
        log.info("Reusing %d of %d results from %s.", len(tasks) - len(missing), len(tasks), folder)

    failures, failed = list(record["failures"]), {}
    progress(0, len(missing))
    for done, (task, unit, outcome) in enumerate(
        outcomes(_units(plan, missing, failures), workers), 1
    ):
        if outcome.failure:
            failed[task] = outcome.failure
        else:
            final = outcome.image
            files = {} if final is None else image_files(task.files, unit.pixels, final, unit.peak)
            run_folder.store_work(folder, task.key, outcome.scores, files)
            _enter(measurements, task, outcome.scores)
        progress(done, len(missing))
    for line in _failure_lines(plan, failed):
        log.error("%s", line)
        failures.append(line)

    run_folder.drop_work(folder, keep={task.key for task in tasks if task.key})
    saved = [
        {"image": measurements.images[t.image], "kernel": measurements.kernels[t.kernel],
         "seed": measurements.seeds[t.seed], "final": t.files[0], "difference": t.files[1]}
        for t in tasks
        if t.files and not np.isnan(measurements.psnr[t.image, t.kernel, t.seed, 0])
    ]  # fmt: skip
    record = record | {"complete": True, "failures": failures, "saved_images": saved}
    write_whole(folder / MEASUREMENTS, measurements.csv())
    write_whole(folder / RECORD, record_text(record))
    return Run(record, measurements)
