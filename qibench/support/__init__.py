"""Errors, limits, progress, safe writes, and TOML and CSV as people save them."""

from contextlib import suppress

# tifffile imports this, which fails once the main thread has ended. So it is done with qibench.
with suppress(RuntimeError):
    import concurrent.futures.thread  # noqa: F401
