"""The papers' printed values, and which of them a run can be compared with."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

from qibench.images.sources import set_labels
from qibench.runs.record import Run
from qibench.support.files import bundled


@cache
def published() -> dict[str, Any]:
    return tomllib.loads(bundled("data/published.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Cell:
    """One PSNR of Condat, Blu and Unser's Table 2, beside ours."""

    image: str
    kernel: str
    measured: float
    published: float
    tolerance: float
    approximate: bool

    @property
    def difference(self) -> float:
        return self.measured - self.published

    @property
    def agrees(self) -> bool:
        return abs(self.difference) <= self.tolerance


@dataclass(frozen=True)
class Ordering:
    """Sacht and Nehab's Fig. 11 has `higher` above `lower`; `margin` is ours, in dB."""

    step: int
    higher: str
    lower: str
    margin: float

    @property
    def agrees(self) -> bool:
        return self.margin > 0


def _as_in_papers(run: Run, experiment: str) -> bool:
    settings = run.settings
    plain = not (settings.randomize or settings.linear_light) and settings.peak in (None, 255)
    return plain and settings.experiment == experiment


def table_2_cells(run: Run) -> list[Cell]:
    table, measured = published()["condat"]["table-2"], run.measurements
    if not _as_in_papers(run, "rotate") or run.settings.n != table["turns"]:
        return []
    cells = []
    for kernel in (name for name in measured.kernels if name in table["kernels"]):
        for i, label in enumerate(run.set_labels):
            group, _, image = (label or "").partition("/")
            if group == "classic":
                value = table["psnr"][image][table["kernels"].index(kernel)]
                tolerance = max(
                    table["tolerance"].get(key, 0) for key in ("default", image, kernel)
                )
                ours, loose = float(measured.scores(kernel)[i, 0]), image in table["approximate"]
                cells.append(Cell(measured.images[i], kernel, ours, value, tolerance, loose))
    return cells


def fig_11_orderings(run: Run) -> list[Ordering]:
    figure, measured = published()["sacht-nehab"]["fig-11"], run.measurements
    whole_set = set(run.set_labels) == set(set_labels("kodak")) and run.settings.color == "rgb"
    if not _as_in_papers(run, "kodak-sweep") or not whole_set:
        return []
    return [
        Ordering(step, higher, lower, measured.mean(higher, step) - measured.mean(lower, step))
        for step in figure["steps"]
        for higher, lowers in figure["above"].items()
        for lower in lowers
        if step in measured.steps and higher in measured.kernels and lower in measured.kernels
    ]
