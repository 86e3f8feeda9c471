"""The one-file HTML page, for a ledger of claims or for a stored run."""

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from qibench.images.picture import Picture
from qibench.images.write import DIFFERENCE_GAIN, encode
from qibench.papers.claims import VERDICTS, Section, verdict_counts
from qibench.papers.registry import TITLES
from qibench.report.exhibits import Exhibit, Plot
from qibench.report.plots import plot_png
from qibench.runs import summary
from qibench.runs.crops import saved_galleries
from qibench.runs.record import Run
from qibench.support.arrays import Array
from qibench.support.version import __version__


def _data_url(png: bytes) -> str:
    return "data:image/png;base64," + b64encode(png).decode()


def _plot_url(plot: Plot) -> str:
    return _data_url(plot_png(plot))


def _pixels_url(pixels: Array) -> str:
    return _data_url(encode(Picture(pixels), ".png"))


def _kind(exhibit: Exhibit) -> str:
    return type(exhibit).__name__


def _render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"plot_url": _plot_url, "pixels_url": _pixels_url, "kind": _kind}
    environment.globals |= {"version": __version__, "difference_gain": DIFFERENCE_GAIN}
    return environment.get_template(template).render(values)


def ledger_page(sections: Sequence[Section]) -> str:
    claims = [claim for section in sections for claim in section.claims]
    papers = {paper: [s for s in sections if s.paper == paper] for paper in TITLES}
    return _render(
        "ledger.html",
        claims=claims,
        counts=verdict_counts(claims),
        meanings=VERDICTS,
        titles=TITLES,
        papers={paper: own for paper, own in papers.items() if own},
    )


def run_page(run: Run, folder: Path) -> str:
    exhibits = [*summary.tables(run), *summary.plots(run), *saved_galleries(run, folder)]
    title = summary.describe(run.settings)
    return _render(
        "run.html", title=title, record=run.record, command=summary.command(run), exhibits=exhibits
    )
