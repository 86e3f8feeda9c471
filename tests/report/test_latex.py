import shutil
import subprocess
from pathlib import Path

import pytest

from qibench.report.exhibits import Table
from qibench.report.latex import as_latex, latex_text


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("-8.13 ±1.48", r"$-8.13$ ${\pm}$1.48"),
        ("sp1-quasi-fir, py:<lambda>-2", r"sp1-quasi-fir, py:${<}$lambda${>}$-2"),
        ("3.5e-05", r"$3.5\times10^{-5}$"),
        ("inf", r"$\infty$"),
        ("β³ at 768²", r"${\beta}$$^{\mathrm{3}}$ at 768$^{\mathrm{2}}$"),
        ("info 猫", "info {[U+732B]}"),
    ],
)
def test_signs_and_symbols_are_mathematics_and_names_are_not(text, latex):
    assert latex_text(text) == latex


def test_each_table_has_a_label_of_its_own():
    latex = as_latex([Table("17 turns: mean", ["a"], [["b"]])] * 2)
    assert r"\label{tab:17-turns-mean}" in latex
    assert r"\label{tab:17-turns-mean-2}" in latex


def test_pdflatex_sets_the_tables(cli, photo):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not on the PATH")
    photo("set/50% é_猫 [x].png")
    photo("set/b.png")
    lines = ["half-pixel --images set --seed 0 --seed 1", "kernels", "analyze --kernel sn3"]
    lines += ["design verify --kernel sn1 --starts 2", "reproduce linear-minimum"]
    tables = "\\clearpage\n".join(cli(f"{line} --format latex").out for line in lines)
    document = rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    Path("paper.tex").write_text(document, "utf-8")
    done = subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", "paper.tex"])
    log = Path("paper.log").read_text("latin-1")
    assert done.returncode == 0, log
    assert "too large" not in log
