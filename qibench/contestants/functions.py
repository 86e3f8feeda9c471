"""A user's own resampler: `py:package.module:function`."""

import sys
import threading
from collections.abc import Callable
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from qibench.support.arrays import Array, Shape
from qibench.support.errors import InputError, cause

PREFIX = "py:"
# The function may not be written for threads.
_one_at_a_time = threading.Lock()


class ResamplerError(Exception):
    """A contestant could not finish. Its rows are left out, and the others go on."""


@cache
def load(name: str) -> Callable[[Array, Array], Any]:
    module, _, attribute = name.removeprefix(PREFIX).partition(":")
    if not module or not attribute:
        raise InputError(f"kernel '{name}': write it as py:package.module:function.")
    # As with `python -m`, a module in the current folder is found.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function = reduce(getattr, attribute.split("."), import_module(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"kernel '{name}' cannot be loaded: {_described(error)}.") from error
    if not callable(function):
        raise InputError(f"kernel '{name}': {attribute} is not a function.")
    return function


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {cause(error).rstrip('.')}"


def warp(name: str, plane: Array, matrix: Array) -> Array:
    try:
        with _one_at_a_time:
            returned = load(name)(plane.copy(), matrix.copy())
            result = np.array(returned)
    except (Exception, SystemExit) as error:
        raise ResamplerError(f"it raised {_described(error)}") from error
    if result.dtype.kind not in "iuf":
        raise ResamplerError(f"it returned {type(returned).__name__}, not an array of real numbers")
    if result.shape != plane.shape:
        raise ResamplerError(f"it returned the shape {result.shape}, not {plane.shape}")
    if not np.isfinite(result).all():
        raise ResamplerError("it returned NaN or infinite values")
    return np.ascontiguousarray(result, plane.dtype)


def resize(name: str, plane: Array, matrix: Array, shape: Shape) -> Array:
    """The function keeps the shape, so it works on a canvas that holds both sizes."""
    margin = 16
    growth = np.maximum(np.subtract(shape, plane.shape), 0)
    canvas = np.pad(plane, [(margin, margin + extra) for extra in growth], "symmetric")
    moved = matrix + np.array([0, 0, margin])
    return np.ascontiguousarray(warp(name, canvas, moved)[: shape[0], : shape[1]])
