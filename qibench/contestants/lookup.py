"""Whatever `--kernel` can name in an experiment, and how each makes one move."""

import hashlib
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import TypeAlias

import numpy as np

from qibench.contestants import functions as plugins
from qibench.contestants.libraries import LIBRARIES, opencv
from qibench.engine import geometry
from qibench.engine.resample import warp_plane
from qibench.experiments.moves import Move, Resize, Shift, Turn
from qibench.schemes import lookup
from qibench.schemes.catalogue import OUTSIDERS, PERIODIC_SINC
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, Shape
from qibench.support.errors import InputError, cause, suggestion


@dataclass(frozen=True)
class Outsider:
    """A library, a user's function, or the periodic sinc: a contestant that is no scheme."""

    name: str


Contestant: TypeAlias = Scheme | Outsider


def contestants(typed: Iterable[str]) -> list[Contestant]:
    """Those of these names, groups and files, each once."""
    found: list[Contestant] = []
    for name in lookup.expand_groups(typed):
        found += _libraries() if name.strip().lower() == "libraries" else [_contestant(name)]
    return lookup.distinct(found)


def _libraries() -> list[Contestant]:
    try:
        return [_library(name) for name in LIBRARIES]
    except InputError as error:
        logging.getLogger(__name__).warning("%s It is left out of the group.", error)
        return [_library(name) for name in LIBRARIES if not name.startswith("opencv")]


def _library(name: str) -> Outsider:
    if name not in LIBRARIES:
        raise InputError(f"unknown kernel '{name}'.{suggestion(name, LIBRARIES)}")
    if name.startswith("opencv"):
        try:
            opencv().setNumThreads(1)
        except ImportError as error:
            raise InputError(
                f"OpenCV is not installed ({cause(error)}). "
                "Install it with: pip install 'qibench[opencv]'."
            ) from error
    return Outsider(name)


def _contestant(typed: str) -> Contestant:
    name = typed.strip().lower()
    if name.startswith(plugins.PREFIX):
        name = plugins.PREFIX + typed.strip()[len(plugins.PREFIX) :]
        plugins.load(name)
        return Outsider(name)
    if name == PERIODIC_SINC:
        return Outsider(name)
    return _library(name) if name.partition(":")[0] in OUTSIDERS else lookup.scheme(typed)


def check_can_make(entered: Iterable[Contestant], move: Move) -> None:
    if Outsider(PERIODIC_SINC) in entered and not isinstance(move, Shift):
        raise InputError(f"{PERIODIC_SINC} only shifts. To turn or resize, cut it off: sinc:n=8.")


def fingerprint(contestant: Contestant) -> str | None:
    """What its results depend on. None for a user's function, which can change unseen."""
    if isinstance(contestant, Scheme):
        coefficients = repr((contestant.generator, contestant.prefilter))
        return hashlib.sha256(coefficients.encode()).hexdigest()
    if contestant.name.startswith(plugins.PREFIX):
        return None
    module = LIBRARIES[contestant.name].module if contestant.name in LIBRARIES else "scipy"
    return f"{module} {import_module(module).__version__}"


def matrix_of(move: Move, shape: Shape, original: Shape) -> Array:
    match move:
        case Turn(degrees):
            return geometry.rotation(shape, degrees)
        case Shift(dy, dx):
            return geometry.translation(dy, dx)
        case Resize():
            return geometry.scaling(shape, move.shape(original))


def make_move(
    contestant: Contestant, move: Move, plane: Array, spare: Array, original: Shape
) -> tuple[Array, Array]:
    """The moved plane, and a spare for the next move. Both arrays may be overwritten."""
    matrix = matrix_of(move, plane.shape[:2], original)
    shape = move.shape(original) if isinstance(move, Resize) else None
    if isinstance(contestant, Outsider):
        return move_by_outsider(contestant.name, plane, matrix, shape), spare
    if isinstance(move, Shift):
        warp_plane(plane, plane, matrix, contestant)
        return plane, spare
    out = (
        spare
        if spare.shape == (shape or plane.shape)
        else np.empty(shape or plane.shape, plane.dtype)
    )
    warp_plane(plane, out, matrix, contestant, antialias=shape is not None, spare=plane)
    return out, plane


def move_by_outsider(
    name: str, plane: Array, matrix: Array, new_shape: Shape | None, boundary: str = "reflect"
) -> Array:
    if name == PERIODIC_SINC:
        return periodic_shift(plane, -matrix[:, 2])
    if name not in LIBRARIES:
        return (
            plugins.resize(name, plane, matrix, new_shape)
            if new_shape
            else plugins.warp(name, plane, matrix)
        )
    library = LIBRARIES[name]
    try:
        return (
            library.resize(plane, new_shape) if new_shape else library.warp(plane, matrix, boundary)
        )
    except Exception as error:  # OpenCV, for one, refuses sides above 32,767 pixels.
        raise plugins.ResamplerError(f"it raised {type(error).__name__}: {cause(error)}") from error


def periodic_shift(plane: Array, offset: Array) -> Array:
    """The untruncated sinc on a plane that repeats (Burger and Burge, exercise 22.2)."""
    from scipy import fft

    for axis, (size, distance) in enumerate(zip(plane.shape, offset, strict=True)):
        if distance:
            phases = np.exp(-2j * np.pi * distance * fft.rfftfreq(size))
            spectrum = fft.rfft(plane, axis=axis)
            spectrum *= np.expand_dims(phases, 1 - axis)
            plane = fft.irfft(spectrum, size, axis)
    return plane
