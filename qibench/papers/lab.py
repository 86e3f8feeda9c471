"""The measurements that claims ask for: the shipped configs, and relative times."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qibench.images.read import read_image
from qibench.report.exhibits import Gallery
from qibench.runs.config import Config, bundled_configs, read_config
from qibench.runs.crops import Window, saved_gallery
from qibench.runs.plan import Plan, make_plan
from qibench.runs.record import Run
from qibench.schemes.lookup import schemes
from qibench.studies.speed import Trial, time_trial
from qibench.support.arrays import Array
from qibench.support.errors import InputError


def config(name: str) -> Config:
    return read_config(bundled_configs()[name])


@dataclass(frozen=True)
class Lab:
    """`measure(folder, plan, save_images)` fills a run folder inside `folder`."""

    folder: Path
    measure: Callable[[Path, Plan, bool], Run]

    def run(self, name: str) -> Run:
        read = config(name)
        run = self.measure(
            self.folder / name, make_plan(read.settings), read.options.get("save_images", False)
        )
        if failures := run.record["failures"]:
            raise InputError(f"{name} could not be measured in full: {failures[0]}")
        return run

    def gallery(self, name: str, run: Run, image: str, window: Window | None = None) -> Gallery:
        return saved_gallery(run, self.folder / name, image, window)

    def final_image(self, name: str, run: Run, image: str, kernel: str) -> Array:
        saved = next(
            s for s in run.record["saved_images"] if (s["image"], s["kernel"]) == (image, kernel)
        )
        return read_image(self.folder / name / saved["final"])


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
