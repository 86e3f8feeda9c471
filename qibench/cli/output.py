"""What goes to standard output: the result, in the format that was asked for."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qibench.report import text
from qibench.report.exhibits import Plot, Table
from qibench.support.csvfile import csv_text
from qibench.support.files import write_whole


def rows_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    return csv_text(list(rows[0]) if rows else [], (row.values() for row in rows))


def emit(
    output_format: str,
    tables: Sequence[Table],
    rows: Sequence[Mapping[str, Any]],
    document: Any = None,
) -> None:
    """People get the `tables` and programs the `rows`. JSON is the `document`, if there is one."""
    if output_format == "csv":
        write(rows_csv(rows))
    elif output_format == "json":
        write(text.as_json(rows if document is None else document))
    else:
        render = {"table": text.as_terminal, "markdown": text.as_markdown, "latex": text.as_latex}
        write(render[output_format](tables))


def write(result: str) -> None:
    sys.stdout.write(result)
    sys.stdout.flush()


def save_plots(folder: Path, plots: Iterable[Plot]) -> None:
    for plot in plots:
        from qibench.report.plots import plot_png

        write_whole(folder / f"{plot.name}.png", plot_png(plot))


def cell(value: object, digits: int = 5) -> str:
    """A value as a table shows it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        "" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)
    )
