"""Scaling down and back up, or up and back down."""

import random
from dataclasses import dataclass

from qibench.experiments.experiment import Experiment, check_steps
from qibench.experiments.moves import Resize
from qibench.experiments.procedure import Protocol
from qibench.report.exhibits import counted
from qibench.support.fields import require


@dataclass(frozen=True)
class Rescale(Experiment):
    name = "rescale"
    aliases = {"factor": "scale"}  # noqa: RUF012

    n: int = 1
    scale: float = 0.5

    def __post_init__(self) -> None:
        check_steps("n", self.n)
        require("scale", self.scale, 1e-4 <= self.scale <= 1e4, "from 0.0001 to 10,000")

    def protocol(self, stream: random.Random) -> Protocol:
        return Protocol((Resize(self.scale), Resize(1)) * self.n, (2 * self.n,))

    def describe(self) -> str:
        direction = "down and back up" if self.scale < 1 else "up and back down"
        return f"{counted(self.n, 'round trip')} {direction}, at scale {self.scale:g}"
