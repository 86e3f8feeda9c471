"""The kinds of move, and how any contestant makes one."""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from qibench.contestants.model import Call, Contestant, ResamplerError
from qibench.engine import geometry
from qibench.support.arrays import Array, Shape


@dataclass(frozen=True)
class Turn:
    operation: ClassVar = "turn"
    degrees: float


@dataclass(frozen=True)
class Shift:
    operation: ClassVar = "shift"
    dy: float
    dx: float


@dataclass(frozen=True)
class Resize:
    """To this multiple of the original size."""

    operation: ClassVar[str] = "resize"
    scale: float

    def shape(self, original: Shape) -> Shape:
        return geometry.scaled_shape(original, self.scale)


@dataclass(frozen=True)
class Enlargement(Resize):
    """A resize that is never undone, so that a contestant need not be able to shrink."""

    operation: ClassVar[str] = "enlarge"


Move: TypeAlias = Turn | Shift | Resize


def matrix_of(move: Move, shape: Shape) -> Array:
    """For an image of its original size."""
    match move:
        case Turn(degrees):
            return geometry.rotation(shape, degrees)
        case Shift(dy, dx):
            return geometry.translation(dy, dx)
        case Resize():
            return geometry.scaling(shape, move.shape(shape))


def make_move(who: Contestant, move: Move, image: Array, original: Shape, call: Call) -> Array:
    if isinstance(move, Resize) and who.resize:
        return who.resize(image, move.shape(original), call)
    if not isinstance(move, Resize) and who.warp:
        return who.warp(image, matrix_of(move, image.shape[:2]), call)
    raise ResamplerError(f"it cannot {move.operation}")
