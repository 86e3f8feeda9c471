"""Drawing plots. Curves differ in their dashes, and past four in markers, never by colour alone."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox

from qibench.report.exhibits import Curve, Panel, Plot
from qibench.support.errors import printable

# Okabe and Ito's colours, less the yellow. The three lengths share no factor.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^vDPX<>*hpd"
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.dpi": 110,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "qibench",
}
# Without a date or a version, the same plot has the same bytes.
_METADATA = {"png": ["Software"], "svg": ["Creator", "Date"], "pdf": ["Creator", "CreationDate"]}
# Where a point's label may stand, in points from it, in order of preference.
_PLACES = [(x, y) for y in (0, 9, -9, 18, -18, 30, -30, 42, -42) for x in (7, -7)]


def _style(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.5,
    }


def _draw(axes: Axes, curve: Curve, index: int, count: int) -> Any:
    x, y = np.asarray(curve.x, float), np.asarray(curve.y, float)
    if curve.style == "guide":
        return axes.plot(x, y, color="0.6", linewidth=1, zorder=1)[0]
    if curve.style == "points":
        return axes.plot(x, y, "o", color="0.25", markersize=3.5, zorder=3)[0]
    if curve.style == "labelled":
        return axes.plot(x, y, _MARKERS[index], color=_COLOURS[index], markersize=7)[0]
    if count <= len(_DASHES):
        return axes.plot(x, y, **_style(index))[0]
    # Markers are staggered, so that curves that coincide still show both.
    gap = max(len(x) // 6, 1)
    marker, every = _MARKERS[index % len(_MARKERS)], (int(index * 0.382 * gap) % gap, gap)
    return axes.plot(x, y, marker=marker, markersize=5, markevery=every, **_style(index))[0]


def _set_up(axes: Axes, panel: Panel) -> None:
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, title=printable(panel.title))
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
        axes.set_yticks(range(len(panel.y_names)), map(printable, panel.y_names))
        axes.set_ylim(len(panel.y_names) - 0.5, -0.5)


def _label_points(axes: Axes, panel: Panel) -> None:
    """Put each label where it covers least of the points and of the labels before it."""
    points = [
        (name, (float(x), float(y)))
        for curve in panel.curves
        for name, x, y in zip(curve.names, np.ravel(curve.x), np.ravel(curve.y), strict=False)
        if math.isfinite(y)
    ]
    taken = [
        Bbox([spot - 5, spot + 5]) for spot in (axes.transData.transform(at) for _, at in points)
    ]
    marks = list(taken)
    for number, (name, at) in enumerate(points):
        options, others = [], marks[:number] + marks[number + 1 :]
        for x, y in _PLACES:
            leader = {"arrowstyle": "-", "color": "0.6", "linewidth": 0.5} if abs(y) > 9 else None
            label = axes.annotate(
                printable(name), at, (x, y), textcoords="offset points", arrowprops=leader,
                ha="left" if x > 0 else "right", va="center", fontsize=9,
            )  # fmt: skip
            label.update_positions(axes.figure.canvas.get_renderer())  # type: ignore[attr-defined]
            extent = mpl.text.Text.get_window_extent(label).padded(4, 0)
            # With no leader, a label that lies along another point would seem to be that one's.
            near = 0 if leader else extent.padded(0, 6 * bool(y)).count_overlaps(others)
            is_outside = extent.x1 > axes.figure.bbox.x1 or np.less(extent.min, axes.bbox.min).any()
            options.append((extent.count_overlaps(taken) + near + 9 * is_outside, extent, label))
        _, extent, best = min(options, key=lambda option: option[0])
        taken.append(extent)
        for _, _, label in options:
            if label is not best:
                label.remove()


def _figure(plot: Plot) -> Figure:
    count = len(plot.panels)
    columns = 3 if count % 3 == 0 else min(count, 2)
    rows = math.ceil(count / columns)
    curves = [curve for panel in plot.panels for curve in panel.curves]
    styled = list(dict.fromkeys(c.label for c in curves if c.style in ("line", "labelled")))
    height = 5.2 if count == 1 else 4.6 if rows == 1 and columns == 2 else 2.7 * rows + 0.6
    height = max(height, 1.5 + 0.22 * rows * max(len(panel.y_names) for panel in plot.panels))
    figure = _StyledFigure(
        (9 if count == 1 else 10, height + 0.22 * (len(styled) // 6)), layout="constrained"
    )
    FigureCanvasAgg(figure)
    figure.suptitle(printable(plot.title), wrap=True)
    legend, panels = (
        {},
        [(figure.add_subplot(rows, columns, i), p) for i, p in enumerate(plot.panels, 1)],
    )
    for axes, panel in panels:
        for curve in panel.curves:
            index = styled.index(curve.label) if curve.label in styled else 0
            legend[printable(curve.label)] = _draw(axes, curve, index, len(styled))
        _set_up(axes, panel)
    per_row = max(1, min(len(legend), 100 // (max(map(len, legend), default=0) + 8)))
    # A leading space keeps Matplotlib from hiding a name that starts with an underscore.
    names = [f" {name}" for name in legend]
    figure.legend(
        legend.values(),
        names,
        loc="outside lower center",
        ncols=per_row,
        frameon=False,
        handlelength=3,
    )
    if any(curve.names for curve in curves):
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        for axes, panel in panels:
            _label_points(axes, panel)
    return figure


@contextmanager
def _our_style() -> Iterator[None]:
    """Whatever the user's matplotlibrc says."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # Such as a glyph that the font lacks, which the picture itself shows.
        warnings.simplefilter("ignore", UserWarning)
        yield


class _StyledFigure(Figure):
    """Ticks are made only when drawing, so the style must hold then too."""

    def draw(self, renderer: Any) -> None:
        with style.context(["default", _STYLE]):
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """A notebook then shows it without pyplot."""
        return _encoded(self, "png")


def _encoded(drawn: Figure, plot_format: str) -> bytes:
    buffer = io.BytesIO()
    with _our_style():
        drawn.savefig(buffer, format=plot_format, metadata=dict.fromkeys(_METADATA[plot_format]))
    return buffer.getvalue()


def figure(plot: Plot) -> Figure:
    with _our_style():
        return _figure(plot)


def plot_file(plot: Plot, plot_format: str = "png") -> bytes:
    return _encoded(figure(plot), plot_format)
