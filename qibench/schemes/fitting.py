"""From a formula to a table of pieces, and from any generator to one whose weights sum to 1."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from qibench.schemes.generator import HALF, Generator, piece_centre
from qibench.schemes.polynomial import Polynomial, combine, exact
from qibench.support.arrays import Array
from qibench.support.errors import InputError

Formula: TypeAlias = Callable[[Array], ArrayLike]

TOLERANCE = 1e-7
# The engine compiles its loop once for each degree, and each degree costs time.
_DEGREES = (3, 5, 7, 9, 11, 15)
# Within a cell, neither holds a knot or a whole number: there a formula may jump, or be 0/0.
_NODES = chebyshev.chebpts1(32) / 2
_CHECKS = (np.arange(1000) + 0.5) / 1000 - 0.5
_ONE_SIDED = "If it is written for x ≥ 0, apply it to abs(x)."


class FitError(InputError):
    """No table comes within `TOLERANCE`."""


def lobatto_nodes(degree: int) -> Array:
    return np.asarray(np.cos(np.linspace(0, np.pi, degree + 1)) / 2)


def pinned_cell(higher: Iterable[float], left: Fraction, right: Fraction) -> Polynomial:
    """The coefficients from u² up, after the two that put both ends exactly on their values."""
    rounded = exact(*(f"{c:.15f}" for c in higher))
    left -= sum(c * (-HALF) ** n for n, c in enumerate(rounded, 2))
    right -= sum(c * HALF**n for n, c in enumerate(rounded, 2))
    return ((left + right) / 2, right - left, *rounded)


def _call(function: Formula, x: Array) -> Array:
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(x.flatten()))
        except (TypeError, ValueError):
            # One written with `math` or `if` takes a single number.
            values = np.array([function(each) for each in x.flat])
    if values.dtype.kind not in "biuf" or values.shape not in ((), (x.size,)):
        raise InputError("the function must return one real number for each x.")
    return np.broadcast_to(values, x.size).astype(np.float64).reshape(x.shape)


def _sample(function: Formula, x: Array) -> Array:
    """The values at x, once they are known to be finite and even."""
    right, left = _call(function, x), _call(function, -x)
    for places, values, hint in ((x, right, ""), (-x, left, f" {_ONE_SIDED}")):
        if (wrong := ~np.isfinite(values)).any():
            first, last = places[wrong].min(), places[wrong].max()
            raise InputError(
                f"the function returns {'NaN' if np.isnan(values[wrong][0]) else 'infinity'} "
                f"from x = {first:.3f} to {last:.3f}, which is within its width.{hint}"
            )
    gap = np.abs(right - left)
    if gap.max() > TOLERANCE * np.abs(right).max():
        at = gap.argmax()
        raise InputError(
            f"the function is not even: it is {right.flat[at]:.8g} at x = {x.flat[at]:.4g}, "
            f"and {left.flat[at]:.8g} at x = {-x.flat[at]:.4g}. {_ONE_SIDED}"
        )
    return right


def _summing_to_one(values: Array, x: Array, width: int) -> Array:
    """The rows are the cells right of the centre; reversed, they are those left of it."""
    sums = values.sum(axis=0) + values[width % 2 :, ::-1].sum(axis=0)
    if np.abs(sums).min() <= 1e-6 * np.abs(values).max() or sums.min() * sums.max() < 0:
        offset = abs(x[0, np.abs(sums).argmin()])
        raise InputError(f"the weights sum to 0 near x = {offset:.2f}, so they cannot sum to 1.")
    return np.asarray(values / sums)


def _settled(value: float, tolerance: float) -> Fraction:
    """Exactly 0 or 1 where it all but is, so that an interpolating formula still interpolates."""
    whole = next((n for n in (0, 1) if abs(value - n) < tolerance / 4), None)
    return Fraction(f"{value:.15f}" if whole is None else whole)


def _ends(series: Array, width: int, tolerance: float) -> list[tuple[Fraction, Fraction]]:
    """Each cell's limits at its two knots, made equal where the function is continuous."""
    left, right = chebyshev.chebval([-1, 1], series).T
    meet = np.abs(left[1:] - right[:-1]) < tolerance / 2
    left[1:][meet] = right[:-1][meet]
    if width % 2:
        left[0] = right[0]
    return [
        (_settled(a, tolerance), _settled(b, tolerance)) for a, b in zip(left, right, strict=True)
    ]


def _cells(series: Array, width: int, degree: int, tolerance: float) -> list[Polynomial]:
    nodes = lobatto_nodes(degree)
    fitted = polynomial.polyfit(nodes, chebyshev.chebval(2 * nodes, series).T, degree).T
    fitted[np.abs(fitted) < 1e-6 * tolerance] = 0
    if width % 2:
        fitted[0, 1::2] = 0
    cells = []
    for row, column, ends in zip(fitted, series.T, _ends(series, width, tolerance), strict=True):
        cell = pinned_cell(row[2:], *ends)
        if width % 2:
            # Here the whole numbers are the cells' middles. 1 − 4u² moves one, but not the ends.
            miss = _settled(chebyshev.chebval(0, column), tolerance) - cell[0]
            cell = combine([(1, cell), (miss, exact(1, 0, -4))])
        cells.append(cell)
    return cells


def fit(function: Formula, width: int, *, normalise: bool = False) -> Generator:
    """The table of the lowest degree that follows an even function, cut off at ±width/2."""
    centres = np.array([[piece_centre(width, i)] for i in range((width + 1) // 2)], np.float64)
    x, x_nodes = centres + _CHECKS, centres + _NODES
    raw = wanted = _sample(function, x)
    at_nodes = _sample(function, x_nodes)
    if not raw.any():
        raise InputError("the function is zero everywhere within its width.")
    if normalise:
        wanted, at_nodes = _summing_to_one(raw, x, width), _summing_to_one(at_nodes, x_nodes, width)
    tolerance = TOLERANCE * min(1, np.abs(wanted).max())
    # A long series stands in for the function at the knots.
    series = chebyshev.chebfit(2 * _NODES, at_nodes.T, len(_NODES) - 1)
    for degree in _DEGREES:
        cells = _cells(series, width, degree, tolerance)
        error = np.abs(polynomial.polyval(_CHECKS, np.array(cells, np.float64).T) - wanted).max()
        # A tenth is left for the peaks between the points that are checked.
        if error <= 0.9 * tolerance:
            return Generator.from_cells(width, cells)
    roughest = abs(x[:, 2:-2].flat[np.abs(np.diff(raw, 4)).argmax()])
    knots = "±0.5, ±1.5, …, as the width is odd" if width % 2 else "0, ±1, …, as the width is even"
    raise FitError(
        f"the fit reaches an error of {error:.2g}, not {tolerance:.2g}: the function has a kink, "
        f"a jump or a sharp bend near x = ±{roughest:.2f}. "
        f"It may have them only at the knots: {knots}."
    )


def normalised(generator: Generator) -> Generator:
    """With weights that sum to 1: scaled exactly where their sum is constant, or else refitted."""
    total, *varying = combine((1, cell) for cell in generator.cells)
    if not total or any(abs(c) > 1e-12 * abs(total) for c in varying):
        return fit(generator, generator.width, normalise=True)
    if abs(total - 1) < 1e-12:
        return generator
    return Generator(generator.width, tuple(combine([(1 / total, p)]) for p in generator.pieces))
