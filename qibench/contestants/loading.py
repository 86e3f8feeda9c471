"""From `module:function` or `file.py:function` to the function, and where it went wrong."""

import os
import sys
import sysconfig
import traceback
from collections.abc import Callable
from functools import cache, reduce
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from qibench.contestants.model import described
from qibench.support.errors import InputError
from qibench.support.files import short_hash

Function = Callable[..., object]
_NOT_THE_USERS = (
    str(Path(__file__).parents[1]),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    "<frozen",
)
# Where the import of a module changed to. Its functions may count on being there.
_own_folders: dict[ModuleType, Path] = {}


def with_place(error: BaseException) -> str:
    """The error, and the last line of the user's own code that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS)]
    if not own:
        return described(error)
    return f"{described(error)} ({Path(own[-1].filename).name}, line {own[-1].lineno})"


@cache
def _from_file(path: Path) -> ModuleType:
    # Two files may have one stem, and so may the files beside them that they import.
    spec = spec_from_file_location(f"{path.stem}_{short_hash(str(path), 8)}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = module_from_spec(spec)
    folder, before = str(path.parent), set(sys.modules)
    sys.path.insert(0, folder)
    try:
        spec.loader.exec_module(module)
    finally:
        sys.path.remove(folder)
        for name in set(sys.modules) - before:
            beside = path.parent / name.partition(".")[0]
            origin = Path(getattr(sys.modules[name], "__file__", None) or "")
            if origin == beside.with_suffix(".py") or origin.is_relative_to(beside):
                del sys.modules[name]
    # For imports inside its functions.
    _search_last(path.parent)
    return module


def _search_last(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _module(source: str) -> ModuleType:
    start = Path.cwd()
    if source.endswith(".py"):
        module = _from_file(Path(source).expanduser().resolve())
    else:
        # As with `python -m`, a module in the current folder is found.
        _search_last(start)
        module = import_module(source)
    if Path.cwd() != start:
        _own_folders[module] = Path.cwd()
    os.chdir(_own_folders.get(module, start))
    return module


def load(name: str) -> Function:
    """`name` has its prefix, as in `py:package.module:function` or `resize:./mine.py:f`.

    It leaves the process in the folder that the module's import changed to, if any.
    """
    prefix, _, rest = name.partition(":")
    source, _, attribute = rest.rpartition(":")
    if not source or not attribute:
        raise InputError(
            f"kernel '{name}': write it as {prefix}:module:function or {prefix}:file.py:function."
        )
    if source.endswith(".py") and not Path(source).expanduser().is_file():
        raise InputError(f"kernel '{name}': there is no file {source}.")
    try:
        function = reduce(getattr, attribute.split("."), _module(source))
    except (Exception, SystemExit) as error:
        raise InputError(f"kernel '{name}' cannot be loaded: {with_place(error)}.") from error
    if not callable(function):
        raise InputError(f"kernel '{name}': {attribute} is not a function.")
    return function
