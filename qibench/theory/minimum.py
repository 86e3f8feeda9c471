"""Whether a scheme is a minimum of F(d): derivatives for the local case, starts for the global."""

from dataclasses import dataclass

import numpy as np

from qibench.report.exhibits import Table
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array
from qibench.support.errors import InputError
from qibench.theory.optimiser import local_minima, residuals, scattered
from qibench.theory.space import space_around
from qibench.theory.spectra import objective

# Sacht and Nehab's Appendix A.
PUBLISHED_D = {"sn1": 0.5, "sn2": 0.34, "sn3": 0.35}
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


def verdict(found: Verification) -> str:
    if found.local_minimum:
        return "A local minimum: the gradient vanishes, and the Hessian is positive definite."
    if not found.positive_definite:
        return "Not a local minimum: the Hessian is not positive definite."
    return (
        f"Not a local minimum at d = {found.d:g}: the Hessian is positive definite, "
        f"but a Newton step would lower F by about {100 * found.newton_gain:.2g} %."
    )


def evidence(found: Verification) -> str:
    if not found.minima:
        return f"None of {found.starts} random starts ends in a stable scheme."
    (lowest, count), stable = found.minima[0], sum(count for _, count in found.minima)
    return (
        f"Of {found.starts} random starts, {count} end at F = {lowest:.8g}, "
        f"{stable - count} higher, "
        f"and {found.starts - stable} in an unstable prefilter."
    )


def tables(name: str, found: Verification) -> list[Table]:
    columns = zip(
        found.names, found.parameters, found.gradient, found.minors, found.eigenvalues, strict=True
    )
    rows = [[n, f"{x:.8f}", f"{g:.3e}", f"{m:.6g}", f"{e:.6g}"] for n, x, g, m, e in columns]
    notes = [verdict(found)]
    if found.starts:
        notes += [evidence(found), "That is evidence on the global minimum, not a proof."]
    header = ["parameter", "value", "gradient", "leading minor", "eigenvalue (rising)"]
    hessian = [
        [n, *(f"{round(h, 6) + 0.0:.6g}" for h in row)]
        for n, row in zip(found.names, found.hessian, strict=True)
    ]
    return [
        Table(f"Hessian of F at {name}", ["", *found.names], hessian),
        Table(f"{name}: F({found.d:g}) = {found.objective:.8g}", header, rows, notes),
    ]
