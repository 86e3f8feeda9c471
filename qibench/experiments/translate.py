"""Sacht and Nehab's translations around a circle."""

import math
import random
from dataclasses import dataclass
from itertools import pairwise

from qibench.experiments.experiment import Experiment, check_steps
from qibench.experiments.moves import Shift
from qibench.experiments.procedure import Protocol
from qibench.report.exhibits import counted

_RADIUS = 5


@dataclass(frozen=True)
class Translate(Experiment):
    name = "translate"

    n: int = 40
    randomize: bool = False

    def __post_init__(self) -> None:
        check_steps("n", self.n)

    def protocol(self, stream: random.Random) -> Protocol:
        stops = [(0.0, 0.0)]
        for k in range(1, self.n):
            t = 2 * math.pi * k / self.n
            dy, dx = (stream.random() - 0.5 if self.randomize else 0 for _ in "yx")
            stops.append((_RADIUS * math.sin(t) + dy, _RADIUS * (math.cos(t) - 1) + dx))
        moves = (Shift(y1 - y0, x1 - x0) for (y0, x0), (y1, x1) in pairwise([*stops, (0.0, 0.0)]))
        return Protocol(tuple(moves), (self.n,))

    def describe(self) -> str:
        return counted(self.n, "random " * self.randomize + "translation") + " around a circle"
