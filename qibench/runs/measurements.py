"""The rows that a run gives, and their CSV file."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qibench.support.arrays import Array
from qibench.support.csvfile import csv_text, from_cell
from qibench.support.errors import InputError, cause
from qibench.support.tomlfile import decode

PSNR_DECIMALS, SSIM_DECIMALS = 6, 8


class Row(NamedTuple):
    experiment: str
    image: str
    kernel: str
    seed: int
    step: int
    psnr: float
    ssim: float


@dataclass(frozen=True)
class Measurements:
    """`psnr` and `ssim` run over images, kernels, seeds and steps. A missing row is NaN."""

    experiment: str
    images: Sequence[str]
    kernels: Sequence[str]
    seeds: Sequence[int]
    steps: Sequence[int]
    psnr: Array
    ssim: Array

    def rows(self) -> Iterator[Row]:
        for at in np.ndindex(self.psnr.shape):
            if not math.isnan(psnr := float(self.psnr[at])):
                i, k, s, t = at
                where = self.images[i], self.kernels[k], self.seeds[s], self.steps[t]
                yield Row(self.experiment, *where, psnr, float(self.ssim[at]))

    def scores(self, kernel: str, step: int | None = None, metric: str = "psnr") -> Array:
        """By image and seed, at a step or else at the last."""
        at = -1 if step is None else self.steps.index(step)
        return np.asarray(getattr(self, metric)[:, self.kernels.index(kernel), :, at])

    def mean(self, kernel: str, step: int | None = None, metric: str = "psnr") -> float:
        return float(self.scores(kernel, step, metric).mean())

    def csv(self) -> str:
        cells = (
            (
                *row[:5],
                f"{row.psnr:.{PSNR_DECIMALS}f}",
                f"{row.ssim:.{SSIM_DECIMALS}f}",
            )
            for row in self.rows()
        )
        return csv_text(Row._fields, cells)


def unmeasured(
    experiment: str, images: Sequence[str], kernels: Sequence[str],
    seeds: Sequence[int], steps: Sequence[int],
) -> Measurements:  # fmt: skip
    psnr, ssim = np.full((2, len(images), len(kernels), len(seeds), len(steps)), np.nan)
    return Measurements(experiment, images, kernels, seeds, steps, psnr, ssim)


def filled(empty: Measurements, rows: Iterable[Row]) -> Measurements:
    axes = (empty.images, empty.kernels, empty.seeds, empty.steps)
    indices: list[dict[object, int]] = [{name: i for i, name in enumerate(axis)} for axis in axes]
    for row in rows:
        at = tuple(index[name] for index, name in zip(indices, row[1:5], strict=True))
        empty.psnr[at], empty.ssim[at] = row.psnr, row.ssim
    return empty


def read_rows(path: Path) -> list[Row]:
    """From a `measurements.csv`, also after a spreadsheet has saved it its own way."""
    try:
        text = re.sub(r"\A\s*(sep=.\n)?", "", decode(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: {cause(error)}.") from error
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        if missing := [name for name in Row._fields if name not in header]:
            raise ValueError(f"it lacks the column '{missing[0]}' of a measurements.csv")
        columns = [header.index(name) for name in Row._fields]
        return [_row([cells[c] for c in columns]) for cells in reader if "".join(cells).strip()]
    except IndexError:
        raise InputError(f"{path}, line {reader.line_num}: it has too few cells.") from None
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {max(reader.line_num, 1)}: {cause(error)}.") from error


def _row(cells: Sequence[str]) -> Row:
    experiment, image, kernel = map(from_cell, cells[:3])
    seed, step = map(int, cells[3:5])
    psnr, ssim = (float(from_cell(cell).replace(",", ".")) for cell in cells[5:])
    if math.isnan(psnr + ssim):
        raise ValueError("a score is not a number")
    return Row(experiment, image, kernel, seed, step, psnr, ssim)
