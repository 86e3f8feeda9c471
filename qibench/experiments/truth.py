"""A move scored against what a camera would really have seen at the new position.

A view holds the means of K×K blocks of a finer scene. Views whose blocks start at other pixels
are the same scene, moved by a fraction of a pixel, and no kernel has any part in them.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from qibench.contestants.model import Call
from qibench.experiments.experiment import Experiment, check_steps
from qibench.experiments.moves import Shift, make_move
from qibench.experiments.procedure import SPARE_MARGIN, Comparison, Protocol, Unit
from qibench.images.pixels import channels
from qibench.metrics.gaussian import WINDOW
from qibench.report.exhibits import counted
from qibench.support import limits
from qibench.support.arrays import Array, DType, Shape
from qibench.support.errors import InputError
from qibench.support.fields import require

_BORDER = 16
# In pixels of the views. They lose one, and SSIM needs its window inside the border.
SMALLEST_SIDE = 1 + 2 * _BORDER + WINDOW


def all_views(channel: Array, factor: int, blur: float) -> Array:
    """At [i, j] stands view (i, j). Together they take the memory of one scene."""
    from scipy import ndimage

    scene = channel.astype(np.float64)
    ndimage.gaussian_filter(scene, blur * factor, output=scene)
    ndimage.uniform_filter(scene, factor, output=scene, origin=-(factor // 2))
    rows, cols = (side // factor - 1 for side in scene.shape)
    blocks = scene[: rows * factor, : cols * factor].reshape(rows, factor, cols, factor)
    return blocks.transpose(1, 3, 0, 2)


def _others(factor: int) -> list[tuple[int, int]]:
    return list(product(range(factor), range(factor)))[1:]


@dataclass(frozen=True, kw_only=True)
class Views(Protocol):
    """`moves` lead up to the last. Each of those after them is one way to make it."""

    is_round_trip = False

    factor: int
    blur: float

    def largest_shape(self, shape: Shape) -> Shape:
        return shape

    def check_size(self, shape: tuple[int, ...]) -> None:
        if min(shape[:2]) < (least := SMALLEST_SIDE * self.factor):
            way_out = " Lower --factor, or use a larger image." * (self.factor > 2)
            raise InputError(
                f"it has {shape[1]}×{shape[0]} pixels, and views at a factor of {self.factor} "
                f"need at least {least}×{least}.{way_out}"
            )

    def comparisons(self, unit: Unit, dtype: DType) -> Iterator[Iterator[Comparison]]:
        for index, channel in enumerate(channels(unit.pixels)):
            yield self._moved(unit, unit.to_light(channel.astype(np.float64), index))

    def _moved(self, unit: Unit, channel: Array) -> Iterator[Comparison]:
        views, (step,) = all_views(channel, self.factor, self.blur), self.scored
        farthest = np.abs(np.cumsum(self.shifts()[: step - 1], axis=0)).max(initial=1)
        margin, shape = SPARE_MARGIN + math.ceil(farthest), views[0, 0].shape
        plane = np.pad(views[0, 0], margin, "symmetric")
        plane, call = np.ascontiguousarray(plane, unit.contestant.precision), Call(overwrite=True)
        for move in self.moves[: step - 1]:
            plane = make_move(unit.contestant, move, plane, shape, call)
        inner, seen = (np.s_[edge:-edge, edge:-edge] for edge in (_BORDER, margin + _BORDER))
        for at, move in zip(_others(self.factor), self.moves[step - 1 :], strict=True):
            moved = make_move(unit.contestant, move, plane.copy(), shape, call)
            yield step, views[at][inner].copy(), moved[seen].astype(np.float64)


@dataclass(frozen=True)
class Truth(Experiment):
    name = "truth"
    default_images = "kodak"
    always_plotted = True

    factor: int = 4
    blur: float = 0.2
    n: int = 1

    def __post_init__(self) -> None:
        check_steps("n", self.n)
        require(
            "factor", self.factor, 2 <= self.factor <= limits.FACTOR, f"from 2 to {limits.FACTOR}"
        )
        require("blur", self.blur, 0 <= self.blur <= limits.BLUR, f"from 0 to {limits.BLUR}")

    def protocol(self, stream: random.Random) -> Protocol:
        k = self.factor
        first = [Shift(2 * stream.random() - 1, 2 * stream.random() - 1) for _ in range(self.n - 1)]
        dy, dx = sum(move.dy for move in first), sum(move.dx for move in first)
        last = [Shift(-i / k - dy, -j / k - dx) for i, j in _others(k)]
        return Views((*first, *last), (self.n,), factor=k, blur=self.blur)

    def describe(self) -> str:
        moves = counted(self.n, "move")
        return f"{moves} against the truth, at blur {self.blur:g} and factor {self.factor}"
