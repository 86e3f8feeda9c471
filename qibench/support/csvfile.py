"""CSV in which a name stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

# Names that already start with the guard get one more, so that reading undoes it exactly.
# A plain negative number is no formula.
_FORMULA = re.compile(r"'*(?!-\d+\.\d+$)(?:\s*[=+\-@]|[\t\r])")


def _to_cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_parts(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """A thousand lines at a time, since a run may have millions."""
    waiting = chain([header], (map(_to_cell, row) for row in rows))
    while some := list(islice(waiting, 1000)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(some)
        yield text.getvalue()


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    return "".join(csv_parts(header, rows))
