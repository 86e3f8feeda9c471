import csv
from pathlib import Path

import matplotlib as mpl
import pytest

from qibench.report.exhibits import Curve, Panel, Plot
from qibench.report.plots import plot_file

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
