"""Reading a `measurements.csv`."""

import csv
import io
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qibench.experiments.measurements import Row
from qibench.support.csvfile import from_cell
from qibench.support.errors import InputError
from qibench.support.tomlfile import read_text

# A spreadsheet may put a title, or a line that names the delimiter, above the header.
_HEADER = re.compile(r"^(?=.*\bkernel\b)(?=.*\bpsnr\b).*", re.M | re.I)


def _number(cell: str) -> float:
    plain = from_cell(cell).replace("−", "-").replace("∞", "inf").replace(",", ".")
    if math.isnan(number := float(plain)):
        raise ValueError
    return number


def _whole(cell: str) -> int:
    """Not 1,000 or 1.000, which may be a thousand."""
    return int(re.sub(r"[.,]00?\s*$", "", cell))


_PARSERS: dict[str, tuple[Callable[[str], Any], str]] = {
    **dict.fromkeys(("experiment", "image", "kernel"), (from_cell, "a name")),
    **dict.fromkeys(("seed", "step"), (_whole, "a whole number")),
    **dict.fromkeys(("psnr", "ssim"), (_number, "a number")),
}


def _cell(name: str, column: int, cells: Sequence[str], padded: bool) -> Any:
    """Spaces are part of an image's name, unless the file's cells are padded."""
    cell, (parse, kind) = cells[column] if column < len(cells) else "", _PARSERS[name]
    with suppress(ValueError):
        if cell.strip():
            return parse(cell.strip() if padded or name != "image" else cell)
    raise InputError(f"column {column + 1} ({name}): '{cell[:40]}' is not {kind}")


def read_rows(path: Path) -> list[Row]:
    """From a `measurements.csv`, also after a spreadsheet or a person has saved it their way."""
    text = read_text(path, limit=None)
    if not (header := _HEADER.search(text)):
        raise InputError(f"{path} lacks the header of a measurements.csv: {','.join(Row._fields)}.")
    mark, above = max(",;\t|", key=header[0].count), text.count("\n", 0, header.start())
    padded = bool(re.search(rf"(?m)[{mark}][ \xa0]+[-\d.,]+\s*$|\.\d+[ \xa0]+[{mark}]", text))
    lines = io.StringIO(text[header.start() :])
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=padded)
    try:
        names, rows = [name.strip().lower() for name in next(reader)], []
        if missing := [name for name in Row._fields if name not in names]:
            raise InputError(f"it lacks the column '{missing[0]}' of a measurements.csv")
        columns = {name: names.index(name) for name in Row._fields}
        for cells in (cells for cells in reader if "".join(cells).strip()):
            if "".join(cells[len(names) :]).strip():
                raise InputError("it has more cells than the header, as a decimal comma would give")
            rows.append(Row(*(_cell(name, at, cells, padded) for name, at in columns.items())))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {above + reader.line_num}, {error}.") from error
    return rows
