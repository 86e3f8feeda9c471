"""How long work tells its caller where it stands."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the parts that are done, and the parts in all.
Progress: TypeAlias = Callable[[int, int], None]


def silent(done: int, total: int) -> None:
    """For callers that do not show progress."""
