"""What goes to standard error: notices, and progress as a bar or as plain lines."""

import logging
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from qibench.support.errors import printable
from qibench.support.progress import Progress

_SECONDS_BETWEEN_LINES = 5
_PREFIXES = {logging.WARNING: "Note: ", logging.ERROR: "Error: "}


def say(message: str) -> None:
    # A file's name may hold characters that a terminal would obey.
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


class _Handler(logging.Handler):
    """Says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        line = _PREFIXES.get(record.levelno, "") + record.getMessage()
        if line not in self.said:
            self.said.add(line)
            say(line)


@contextmanager
def notices() -> Iterator[None]:
    """Show qibench's log, and any warning, as plain lines."""
    logger, handler = logging.getLogger("qibench"), _Handler()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: logger.warning("%s", message)
            yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def _bar(title: str) -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    columns = [
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    ]
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _lines(title: str) -> Progress:
    start = last = time.monotonic()
    # The estimate counts from the first part, which may have waited for the compiler.
    first: tuple[float, int] | None = None

    def show(done: int, total: int) -> None:
        nonlocal first, last
        now = time.monotonic()
        if total and done == total:
            say(f"{title}: {done}/{total} in {now - start:.1f} s")
        elif done and first is None:
            first, last = (now, done), now
        elif first and done > first[1] and now - last >= _SECONDS_BETWEEN_LINES:
            last, left = now, (now - first[0]) * (total - done) / (done - first[1])
            say(f"{title}: {done}/{total}, about {left:.0f} s left")

    return show


@contextmanager
def showing_progress(title: str) -> Iterator[Progress]:
    if sys.stderr.isatty():
        with _bar(title) as bar:
            yield bar
    else:
        yield _lines(title)
