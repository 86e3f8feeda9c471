"""PSNR against the truth, by the number of moves: the table and the plot of docs/kernels.md.

Usage: python tools/truth_curves.py FOLDER
"""

import sys
from pathlib import Path
from statistics import fmean

import qibench
from qibench.report.exhibits import Curve, Panel, Plot, Table
from qibench.report.output import Output, save_plots

KERNELS = ("linear", "keys", "lanczos3", "sp3", "sp3-quasi", "omoms5", "sn3", "qibench")
MOVES = {0.2: (1, 3, 10, 30, 90), 0.8: (1, 10, 90)}
KINDS = {0.2: "a sharp photograph", 0.8: "a well-sampled microscope"}


def mean_psnr(blur: float, n: int) -> dict[str, float]:
    rows = qibench.run("truth", kernels=KERNELS, images="kodak", blur=blur, n=n, progress=True).rows
    kernels = dict.fromkeys(row.kernel for row in rows)
    return {k: fmean(row.psnr for row in rows if row.kernel == k) for k in kernels}


def main(folder: Path) -> None:
    tables, panels = [], []
    for blur, counts in MOVES.items():
        columns = [mean_psnr(blur, n) for n in counts]
        curves = {kernel: [column[kernel] for column in columns] for kernel in columns[0]}
        cells = [[kernel, *(f"{psnr:.2f}" for psnr in curve)] for kernel, curve in curves.items()]
        title = f"blur {blur}: {KINDS[blur]}"
        header = ["kernel", *(f"n = {n}" for n in counts)]
        tables.append(
            Table(f"Mean PSNR (dB) against the truth, on Kodak at {title}", header, cells)
        )
        lines = [Curve(kernel, counts, curve) for kernel, curve in curves.items()]
        best = max(columns[0].values())
        span = (best - (8 if blur < 0.5 else 35), best + (0.5 if blur < 0.5 else 2))
        panels.append(Panel("moves", "PSNR (dB)", lines, title, log_x=True, y_range=span))
    plot = Plot("psnr-against-moves", "Against the truth: mean of the 24 Kodak images", panels)
    save_plots(folder, [plot], "png")
    (folder / "truth.md").write_text(Output(tables).text("markdown"), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
