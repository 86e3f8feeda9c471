"""Drawing plots: with a title for a screen, or at the size that they have in a paper."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from qibench.report.exhibits import Curve, Panel, Plot
from qibench.report.looks import Look, kernel_looks, plain_look
from qibench.report.placing import label_points
from qibench.support.errors import printable

_SCREEN: dict[str, Any] = {
    "text.parse_math": False,
    "font.size": 10,
    "axes.titlesize": "medium",
    "figure.dpi": 110,
    "lines.markersize": 5.5,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "qibench",
}
_PAPER = _SCREEN | {"font.size": 8.5, "lines.linewidth": 1, "lines.markersize": 4}
_COLUMN_INCHES, _TWO_COLUMNS_INCHES = 3.5, 7
# Without a date or a version, the same plot has the same bytes.
_METADATA = {"png": ["Software"], "svg": ["Creator", "Date"], "pdf": ["Creator", "CreationDate"]}


@dataclass(frozen=True)
class _Grid:
    """Of a plot's panels. Lengths are in inches."""

    rows: int
    columns: int
    width: float
    panel_height: float


def _grid(plot: Plot, paper: bool) -> _Grid:
    count = len(plot.panels)
    columns = 3 if count % 3 == 0 else min(count, 2)
    if paper and count <= 2:
        return _Grid(count, 1, _COLUMN_INCHES, 2.5)
    rows = math.ceil(count / columns)
    if paper:
        return _Grid(rows, columns, _TWO_COLUMNS_INCHES, 2)
    return _Grid(rows, columns, 9 if count == 1 else 10, 4.4 if count <= 2 else 2.7)


def _line_height() -> float:
    return float(1.4 * mpl.rcParams["font.size"] / 72)


def _letters(inches: float) -> int:
    return int(inches * 72 / (0.58 * mpl.rcParams["font.size"]))


def _wrapped(text: str, inches: float) -> str:
    return textwrap.fill(printable(text), _letters(inches))


def _line_style(look: Look) -> dict[str, Any]:
    return {
        "color": look.colour,
        "linestyle": look.dashes,
        "marker": look.marker,
        "markerfacecolor": "white" if look.hollow else look.colour,
    }


def _draw_marks(axes: Axes, curve: Curve, looks: Mapping[str, Look]) -> None:
    spreads = np.broadcast_to(curve.spread, np.shape(curve.x))
    points = zip(curve.kernels, np.ravel(curve.x), np.ravel(curve.y), spreads, strict=True)
    for kernel, x, y, spread in points:
        if spread > 0:
            axes.plot([x - spread, x + spread], [y, y], "|-", color=looks[kernel].colour)
        axes.plot(x, y, **_line_style(looks[kernel]))


