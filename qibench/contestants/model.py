"""The one interface of everything that enters an experiment."""

from collections.abc import Callable
from dataclasses import dataclass

from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, Shape
from qibench.support.errors import cause

FLOATS = ("float32", "float64")
DTYPES = ("uint8", "uint16", *FLOATS)


class ResamplerError(Exception):
    """A contestant could not finish. Its rows are left out, and the others go on."""


class SwappedShapeError(ResamplerError):
    """It returned (cols, rows), which the probe reports as a fault of geometry."""

    result: Array


@dataclass(frozen=True)
class Call:
    """How to make one move. `boundary` is `reflect`, or `constant` for zeros.

    With `overwrite` the input is a contiguous plane of floats, which may be destroyed.
    """

    boundary: str = "reflect"
    workers: int = 1
    antialias: bool = True
    overwrite: bool = False


@dataclass(frozen=True)
class Contestant:
    """It has those of `warp`, `resize` and `upscale` that it can do. All must survive pickling.

    A matrix takes an output (row, col, 1) to the input, with pixel centres at whole numbers.
    """

    name: str
    # What its results depend on. None for a user's function, which can change unseen.
    fingerprint: str | None
    warp: Callable[[Array, Array, Call], Array] | None = None
    resize: Callable[[Array, Shape, Call], Array] | None = None
    # Whether `warp` takes any matrix, and not only a shift.
    turns: bool = True
    # The floats that it works in, if it does not follow the image.
    precision: str | None = None
    # The dtypes that it can be called with.
    dtypes: tuple[str, ...] = DTYPES
    # Those of them in which one call takes all channels.
    interleaved: tuple[str, ...] = ()
    # Whether one call can use several threads.
    threaded: bool = False
    scheme: Scheme | None = None
    # Whether `resize` is only `warp` on a larger canvas.
    resizes_by_warping: bool = False
    # It enlarges by a scale, and takes all channels at once, with white at 1.
    upscale: Callable[[Array, float], Array] | None = None

    @property
    def operations(self) -> list[str]:
        able = {
            "turn": self.warp and self.turns,
            "shift": self.warp,
            "resize": self.resize,
            "enlarge": self.upscale,
        }
        return [operation for operation, can in able.items() if can]

    def can(self, operation: str) -> bool:
        return operation in self.operations or (operation == "enlarge" and bool(self.resize))


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {cause(error).rstrip('.')}"
