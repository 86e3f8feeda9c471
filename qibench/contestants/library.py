"""What a library's file declares, and how that becomes a contestant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module

import numpy as np

from qibench.contestants import libraries
from qibench.contestants.model import Call, Contestant, ResamplerError, described
from qibench.support.arrays import Array, Shape
from qibench.support.errors import InputError, cause, suggestion


@dataclass(frozen=True)
class Library:
    """`warp` and `resize` are a contestant's, with one of the `methods` as their first argument.

    `module` is the one to import, and holds the version. `extra` is the one that installs it.
    """

    module: str
    methods: Sequence[str]
    warp: Callable[[str, Array, Array, Call], Array]
    resize: Callable[[str, Array, Shape, Call], Array]
    extra: str = ""
    interleaved: bool = False
    threaded: bool = False


def in_xy(matrix: Array) -> Array:
    """For libraries that count x before y."""
    return np.ascontiguousarray(matrix[::-1, [1, 0, 2]])


@cache
def declared() -> dict[str, Library]:
    """By the names of their files. A library itself is imported only once it is entered."""
    return {name: import_module(f"{libraries.__name__}.{name}").LIBRARY for name in libraries.FILES}


def names() -> list[str]:
    return [f"{name}:{method}" for name, each in declared().items() for method in each.methods]


def _guarded(function: Callable[..., Array], *arguments: object) -> Array:
    try:
        return np.asarray(function(*arguments))
    except Exception as error:  # Some refuse sides above 32,767 pixels, for one.
        raise ResamplerError(f"it raised {described(error)}") from error


def enter(name: str) -> Contestant:
    if name not in names():
        raise InputError(f"unknown kernel '{name}'.{suggestion(name, names())}")
    family, _, method = name.partition(":")
    library = declared()[family]
    try:
        version = import_module(library.module).__version__
    except ImportError as error:
        raise InputError(
            f"{family} is not installed ({cause(error)}). "
            f"Install it with: pip install 'qibench[{library.extra}]'."
        ) from error
    return Contestant(
        name,
        f"{library.module} {version}",
        partial(_guarded, library.warp, method),
        partial(_guarded, library.resize, method),
        precision="float32",
        interleaved=library.interleaved,
        threaded=library.threaded,
    )
