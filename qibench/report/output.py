"""A command's result in each of the formats, and its plots as files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from qibench.report.exhibits import Plot, Table
from qibench.report.latex import as_latex
from qibench.report.text import as_json, as_markdown, as_terminal
from qibench.support.csvfile import csv_text
from qibench.support.files import write_whole


@dataclass(frozen=True)
class Output:
    """People get the `tables` and programs the `rows`. JSON is the `document`, if there is one.

    `failed` says that a check or part of the work failed.
    """

    tables: Sequence[Table]
    rows: Sequence[Mapping[str, object]] = ()
    document: object = None
    failed: bool = False

    def text(self, output_format: str, styled: bool = False) -> str:
        if output_format == "csv":
            header = list(self.rows[0]) if self.rows else []
            return csv_text(header, (row.values() for row in self.rows))
        if output_format == "json":
            return as_json(self.rows if self.document is None else self.document)
        if output_format == "table":
            return as_terminal(self.tables, styled)
        return {"markdown": as_markdown, "latex": as_latex}[output_format](self.tables)


def plot_files(plots: Iterable[Plot], plot_format: str | None) -> Iterator[tuple[str, bytes]]:
    """Each one's file name and content."""
    suffix = plot_format or "png"
    for plot in plots:
        from qibench.report.plots import plot_file  # Matplotlib is slow to import.

        yield f"{plot.name}.{suffix}", plot_file(plot, suffix)


def save_plots(folder: Path, plots: Iterable[Plot], plot_format: str | None) -> None:
    for name, content in plot_files(plots, plot_format):
        write_whole(folder / name, content)
