"""How long work says where it stands: on standard error, as a bar or as plain lines."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from qibench.support.errors import printable

# Called with the parts that are done, and the parts in all.
Progress: TypeAlias = Callable[[int, int], None]

_SECONDS_BETWEEN_LINES = 5
_shown = ContextVar("shown", default=False)


def silent(done: int, total: int) -> None:
    """For callers that do not show progress."""


def say(message: str) -> None:
    # A file's name may hold characters that a terminal would obey.
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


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
def tracking(title: str) -> Iterator[Progress]:
    """The progress of one piece of work. It is silent outside `progress_shown`."""
    if _shown.get() and sys.stderr.isatty():
        with _bar(title) as bar:
            yield bar
    else:
        yield _lines(title) if _shown.get() else silent


@contextmanager
def progress_shown(shown: bool = True) -> Iterator[None]:
    token = _shown.set(shown)
    try:
        yield
    finally:
        _shown.reset(token)
