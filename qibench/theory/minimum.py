"""Whether a scheme is a minimum of F(d): derivatives for the local case, starts for the global."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from qibench.schemes.model import Scheme
from qibench.support.arrays import Array
from qibench.support.errors import InputError
from qibench.theory.gains import admissible
from qibench.theory.optimiser import local_minima, optimise, paper_space, residuals, scattered
from qibench.theory.space import space_around
from qibench.theory.spectra import objective

# Sacht and Nehab's Appendix A, which rounds them to two digits.
PUBLISHED_D = {"sn1": 0.5, "sn2": 0.34, "sn3": 0.35}
# The paper does not say how long it bisects. No other count rounds to both 0.34 and 0.35.
_HALVINGS = 6
# Values of F that differ by less than this share count as one.
SAME = 1e-6
SPREAD = 0.2
_STEP = 1e-6
_MOST_PARAMETERS = 40


@dataclass(frozen=True)
class Verification:
    """`newton_gain` is the share of F that one Newton step would remove.

    `minima` holds each distinct F that the random starts end at, with how many do.
    """

    names: list[str]
    parameters: Array
    d: float
    objective: float
    gradient: Array
    hessian: Array
    minors: list[float]
    eigenvalues: Array
    newton_gain: float
    starts: int
    minima: list[tuple[float, int]]

    @property
    def positive_definite(self) -> bool:
        return bool(self.eigenvalues[0] > 0)

    @property
    def local_minimum(self) -> bool:
        return self.positive_definite and self.newton_gain < SAME


@cache
def bisected_d(degree: int) -> float:
    """Where Sacht and Nehab's binary search for the largest admissible d ends."""

    def allowed(d: float) -> bool:
        return admissible(optimise(paper_space(degree), d).scheme)

    low, high = 0.0, 0.5
    if allowed(high):
        return high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if allowed(middle) else (low, middle)
    return low


def verify(scheme: Scheme, d: float, starts: int = 0, seed: int = 0) -> Verification:
    space = space_around(scheme)
    if len(space.names) > _MOST_PARAMETERS:
        raise InputError(
            f"{scheme.name} has {len(space.names)} free parameters; "
            f"the limit is {_MOST_PARAMETERS}."
        )
    terms, point = residuals(space, d), space.parameters(scheme)

    def gradient(at: Array) -> Array:
        values, jacobian = terms(at)
        return np.asarray(2 * values @ jacobian)

    steps = _STEP * np.eye(len(point))
    hessian = np.array([gradient(point + h) - gradient(point - h) for h in steps]) / (2 * _STEP)
    hessian, slope, value = (hessian + hessian.T) / 2, gradient(point), objective(scheme, d)
    minima: list[tuple[float, int]] = []
    for end in local_minima(space, d, scattered(point, starts, seed, SPREAD)):
        if minima and end.objective < minima[-1][0] * (1 + SAME):
            minima[-1] = (minima[-1][0], minima[-1][1] + 1)
        else:
            minima.append((end.objective, 1))
    return Verification(
        space.names,
        point,
        d,
        value,
        slope,
        hessian,
        [float(np.linalg.det(hessian[:n, :n])) for n in range(1, len(point) + 1)],
        np.linalg.eigvalsh(hessian),
        float(slope @ np.linalg.lstsq(hessian, slope)[0] / (2 * value)),
        starts,
        minima,
    )
