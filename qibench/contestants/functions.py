"""A user's own resampler: a `function(image, matrix)`, or its name, `py:module:function`."""

import sys
import threading
from collections.abc import Callable
from functools import cache, partial, reduce
from importlib import import_module
from pathlib import Path

import numpy as np

from qibench.contestants.model import Call, Contestant, ResamplerError, SwappedShapeError, described
from qibench.engine import geometry
from qibench.support.arrays import Array, Shape
from qibench.support.errors import InputError

Function = Callable[..., object]
PREFIX = "py:"
# The function may not be written for threads.
_one_at_a_time = threading.Lock()


def names_code(typed: str) -> bool:
    return typed.strip().lower().startswith(PREFIX)


@cache
def _load(name: str) -> Function:
    module, _, attribute = name.removeprefix(PREFIX).partition(":")
    if not module or not attribute:
        raise InputError(f"kernel '{name}': write it as py:package.module:function.")
    # As with `python -m`, a module in the current folder is found.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function = reduce(getattr, attribute.split("."), import_module(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"kernel '{name}' cannot be loaded: {described(error)}.") from error
    if not callable(function):
        raise InputError(f"kernel '{name}': {attribute} is not a function.")
    return function


def _warp(function: Function | str, plane: Array, matrix: Array, call: Call) -> Array:
    try:
        with _one_at_a_time:
            loaded = _load(function) if isinstance(function, str) else function
            returned = loaded(plane.copy(), matrix.copy())
            result = np.array(returned)
    except (Exception, SystemExit) as error:
        raise ResamplerError(f"it raised {described(error)}") from error
    if result.dtype.kind not in "iuf":
        raise ResamplerError(f"it returned {type(returned).__name__}, not an array of real numbers")
    if result.shape != plane.shape:
        fault = SwappedShapeError if result.shape == plane.shape[::-1] else ResamplerError
        raise fault(f"it returned the shape {result.shape}, not {plane.shape}")
    if not np.isfinite(result).all():
        raise ResamplerError("it returned NaN or infinite values")
    return np.ascontiguousarray(result, plane.dtype)


def _resize(function: Function | str, plane: Array, shape: Shape, call: Call) -> Array:
    """The function keeps the shape, so it works on a canvas that holds both sizes."""
    margin = 16
    growth = np.maximum(np.subtract(shape, plane.shape), 0)
    canvas = np.pad(plane, [(margin, margin + extra) for extra in growth], "symmetric")
    matrix = geometry.scaling(plane.shape, shape) + np.array([0, 0, margin])
    return np.ascontiguousarray(_warp(function, canvas, matrix, call)[: shape[0], : shape[1]])


def enter(function: Function | str) -> Contestant:
    """A name stays a name, so that a worker on another machine imports the function itself."""
    if isinstance(function, str):
        name = function = PREFIX + function.strip()[len(PREFIX) :]
        _load(name)
    else:
        inner = function.func if isinstance(function, partial) else function
        name = PREFIX + getattr(inner, "__name__", type(inner).__name__)
    return Contestant(
        name, None, partial(_warp, function), partial(_resize, function), resizes_by_warping=True
    )
