"""What a library's file declares, and how that becomes a contestant."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import TypeAlias

import numpy as np

from qibench.contestants import libraries
from qibench.contestants.model import DTYPES, Call, Contestant, ResamplerError, described
from qibench.engine.geometry import is_shift
from qibench.support.arrays import Array, Shape
from qibench.support.errors import InputError, suggestion

Setting: TypeAlias = tuple[Callable[[], int], Callable[[int], object]]

# Runs may overlap. By library: how many use it now, and its settings before the first of them.
_users = Counter[str]()
_originals: dict[str, list[int]] = {}
_counting = threading.Lock()


@dataclass(frozen=True)
class Library:
    """`warp` and `resize` are a contestant's, with one of the `methods` as their first argument.

    `call` says how a method is called to `warp`, `enlarge` or `shrink`.
    `module` is the one to import, and holds the version. `extra` is the one that installs it.
    `settings` gives the getter and the setter of each global setting that its calls change.
    """

    module: str
    methods: Sequence[str]
    warp: Callable[[str, Array, Array, Call], Array]
    resize: Callable[[str, Array, Shape, Call], Array]
    call: Callable[[str, str], str]
    extra: str = ""
    interleaved: tuple[str, ...] = ()
    threaded: bool = False
    dtypes: tuple[str, ...] = DTYPES
    # Those of the `methods` that cannot warp.
    only_resize: Sequence[str] = ()
    settings: Callable[[], Sequence[Setting]] = tuple


class NotInstalledError(InputError):
    """The library is absent, as opposed to broken."""


def in_xy(matrix: Array) -> Array:
    """For libraries that count x before y."""
    return np.ascontiguousarray(matrix[::-1, [1, 0, 2]])


def with_margin(image: Array, matrix: Array, call: Call, reach: int) -> tuple[Array, Array]:
    """The image and the matrix for a library that can only fill, and reads `reach` pixels around.

    A turn leaves nothing but corners empty. A shift would wear the edges, so they are reflected.
    """
    if call.boundary != "reflect" or not is_shift(matrix):
        return image, matrix
    margin = math.ceil(np.abs(matrix[:, 2]).max()) + reach
    widths = [(margin, margin), (margin, margin), (0, 0)][: image.ndim]
    return np.pad(image, widths, "symmetric"), matrix + np.array([0, 0, margin])


@cache
def declared() -> dict[str, Library]:
    """By the names of their files. A library itself is imported only once it is entered."""
    return {name: import_module(f"{libraries.__name__}.{name}").LIBRARY for name in libraries.FILES}


def names() -> list[str]:
    return [f"{name}:{method}" for name, each in declared().items() for method in each.methods]


def call_of(name: str, operation: str) -> str:
    """The library's function and its deciding arguments, for `warp`, `enlarge` or `shrink`."""
    family, _, method = name.partition(":")
    return declared()[family].call(method, operation)


@contextmanager
def _kept(family: str) -> Iterator[None]:
    settings = declared()[family].settings()
    with _counting:
        if not _users[family]:
            _originals[family] = [read() for read, _ in settings]
        _users[family] += 1
    try:
        yield
    finally:
        with _counting:
            _users[family] -= 1
            if not _users[family]:
                for (_, write), value in zip(settings, _originals[family], strict=True):
                    write(value)


@contextmanager
def settings_kept(entered: Iterable[str]) -> Iterator[None]:
    """Afterwards the libraries among these contestants have their threads and caches again."""
    with ExitStack() as stack:
        for family in {name.partition(":")[0] for name in set(entered) & set(names())}:
            stack.enter_context(_kept(family))
        yield


def _guarded(function: Callable[..., Array], *arguments: object) -> Array:
    try:
        return np.asarray(function(*arguments))
    except Exception as error:  # Some refuse sides above 32,767 pixels, for one.
        raise ResamplerError(f"it raised {described(error)}") from error


def _version(family: str, library: Library) -> str:
    try:
        return str(import_module(library.module).__version__)
    except Exception as error:  # A missing shared library is an OSError, for one.
        if isinstance(error, ModuleNotFoundError) and error.name == library.module:
            raise NotInstalledError(
                f"{family} is not installed. "
                f"Install it with: pip install 'qibench[{library.extra}]'."
            ) from error
        raise InputError(
            f"{family} is installed, but importing {library.module} raised {described(error)}."
        ) from error


def enter(name: str) -> Contestant:
    if name not in names():
        raise InputError(f"unknown kernel '{name}'.{suggestion(name, names())}")
    family, _, method = name.partition(":")
    library = declared()[family]
    version = _version(family, library)
    return Contestant(
        name,
        f"{library.module} {version}",
        None if method in library.only_resize else partial(_guarded, library.warp, method),
        partial(_guarded, library.resize, method),
        precision="float32",
        dtypes=library.dtypes,
        interleaved=library.interleaved,
        threaded=library.threaded,
    )
