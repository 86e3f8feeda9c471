"""`qibench report`: a stored folder shown again, whether it holds a run or a ledger."""

from pathlib import Path

from qibench.papers.claims import LEDGER, read_claims
from qibench.papers.ledger import ledger_output
from qibench.runs import summary
from qibench.runs.folder import read_run
from qibench.runs.page import run_page
from qibench.support.errors import InputError
from qibench.support.files import check_output_file, write_keeping, write_whole

_PAGE = "report.html"


def _content(folder: Path, output_format: str) -> str:
    if (folder / LEDGER).is_file() and (folder / _PAGE).is_file():
        if output_format == "html":
            return (folder / _PAGE).read_text("utf-8")
        return ledger_output(read_claims(folder / LEDGER)).text(output_format)
    run = read_run(folder)
    return run_page(run) if output_format == "html" else "".join(summary.text(run, output_format))


def report(folder: Path, output_format: str, out: Path | None) -> str:
    """What to print: the tables, or the path of the file that was written."""
    content, is_page = _content(folder, output_format), output_format == "html"
    if out is None and not is_page:
        return content
    path = out or folder / _PAGE
    if is_page and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {path} must end in .html, unless --format names another.")
    if not is_page and path.exists() and path.resolve().parent == folder.resolve():
        raise InputError(f"--out {path} would replace a file of the run. Choose another name.")
    check_output_file(path, f"--out {path}")
    # The page in the run's own folder is ours to replace.
    write = write_keeping if out else write_whole
    write(path, content)
    return f"{path}\n"
