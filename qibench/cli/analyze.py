"""`qibench analyze`."""

from dataclasses import asdict
from pathlib import Path

import click

from qibench.cli import options

_HEADER = (
    "kernel",
    "order",
    "constant",
    "interp.",
    "smooth",
    "pass",
    "stop",
    "admissible",
    "F(d)",
    "gain",
)
_NOTES = (
    "Near f = 0, √E ≈ constant·(2πf)^order. Smooth is the highest derivative with no jump.",
    "Pass and stop are the band peaks that Sacht and Nehab's eq. "
    "41 and 42 limit to 1.0025 and 0.025.",
    "Gain is the largest of one shift over all offsets. Above 1, repeating that shift blows up.",
)


@click.command()
@options.kernels("sacht-nehab")
@click.option(
    "--d", type=options.Number(0, 0.5), default=0.5, help="The upper limit of F(d). Default: 0.5."
)
@options.output_format
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="For the plots. Default: a folder in results/runs/.",
)
def analyze(kernels: tuple[str, ...], d: float, output_format: str, out: Path | None) -> None:
    """Give each kernel's order, error kernel, band peaks and gain.

    \b
    Example:
      qibench analyze --kernel sn2 --kernel mine.toml --d 0.34
    """
    from qibench.cli import output
    from qibench.cli.terminal import say
    from qibench.report.exhibits import Table
    from qibench.schemes.lookup import schemes
    from qibench.support.files import own_folder, short_hash
    from qibench.theory.analysis import analyse, plots

    chosen = schemes(kernels or ["sacht-nehab"])
    folder = out or Path("results", "runs", f"analyze-{short_hash(repr(chosen), 8)}")
    own_folder(folder, "analyze")
    found = [analyse(scheme, d) for scheme in chosen]
    cells = [
        [
            a.kernel,
            str(a.order),
            f"{a.asymptotic_constant:.3g}",
            output.cell(a.interpolates),
            "jumps" if a.continuity < 0 else f"C{a.continuity}",
            f"{a.pass_band_peak:.4f}",
            f"{a.stop_band_peak:.4f}",
            output.cell(a.admissible),
            "inf" if a.objective is None else f"{a.objective:.5g}",
            f"{a.largest_gain:.4f}",
        ]
        for a in found
    ]
    output.save_plots(folder, plots(chosen))
    output.emit(
        output_format,
        [Table(f"Analysis at d = {d:g}", _HEADER, cells, _NOTES)],
        [asdict(a) for a in found],
    )
    say(f"Plots are in {folder}")
