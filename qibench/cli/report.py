"""`qibench report`."""

from pathlib import Path

import click

from qibench.cli import options


@click.command()
@click.argument("folder", type=options.PATH, metavar="DIR")
@click.option("--out", type=options.PATH, metavar="FILE", help="Default: report.html in DIR.")
def report(folder: Path, out: Path | None) -> None:
    """Make a one-file web page of a stored run, without measuring again.

    It shows crops if the run was made with --save-images.

    \b
    Example:
      qibench rotate --save-images --out turns && qibench report turns
    """
    from qibench.cli import output
    from qibench.papers.claims import LEDGER
    from qibench.report.page import run_page
    from qibench.runs.record import read_run
    from qibench.support.errors import InputError
    from qibench.support.files import check_output_file, write_whole

    path = out or folder / "report.html"
    if (folder / LEDGER).is_file() and (folder / "report.html").is_file():
        page = (folder / "report.html").read_text("utf-8")  # `reproduce` has made it.
    else:
        page = run_page(read_run(folder), folder)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {path} must end in .html.")
    check_output_file(path, f"--out {path}")
    write_whole(path, page)
    output.write(f"{path}\n")
