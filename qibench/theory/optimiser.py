"""Sacht and Nehab's joint optimisation of generator and prefilter (their eq. 35–42).

F(d) is a weighted sum of squares of 1 − H, so it is solved as nonlinear least squares.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from qibench.schemes.families import bspline
from qibench.schemes.model import Scheme
from qibench.schemes.optimal import optimal_prefilter
from qibench.support import limits
from qibench.support.arrays import Array
from qibench.support.errors import InputError
from qibench.support.progress import Progress, silent
from qibench.theory.gains import admissible
from qibench.theory.space import Space, probe
from qibench.theory.spectra import gauss_nodes, objective

STARTS = 12
_SCAN = [step / 100 for step in range(50, 4, -1)]
_BISECTIONS = 7

Residuals = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Optimum:
    scheme: Scheme
    parameters: Array
    d: float
    objective: float


def paper_space(degree: int, form: str = "ifir", width: int = 5) -> Space:
    """A generator of width degree + 1. With `fir-ifir`, both filters have the `width`."""
    taps = (width + 1) // 2
    return Space(degree, degree + 1, 1 if form == "ifir" else taps, 1 if form == "fir" else taps)


def residuals(space: Space, d: float) -> Residuals:
    """The terms whose squares sum to F(d), and their Jacobian."""
    nodes, weights = gauss_nodes(40 + 2 * space.support)
    places, shares = gauss_nodes(space.degree + 7)
    response = probe(space, d * nodes, places)
    scale = np.outer(np.sqrt(d * weights) / (d * nodes), np.sqrt(shares))

    def at(parameters: Array) -> tuple[Array, Array]:
        h, slopes = response(parameters)
        jacobian = (slopes * scale).reshape(len(slopes), -1).view(np.float64).T
        return ((h - 1) * scale).ravel().view(np.float64), jacobian

    return at


def condat_start(space: Space) -> Array:
    """The B-spline with Condat, Blu and Unser's prefilter."""
    form, taps = ("ifir", space.ifir_taps) if space.ifir_taps > 1 else ("fir", space.fir_taps)
    generator = bspline(space.degree)
    return space.parameters(Scheme("", generator, optimal_prefilter(generator, form, taps)))


def scattered(centre: Array, count: int, seed: int, spread: float) -> list[Array]:
    """Seeded random points, each parameter within `spread` of the centre's."""
    stream = random.Random(seed)
    return [
        centre + spread * np.array([2 * stream.random() - 1 for _ in centre]) for _ in range(count)
    ]


def local_minima(
    space: Space, d: float, starts: Sequence[Array], progress: Progress = silent
) -> list[Optimum]:
    """Where each start ends, best first. Ends with an unstable prefilter are left out."""
    terms, found = residuals(space, d), []
    for done, start in enumerate(starts, 1):
        with np.errstate(all="ignore"):
            end = least_squares(
                lambda x: terms(x)[0], start, lambda x: terms(x)[1],
                method="lm", xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=300,
            ).x  # fmt: skip
        scheme = space.scheme(end)
        if scheme.prefilter.pole_radius <= limits.POLE_RADIUS:
            found.append(Optimum(scheme, end, d, objective(scheme, d)))
        progress(done, len(starts))
    # Rounding must not choose between starts that reach the same minimum.
    return sorted(found, key=lambda optimum: float(f"{optimum.objective:.7e}"))


def _best(space: Space, d: float, seed: int, progress: Progress = silent) -> Optimum | None:
    start = condat_start(space)
    found = local_minima(space, d, [start, *scattered(start, STARTS - 1, seed, 0.05)], progress)
    return found[0] if found else None


def optimise(space: Space, d: float, seed: int = 0, progress: Progress = silent) -> Optimum:
    best = _best(space, d, seed, progress)
    if best is None:
        raise InputError(f"at d = {d:g} every start ends in an unstable prefilter. Try a larger d.")
    return best


def optimise_admissible(space: Space, seed: int = 0, progress: Progress = silent) -> Optimum:
    """The optimum at the largest d for which it is admissible.

    The paper bisects. Admissibility is not monotonic in d, so a scan from 0.5 comes first.
    """

    def attempt(d: float) -> Optimum | None:
        best = _best(space, d, seed)
        return best if best and admissible(best.scheme) else None

    total = len(_SCAN) + _BISECTIONS
    for done, d in enumerate(_SCAN):
        progress(done, total)
        if found := attempt(d):
            break
    else:
        raise InputError(
            f"no d from {_SCAN[-1]} to 0.5 gives an admissible kernel. State one with --d."
        )
    too_large = _SCAN[max(done - 1, 0)]
    for step in range(_BISECTIONS if done else 0):
        progress(len(_SCAN) + step, total)
        middle = round((found.d + too_large) / 2, 5)
        better = attempt(middle)
        found, too_large = (better, too_large) if better else (found, middle)
    progress(total, total)
    return found