def _draw_line(axes: Axes, curve: Curve, look: Look, number: int) -> Line2D:
    x, y = np.asarray(curve.x, float), np.asarray(curve.y, float)
    if np.any(curve.spread):
        spread = np.asarray(curve.spread)
        axes.fill_between(x, y - spread, y + spread, color=look.colour, alpha=0.18, linewidth=0)
    # Markers are staggered, so that curves that coincide still show both.
    gap = max(len(x) // 6, 1)
    every = (int(number * 0.382 * gap) % gap, gap)
    return axes.plot(x, y, markevery=every, **_line_style(look))[0]


def _draw(plot: Plot, all_axes: list[Axes]) -> dict[str, Line2D]:
    """Returns the legend's entries."""
    curves = [curve for panel in plot.panels for curve in panel.curves]
    looks = kernel_looks(kernel for curve in curves for kernel in curve.kernels)
    if any(curve.style == "points" for curve in curves):
        # A marker would pass for one of the points.
        looks = {kernel: replace(look, marker="") for kernel, look in looks.items()}
    lines = list(dict.fromkeys(curve.label for curve in curves if curve.style == "line"))
    legend = {}
    for axes, panel in zip(all_axes, plot.panels, strict=True):
        for curve in panel.curves:
            x, y = np.asarray(curve.x, float), np.asarray(curve.y, float)
            if curve.style == "marks":
                _draw_marks(axes, curve, looks)
            elif curve.style == "guide":
                legend[curve.label] = axes.plot(x, y, color="0.6", linewidth=1, zorder=1.8)[0]
            elif curve.style == "points":
                legend[curve.label] = axes.plot(x, y, "o", color="0.25", markersize=3, zorder=3)[0]
            else:
                number = lines.index(curve.label)
                look = looks[curve.kernels[0]] if curve.kernels else plain_look(number)
                legend[curve.label] = _draw_line(axes, curve, look, number)
    legend.pop("", None)
    return legend


def _set_up(axes: Axes, panel: Panel, grid: _Grid) -> None:
    width = grid.width / grid.columns
    axes.set_title(_wrapped(panel.title, 0.85 * width))
    axes.set_xlabel(_wrapped(panel.x_label, 0.85 * width))
    axes.set_ylabel(_wrapped(panel.y_label, 0.85 * grid.panel_height))
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    if panel.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.margins(x=0.15)
    if panel.log_y:
        axes.set_yscale("log")
    for axis, is_log in ((axes.xaxis, panel.log_x), (axes.yaxis, panel.log_y)):
        if is_log:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    if panel.y_range:
        axes.set_ylim(*panel.y_range)
    if panel.y_names:
        names = [_wrapped(name, 0.45 * width) for name in panel.y_names]
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.locator_params(axis="x", nbins=5)


def _panel_height(all_axes: list[Axes], plot: Plot, grid: _Grid) -> float:
    """Named rows, and named points, need room by their number."""
    if rows := max(len(panel.y_names) for panel in plot.panels):
        ticks = (label.get_text() for axes in all_axes for label in axes.get_yticklabels())
        return (4 + rows * max(text.count("\n") + 1 for text in ticks)) * _line_height()
    named = max(sum(len(curve.names) for curve in panel.curves) for panel in plot.panels)
    return max(grid.panel_height, named * _line_height())


def _add_legend(drawn: Figure, entries: Mapping[str, Line2D], note: str, width: float) -> float:
    """Returns its height."""
    if not entries and not note:
        return 0
    # A leading space keeps Matplotlib from hiding a name that starts with an underscore.
    names = [f" {_wrapped(name, 0.75 * width)}" for name in entries]
    per_row = _letters(width) // (max(map(len, names), default=0) + 5)
    legend = drawn.legend(
        entries.values(),
        names,
        loc="outside lower center",
        ncols=max(1, min(len(names), per_row)),
        title=_wrapped(note, 0.95 * width),
        frameon=False,
        handlelength=2.6,
        handletextpad=0.2,
        columnspacing=1,
        labelspacing=0.3,
    )
    return float(legend.get_window_extent().height / drawn.dpi)


@contextmanager
def _our_style(settings: Any) -> Iterator[None]:
    """Whatever the user's matplotlibrc says."""
    with style.context(["default", settings]), warnings.catch_warnings():
        # Such as a glyph that the font lacks, which the picture itself shows.
        warnings.simplefilter("ignore", UserWarning)
        yield


class _StyledFigure(Figure):
    """Ticks are made only when drawing, so the style must hold then too."""

    settings: Any = _SCREEN

    def draw(self, renderer: Any) -> None:
        with style.context(["default", self.settings]):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **keys: Any) -> None:
        # Fonts are embedded after drawing. If their type differs by then, the text is lost.
        with mpl.rc_context({"pdf.fonttype": self.settings["pdf.fonttype"]}):
            super().savefig(*arguments, **keys)

    def encoded(self, plot_format: str) -> bytes:
        buffer = io.BytesIO()
        with _our_style(self.settings):
            self.savefig(buffer, format=plot_format, metadata=dict.fromkeys(_METADATA[plot_format]))
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        """A notebook then shows it without pyplot."""
        return self.encoded("png")


def figure(plot: Plot, paper: bool = False) -> _StyledFigure:
    """For a `paper` it has no title, and is one column wide, or two if it has over two panels."""
    if paper and len(plot.panels) == 1:
        plot = replace(plot, panels=[replace(plot.panels[0], title="")])
    settings = _PAPER if paper else _SCREEN
    grid = _grid(plot, paper)
    with _our_style(settings):
        drawn = _StyledFigure(layout="constrained")
        drawn.settings = settings
        FigureCanvasAgg(drawn)
        places = range(1, len(plot.panels) + 1)
        all_axes = [drawn.add_subplot(grid.rows, grid.columns, place) for place in places]
        entries = _draw(plot, all_axes)
        for axes, panel in zip(all_axes, plot.panels, strict=True):
            _set_up(axes, panel, grid)
        height = grid.rows * _panel_height(all_axes, plot, grid)
        height += _add_legend(drawn, entries, plot.note, grid.width)
        if not paper:
            drawn.suptitle(_wrapped(plot.title, 0.8 * grid.width))
            height += 3 * _line_height()
        drawn.set_size_inches(grid.width, height)
        if any(curve.names for panel in plot.panels for curve in panel.curves):
            drawn.draw_without_rendering()
            drawn.set_layout_engine("none")
            for axes, panel in zip(all_axes, plot.panels, strict=True):
                label_points(axes, panel)
    return drawn


def plot_file(plot: Plot, plot_format: str = "png") -> bytes:
    """The vector formats are for a paper."""
    return figure(plot, paper=plot_format != "png").encoded(plot_format)
