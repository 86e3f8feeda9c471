"""Approximation order, asymptotic constant and continuity, also from rounded coefficients."""

from fractions import Fraction
from math import factorial, perm

import numpy as np

from qibench.schemes.generator import Generator, piece_centre
from qibench.schemes.model import PRINTED_TOLERANCE, Scheme
from qibench.schemes.polynomial import Polynomial
from qibench.schemes.prefilter import Prefilter, unfold
from qibench.support.arrays import Array
from qibench.theory.spectra import cell_positions


def _rounding(number: Fraction) -> float:
    """Half a unit in the last place, for a decimal long enough to have been rounded."""
    places = next((n for n in range(13) if (number * 10**n).denominator == 1), 0)
    return 0.5 * 10.0**-places if places >= 6 else 0.0


def _is_fitted(generator: Generator) -> bool:
    """Whether it has a higher degree and more digits than anyone prints."""
    long = any(c.denominator > 10**14 for piece in generator.pieces for c in piece)
    return long and generator.degree > 5


def _doubt(generator: Generator, derivative: int = 0) -> list[float]:
    """For each piece, how far rounded coefficients can move a derivative of φ."""
    ends = (float(piece_centre(generator.width, i)) + 0.5 for i in range(len(generator.pieces)))
    if _is_fitted(generator):
        # A short coefficient is short by chance.
        return [0.0] * len(generator.pieces)
    return [
        sum(_rounding(c) * perm(n, derivative) * x ** (n - derivative) for n, c in enumerate(piece))
        for piece, x in zip(generator.pieces, ends, strict=True)
    ]


def _exponential_series(weights: Array, places: Array, terms: int) -> Array:
    """The Taylor coefficients in s of Σ weights·exp(s·places), over the last axis."""
    return np.array([(weights * places**n).sum(axis=-1) / factorial(n) for n in range(terms)])


def _prefilter_series(prefilter: Prefilter, terms: int) -> Array:
    def series(taps: Polynomial, one_sided: bool) -> Array:
        full = np.array(taps, np.float64) if one_sided else unfold(taps)
        places = np.arange(len(full), dtype=np.float64) - (0 if one_sided else len(taps) - 1)
        return _exponential_series(full, places, terms)

    fir, ifir = series(prefilter.fir, False), series(prefilter.ifir, prefilter.causal)
    return np.asarray(np.linalg.solve(_product_matrix(ifir), fir))


def _product_matrix(series: Array) -> Array:
    """Multiplies another truncated series by this one."""
    n = np.arange(len(series))
    return np.tril(series[np.subtract.outer(n, n)])


def order_and_constant(scheme: Scheme) -> tuple[int, float]:
    """L and C in √E ≈ C·(2πf)ᴸ near f = 0."""
    generator = scheme.generator
    terms = min(generator.width, generator.degree + 1) + 1
    positions, shares = cell_positions(generator)
    first, weights = generator.taps(positions)
    distances = (positions - first)[:, None] - np.arange(generator.width + 1)
    prefilter = _product_matrix(_prefilter_series(scheme.prefilter, terms))
    errors = prefilter @ _exponential_series(weights, distances, terms)
    errors[0] -= 1
    sizes = np.sqrt(errors**2 @ shares)
    ends = np.arange(len(generator.pieces)) + 1.0
    doubt = np.abs(prefilter) @ _exponential_series(2 * np.array(_doubt(generator)), ends, terms)
    order = next((n for n in range(terms) if sizes[n] > PRINTED_TOLERANCE + doubt[n]), terms - 1)
    return order, float(sizes[order])


def continuity(generator: Generator) -> int:
    """The highest derivative of φ that has no jump; −1 if φ itself has one."""
    # Each derivative of a fitted table is less exact than the last, and the third says nothing.
    judged, growth = (3, 30) if _is_fitted(generator) else (generator.degree, 1)
    for derivative in range(judged):
        floor = 10 * PRINTED_TOLERANCE * growth**derivative
        tolerance = floor + 2 * max(_doubt(generator, derivative))
        if max(map(abs, generator.jumps(derivative))) > tolerance:
            return derivative - 1
    return judged - 1
