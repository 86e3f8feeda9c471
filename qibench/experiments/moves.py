"""The three kinds of move, and how any contestant makes one."""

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

    operation: ClassVar = "resize"
    scale: float

    def shape(self, original: Shape) -> Shape:
        return geometry.scaled_shape(original, self.scale)


Move: TypeAlias = Turn | Shift | Resize


def make_move(who: Contestant, move: Move, image: Array, original: Shape, call: Call) -> Array:
    match move:
        case Turn(degrees) if who.warp:
            return who.warp(image, geometry.rotation(image.shape[:2], degrees), call)
        case Shift(dy, dx) if who.warp:
            return who.warp(image, geometry.translation(dy, dx), call)
        case Resize() if who.resize:
            return who.resize(image, move.shape(original), call)
    raise ResamplerError(f"it cannot {move.operation}")
