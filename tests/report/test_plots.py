import csv
from itertools import combinations
from pathlib import Path

import matplotlib as mpl
import pytest

from qibench.report.exhibits import Curve, Panel, Plot
from qibench.report.plots import figure, plot_file

PLOT = Plot("name", "title", [Panel("x", "y", [Curve("a_b", [0, 1], [0, 1e-7])])])


@pytest.mark.parametrize(
    ("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_plot_has_the_same_bytes_whatever_the_users_style(form, start):
    plain = plot_file(PLOT, form)
    with mpl.rc_context(
        {"text.usetex": True, "axes.formatter.use_mathtext": True, "savefig.dpi": 9}
    ):
        assert plot_file(PLOT, form) == plain
    assert plain.startswith(start)


def test_analyze_writes_its_curves_as_plots_and_as_csv(cli):
    cli("analyze --kernel linear --kernel sn3 --plot-format pdf --out curves")
    assert [len(list(Path("curves").glob(f"*.{s}"))) for s in ("pdf", "png", "csv")] == [4, 0, 5]
    for row in csv.DictReader(Path("curves/impulse-response.csv").read_text().splitlines()):
        triangle = max(0, 1 - abs(float(row["position"])))
        assert float(row["linear"]) == pytest.approx(triangle, abs=1e-9)


def test_labels_of_points_that_crowd_on_one_level_do_not_overlap():
    names = ["a", "opencv:linear", "pillow:bilinear", "torch:bilinear", "skimage:1", "scipy:1", "b"]
    x, y = [0.19, 0.56, 1.72, 2.13, 2.6, 4.37, 19], [22, *[25.6] * 5, 39]
    crowd = Curve("libraries", x, y, "labelled", names)
    drawn = figure(Plot("name", "title", [Panel("x", "y", [crowd], log_x=True)]))
    boxes = [mpl.text.Text.get_window_extent(label) for label in drawn.axes[0].texts]
    assert len(boxes) == len(names)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
