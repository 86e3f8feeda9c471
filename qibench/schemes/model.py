"""A scheme: a generator and a prefilter under one name."""

from dataclasses import dataclass, field

import numpy as np

from qibench.schemes.generator import Generator
from qibench.schemes.prefilter import Prefilter

# Published coefficients have eight digits, and their errors add up.
PRINTED_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Scheme:
    """f̃(x) = Σ (f∗p)[k] φ(x − k), applied to each axis in turn.

    `text` holds the contents of the scheme file that it came from, if any.
    """

    name: str
    generator: Generator
    prefilter: Prefilter = field(default_factory=Prefilter)
    source: str = field(default="", compare=False)
    text: str | None = field(default=None, compare=False, repr=False)

    def __hash__(self) -> int:
        # The engine looks schemes up on every call, and fractions are slow to hash.
        return hash(self.name)

    @property
    def degree(self) -> int:
        return self.generator.degree

    @property
    def width(self) -> int:
        return self.generator.width

    @property
    def picks(self) -> bool:
        """Whether each output is one of the samples, as with `nearest`."""
        return self.generator.ties_up and self.prefilter.form == "none"

    @property
    def interpolates(self) -> bool:
        """Whether resampling at whole pixels returns the samples."""
        first, weights = self.generator.taps(0.0)
        frequencies = np.linspace(0, 0.5, 2 * (self.width + 32))
        phases = np.exp(2j * np.pi * np.outer(frequencies, first + np.arange(self.width + 1)))
        response = phases @ weights * self.prefilter.response(frequencies)
        return bool(np.abs(response - 1).max() < PRINTED_TOLERANCE)

    @property
    def constant_error(self) -> float:
        """The largest relative error on a constant image."""
        _, weights = self.generator.taps(np.linspace(0, 1, 65))
        return float(np.abs(weights.sum(axis=1) * self.prefilter.response(0.0) - 1).max())
