"""The measurements that claims ask for. Only this file knows how a run is made and stored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from qibench.experiments.moves import protocol
from qibench.images import sources
from qibench.images.read import read_image
from qibench.report.exhibits import Exhibit, Gallery, Plot, Table
from qibench.runs import summary
from qibench.runs.config import Config, bundled_configs, read_config
from qibench.runs.crops import Window, saved_gallery
from qibench.runs.plan import Plan, make_plan
from qibench.runs.published import Cell, table_2_cells
from qibench.runs.record import Run
from qibench.runs.settings import make_settings
from qibench.schemes.lookup import schemes
from qibench.studies import forecast
from qibench.studies.speed import Trial, time_trial
from qibench.support.arrays import Array
from qibench.support.errors import InputError


def _config(name: str) -> Config:
    return read_config(bundled_configs()[name])


@dataclass(frozen=True)
class Lab:
    """`measure(folder, plan, save_images)` fills a run folder inside `folder`."""

    folder: Path
    measure: Callable[[Path, Plan, bool], Run]

    def run(self, name: str) -> Run:
        read = _config(name)
        save_images = read.options.get("save_images", False)
        run = self.measure(self.folder / name, make_plan(read.settings), save_images)
        if failures := run.record["failures"]:
            raise InputError(f"{name} could not be measured in full: {failures[0]}")
        return run

    def gallery(self, name: str, run: Run, image: str, window: Window | None = None) -> Gallery:
        return saved_gallery(run, self.folder / name, image, window)

    def figure(
        self, name: str, image: str, window: Window | None = None
    ) -> tuple[Run, list[Exhibit]]:
        """A run, with its scores and the crops of one image."""
        run = self.run(name)
        return run, [tables(run)[0], self.gallery(name, run, image, window)]

    def final_image(self, name: str, run: Run, image: str, kernel: str) -> Array:
        saved = next(
            s for s in run.record["saved_images"] if (s["image"], s["kernel"]) == (image, kernel)
        )
        return read_image(self.folder / name / saved["final"])


def tables(run: Run) -> Sequence[Table]:
    """The mean scores come first."""
    return summary.tables(run)


def steps_plot(run: Run, name: str) -> Plot:
    return replace(summary.plots(run)[0], name=name)


def against_table_2(run: Run) -> tuple[list[Cell], Table]:
    cells = table_2_cells(run)
    return cells, summary.published_table(cells)


def first_image(run: Run) -> Array:
    return sources.load(sources.find(run.settings.images)[0]).pixels


def shift_chains(name: str) -> Array:
    """The shifts of a shipped config, by seed, step and axis."""
    settings = _config(name).settings
    return np.array([protocol(settings, seed).shifts() for seed in settings.seeds])


def prediction_misses(kernels: Sequence[str]) -> tuple[list[float], Table]:
    """For each kernel, the dB between one resampling of classic and its prediction."""
    given = {"kernels": list(kernels), "images": ["classic"], "steps": 3}
    plan, chosen = make_plan(make_settings("kodak-sweep", given)), schemes(kernels)
    predicted, measured = forecast.predicted(plan, chosen, 1), forecast.measured(plan, chosen, 1)
    single = [row for row in forecast.forecasts(plan, predicted, measured) if row.case == "single"]
    misses = [abs(row.predicted_psnr - (row.measured_psnr or 0)) for row in single]
    return misses, forecast.forecast_table(plan, single)


def by_seed(run: Run, kernel: str, step: int | None = None) -> Array:
    """The mean PSNR over the images, for each seed."""
    return np.asarray(run.measurements.scores(kernel, step).mean(axis=0))


def means(run: Run, metric: str = "psnr") -> dict[str, float]:
    return {
        kernel: run.measurements.mean(kernel, None, metric) for kernel in run.measurements.kernels
    }


def sharpness(pixels: Array) -> float:
    """The root mean square of the differences between neighbours."""
    return float(
        np.sqrt(sum(np.mean(np.diff(pixels.astype(float), axis=axis) ** 2) for axis in (0, 1)))
    )


def relative_times(kernels: Sequence[str], baseline: str) -> dict[str, float]:
    """Of one rotation of 768×768 floats, timed side by side."""
    timings = time_trial(Trial("rotate", 768), schemes(kernels), baseline, rounds=21)
    return {timing.kernel: timing.ratio for timing in timings if timing.kernel in kernels}
