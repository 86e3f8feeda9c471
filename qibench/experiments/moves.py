"""An experiment as data: the moves, and the steps after which the image is scored."""

import math
import random
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import TypeAlias

import numpy as np

from qibench.runs.settings import Settings
from qibench.support.arrays import Shape

_SPARE_MARGIN = 16
_CIRCLE_RADIUS = 5


@dataclass(frozen=True)
class Turn:
    degrees: float


@dataclass(frozen=True)
class Shift:
    dy: float
    dx: float


@dataclass(frozen=True)
class Resize:
    """To this multiple of the original size."""

    scale: float

    def shape(self, original: Shape) -> Shape:
        rows, cols = (max(1, math.floor(side * self.scale + 0.5)) for side in original)
        return rows, cols


Move: TypeAlias = Turn | Shift | Resize


@dataclass(frozen=True)
class Protocol:
    """`drift` is where the image lies when it is scored, in whole pixels along each axis."""

    moves: tuple[Move, ...]
    scored: tuple[int, ...]
    drift: int = 0

    def margins(self, shape: Shape) -> Shape:
        """The padding on each side of the rows and of the columns."""
        if isinstance(self.moves[0], Turn):
            rows, cols = (math.ceil((math.hypot(*shape) - side) / 2) for side in shape)
            return rows + _SPARE_MARGIN, cols + _SPARE_MARGIN
        if isinstance(self.moves[0], Resize):
            return 0, 0
        farthest = np.abs(np.cumsum(self.shifts(), axis=0)).max()
        margin = _SPARE_MARGIN + math.ceil(farthest - 1e-9)
        return margin, margin

    def shifts(self) -> list[tuple[float, float]]:
        return [(move.dy, move.dx) for move in self.moves if isinstance(move, Shift)]

    def largest_shape(self, shape: Shape) -> Shape:
        """Of the padded or enlarged image."""
        if isinstance(first := self.moves[0], Resize):
            return max(first.shape(shape), shape)
        top, left = self.margins(shape)
        return shape[0] + 2 * top, shape[1] + 2 * left


def _turns(n: int, randomize: bool, stream: random.Random) -> list[Move]:
    u = [stream.random() if randomize else 0 for _ in range(n)]
    mean = fmean(u)
    return [Turn((1 + u_k - mean) * 360 / n) for u_k in u]


def _circle(n: int, randomize: bool, stream: random.Random) -> list[Move]:
    stops = [(0.0, 0.0)]
    for k in range(1, n):
        t = 2 * math.pi * k / n
        dy, dx = (stream.random() - 0.5 if randomize else 0 for _ in "yx")
        stops.append((_CIRCLE_RADIUS * math.sin(t) + dy, _CIRCLE_RADIUS * (math.cos(t) - 1) + dx))
    return [Shift(y1 - y0, x1 - x0) for (y0, x0), (y1, x1) in pairwise([*stops, (0.0, 0.0)])]


def _triples(count: int, stream: random.Random) -> list[Move]:
    moves: list[Move] = []
    for _ in range(count):
        ay, ax, by, bx = (2 * stream.random() - 1 for _ in range(4))
        moves += [Shift(ay, ax), Shift(by, bx), Shift(-ay - by, -ax - bx)]
    return moves


def protocol(settings: Settings, seed: int) -> Protocol:
    stream, n = random.Random(seed), settings.n
    match settings.experiment:
        case "rotate":
            return Protocol(tuple(_turns(n, settings.randomize, stream)), (n,))
        case "translate":
            return Protocol(tuple(_circle(n, settings.randomize, stream)), (n,))
        case "half-pixel":
            offset = settings.offset
            return Protocol((Shift(offset, offset),) * n, (n,), round(n * offset))
        case "rescale":
            return Protocol((Resize(settings.scale), Resize(1)) * n, (2 * n,))
        case _:
            scored = sorted(settings.score_at) or range(3, settings.steps + 1, 3)
            return Protocol(tuple(_triples(settings.steps // 3, stream)), tuple(scored))
