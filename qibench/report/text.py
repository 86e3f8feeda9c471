"""Tables for a terminal and for Markdown, and strict JSON. In each, a name stays text."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from qibench.report.exhibits import Table
from qibench.support.errors import printable

WIDTH = 100
# Stands in for the space that lines a number up with a marked one, which Rich would drop.
_KEPT_SPACE = "\u2800"


def as_terminal(tables: Sequence[Table], styled: bool = False) -> str:
    console = Console(
        force_terminal=styled, force_jupyter=False, highlight=False, markup=False, emoji=False
    )
    console.size = (min(WIDTH, max(console.width, 60)) if styled else WIDTH, 25)
    with console.capture() as captured:
        for table in tables:
            console.print(Text(printable(table.title), "bold"))
            console.print(_rich_table(table))
            for note in table.notes:
                console.print(Text(printable(note), "dim"))
            console.print()
    lines = captured.get().replace(_KEPT_SPACE, " ").splitlines()[:-1]
    return "\n".join(line.rstrip() for line in lines) + "\n"


def _rich_table(table: Table) -> RichTable:
    rich = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, name in enumerate(table.header):
        header = Text(printable(name))
        if column in table.text_columns:
            rich.add_column(header, overflow="fold")
        else:
            widest = max((cell_len(row[column]) for row in table.rows), default=0)
            rich.add_column(header, justify="right", overflow="fold", min_width=widest)
    for row in table.rows:
        cells = (re.sub(" $", _KEPT_SPACE, printable(cell)) for cell in row)
        rich.add_row(*(Text(cell, "bold" * cell.endswith("*")) for cell in cells))
    return rich


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*\[\]|$~]|(?<!\w)_|_(?![^\W_])", r"\\\g<0>", printable(text.strip()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def as_markdown(tables: Sequence[Table]) -> str:
    blocks = []
    for table in tables:
        rule = [":--" if c in table.text_columns else "--:" for c in range(len(table.header))]
        header, *rows = (
            [markdown_text(cell) for cell in row] for row in (table.header, *table.rows)
        )
        blocks.append(f"**{markdown_text(table.title)}**")
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)))
        blocks += map(markdown_text, table.notes)
    return "\n\n".join(blocks) + "\n"


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def as_json(value: Any) -> str:
    """JSON has no infinity, so that is the string "inf"."""
    return json.dumps(_strict(value), indent=1, allow_nan=False) + "\n"


def json_parts(items: Iterable[object]) -> Iterator[str]:
    """`as_json` of a list that is too long to hold."""
    opening = "["
    for item in items:
        yield opening + as_json([item])[1:-3]
        opening = ","
    yield "\n]\n" if opening == "," else "[]\n"
