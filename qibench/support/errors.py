"""The one exception, the one warning, and the wording that messages share."""

import logging
import warnings
from collections.abc import Iterable
from difflib import get_close_matches

# The command line shows this log. A Python caller gets warnings and `Result.failures` instead.
log = logging.getLogger("qibench")
log.addHandler(logging.NullHandler())


class InputError(ValueError):
    """The caller can put this right. The command line prints it and exits with status 2."""


class Notice(UserWarning):
    """The work goes on, but perhaps not as the caller expects."""


def notice(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    nearest = get_close_matches(typed.lower(), list(known), n=1, cutoff=0.72)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""


def printable(text: str) -> str:
    """With control characters, which a terminal would obey, spelt out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def cause(error: BaseException) -> str:
    """Another library's exception as one short line."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    lines = str(error).strip().splitlines()
    return lines[0][:200] if lines else type(error).__name__
