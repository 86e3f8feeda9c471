"""Condat, Blu and Unser's compounded rotations, and their Table 2."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from qibench.experiments.experiment import Check, Experiment, check_steps, unchecked
from qibench.experiments.measurements import Measurements
from qibench.experiments.moves import Turn
from qibench.experiments.procedure import Protocol
from qibench.report.exhibits import Table, counted, signed
from qibench.support.published import published


@dataclass(frozen=True)
class Rotate(Experiment):
    name = "rotate"
    default_kernels = "condat"

    n: int = 17
    randomize: bool = False

    def __post_init__(self) -> None:
        check_steps("n", self.n)

    def protocol(self, stream: random.Random) -> Protocol:
        u = [stream.random() if self.randomize else 0 for _ in range(self.n)]
        mean = fmean(u)
        return Protocol(tuple(Turn((1 + u_k - mean) * 360 / self.n) for u_k in u), (self.n,))

    def describe(self) -> str:
        return counted(self.n, "random " * self.randomize + "rotation")

    def against_paper(
        self, measured: Measurements, labels: Sequence[str | None], color: str
    ) -> Check | None:
        as_printed = self == Rotate(published()["condat"]["table-2"]["turns"])
        if not as_printed or not (cells := table_2_cells(measured, labels)):
            return None
        misses = [
            f"{cell.image}, {cell.kernel}: {cell.measured:.2f} dB against the published "
            f"{cell.published:.2f}; the tolerance is {cell.tolerance:.2f}"
            for cell in cells
            if not cell.agrees
        ]
        agreeing = f"{len(cells) - len(misses)} of {len(cells)} values"
        summary = f"{agreeing} agree with Table 2 of Condat, Blu and Unser. {_tolerances()}"
        notes = unchecked(measured.kernels, {cell.kernel for cell in cells})
        notes += unchecked(measured.images, {cell.image for cell in cells})
        return Check(summary, misses, [published_table(cells)], not notes, notes)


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


def _tolerances() -> str:
    wider = dict(published()["condat"]["table-2"]["tolerance"])
    usual = wider.pop("default")
    exceptions = " and ".join(f"{decibels:.2f} for {name}" for name, decibels in wider.items())
    return f"The tolerance is {usual:.2f} dB, but {exceptions}."


def table_2_cells(measured: Measurements, labels: Sequence[str | None]) -> list[Cell]:
    table, cells = published()["condat"]["table-2"], []
    for kernel in (name for name in measured.kernels if name in table["kernels"]):
        for i, label in enumerate(labels):
            group, _, image = (label or "").partition("/")
            if group == "classic":
                value = table["psnr"][image][table["kernels"].index(kernel)]
                allowed = max(table["tolerance"].get(k, 0) for k in ("default", image, kernel))
                ours, loose = float(measured.scores(kernel)[i, 0]), image in table["approximate"]
                cells.append(Cell(measured.images[i], kernel, ours, value, allowed, loose))
    return cells


def _shown(cell: Cell) -> tuple[str, str]:
    """Our score, and its difference with a mark."""
    if math.isnan(cell.measured):
        return "failed ", "!"
    mark = "!" if not cell.agrees else "~" if cell.approximate else " "
    return f"{cell.measured:.2f} ", signed(cell.difference) + mark


def published_table(cells: Sequence[Cell]) -> Table:
    images = list(dict.fromkeys(cell.image for cell in cells))
    rows = []
    for kernel in dict.fromkeys(cell.kernel for cell in cells):
        own = [cell for cell in cells if cell.kernel == kernel]
        measured, differences = zip(*map(_shown, own), strict=True)
        rows += [
            [kernel, "measured", *measured],
            ["", "published", *(f"{c.published:.2f} " for c in own)],
            ["", "difference", *differences],
        ]
    notes = [
        *["~ approximate: no public copy of this image that was tried agrees with the paper."]
        * any(c.approximate for c in cells),
        *["! outside the tolerance."] * (not all(cell.agrees for cell in cells)),
    ]
    title = "PSNR (dB) beside Table 2 of Condat, Blu and Unser"
    return Table(title, ["kernel", "", *images], rows, notes, text_columns=(0, 1))
