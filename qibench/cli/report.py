"""`qibench report`."""

from pathlib import Path

import click

from qibench.cli import options
from qibench.cli.terminal import write
from qibench.report.formats import TEXT_FORMATS


@click.command()
@click.argument("folder", type=options.PATH, metavar="DIR")
@click.option(
    "--format",
    "output_format",
    type=options.choice("html", *TEXT_FORMATS),
    default="html",
    help="Any but html prints the tables. Default: html.",
)
@click.option("--out", type=options.PATH, metavar="FILE", help="Default: report.html in DIR.")
def report(folder: Path, output_format: str, out: Path | None) -> None:
    """Show a stored run again, as a one-file web page or as its tables.

    The page has crops if the run was made with --save-images.

    \b
    Examples:
      qibench rotate --save-images --out turns && qibench report turns
      qibench report turns --format latex
    """
    from qibench.papers.stored import report

    write(report(folder, output_format, out))
