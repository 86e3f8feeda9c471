"""Reading a `measurements.csv`."""

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path

from qibench.experiments.measurements import Row
from qibench.support.csvfile import from_cell
from qibench.support.errors import InputError, cause
from qibench.support.tomlfile import decode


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
