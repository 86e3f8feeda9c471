"""Writing each point's name beside it, clear of the others."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from qibench.report.exhibits import Panel
from qibench.support.errors import printable

# Where a point's label may stand, in points from it, in order of preference.
_PLACES = [(x, y) for y in (0, 9, -9, 18, -18, 30, -30, 42, -42) for x in (7, -7)]


def label_points(axes: Axes, panel: Panel) -> None:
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
                ha="left" if x > 0 else "right", va="center", fontsize="small",
            )  # fmt: skip
            label.update_positions(axes.figure.canvas.get_renderer())  # type: ignore[attr-defined]
            extent = Text.get_window_extent(label).padded(4, 0)
            # With no leader, a label that lies along another point would seem to be that one's.
            near = 0 if leader else extent.padded(0, 6 * bool(y)).count_overlaps(others)
            is_outside = extent.x1 > axes.figure.bbox.x1 or np.less(extent.min, axes.bbox.min).any()
            options.append((extent.count_overlaps(taken) + near + 9 * is_outside, extent, label))
        _, extent, best = min(options, key=lambda option: option[0])
        taken.append(extent)
        for _, _, label in options:
            if label is not best:
                label.remove()
