"""How the hot loops are compiled and cached."""

import gc
import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from qibench.engine.compiler.helpers import Function
from qibench.engine.compiler.pipeline import OPTIONS, Pipeline
from qibench.support.errors import InputError, log

# Numba notices a change only in a function's own file, not in the files that it calls into.
_PACKAGE = Path(__file__).parents[2]
_FILES = sorted([*(_PACKAGE / "engine").rglob("*.py"), *(_PACKAGE / "metrics").glob("*.py")])
_SOURCES = b"".join(path.read_bytes() for path in _FILES)
# Two versions of Numba would overwrite each other's files, under an index that does not notice.
_DIGEST = hashlib.sha256(_SOURCES + numba.__version__.encode()).hexdigest()[:8]


if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT is set, and the engine runs only compiled. Unset it.")


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged file or a full disk costs the cache, not the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own would first load all of its compiler, which running does not need.
            return self._load_overload(signature, context)
        except Exception:  # Unpickling can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


def compiled(function: Function) -> Function:
    """A loop that Python calls. It releases the GIL, and is cached on disk where possible."""
    function.__qualname__ += f"_{_DIGEST}"
    dispatcher = numba.jit(**OPTIONS, nogil=True, pipeline_class=Pipeline)(function)
    with suppress(RuntimeError):  # Raised where no cache folder can be written.
        dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)


class _WhileCompiling(event.Listener):  # type: ignore[misc]
    """Says so once, and holds off the garbage collector, which would take a tenth of the time."""

    said, depth, collected = False, 0, True

    def on_start(self, started: Any) -> None:
        if not _is_ours(started):
            return
        if not self.said:
            self.said = True
            log.info("Compiling the engine. Later runs reuse the result.")
        if not self.depth:
            self.collected = gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended):
            self.depth -= 1
            if not self.depth and self.collected:
                gc.enable()


def _is_ours(compiling: Any) -> bool:
    return str(compiling.data["dispatcher"].py_func.__module__).startswith("qibench.")


event.register("numba:compile", _WhileCompiling())
