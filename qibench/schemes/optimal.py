"""Condat, Blu and Unser's optimal prefilter (their eq. 12), in exact fractions.

The prefilter agrees with φ̂/â in as many powers of ω² as it has taps. Their shorter eq. 13 drops
â, which holds only up to twice the order, and so fails for β⁰.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import factorial

from qibench.schemes.generator import HALF, Generator
from qibench.schemes.polynomial import Polynomial, exact, substitute, trim
from qibench.schemes.prefilter import Prefilter
from qibench.support.errors import InputError


def default_taps(generator: Generator) -> int:
    return generator.degree // 2 + 2


def _inner_product(p: Polynomial, q: Polynomial) -> Fraction:
    """∫ p(u)·q(u) du from −½ to ½."""
    terms = (
        a * b * HALF ** (m + n) / (m + n + 1)
        for m, a in enumerate(p)
        for n, b in enumerate(q)
        if (m + n) % 2 == 0
    )
    return sum(terms, Fraction(0))


def moment(generator: Generator, power: int) -> Fraction:
    """∫ xⁿ·φ(x) dx."""
    monomial = exact(*[0] * power, 1)
    terms = (
        _inner_product(cell, substitute(monomial, HALF * (generator.width - 1) - j))
        for j, cell in enumerate(generator.cells)
    )
    return sum(terms, Fraction(0))


def _autocorrelation(generator: Generator) -> list[Fraction]:
    cells = generator.cells
    return [sum(map(_inner_product, cells, cells[k:]), Fraction(0)) for k in range(len(cells))]


def filter_moment(taps: Sequence[Fraction], power: int) -> Fraction:
    return sum((tap * k**power * (2 if k else 1) for k, tap in enumerate(taps)), Fraction(0))


def _divide(top: list[Fraction], bottom: list[Fraction]) -> list[Fraction]:
    quotient: list[Fraction] = []
    for n, term in enumerate(top):
        quotient.append((term - sum(q * bottom[n - k] for k, q in enumerate(quotient))) / bottom[0])
    return quotient


def _taps_with_moments(moments: list[Fraction]) -> Polynomial:
    """The symmetric filter with these even moments: Lagrange's formula, at the nodes k²."""
    taps = []
    for k in range(len(moments)):
        basis = [Fraction(1)]
        for j in set(range(len(moments))) - {k}:
            pairs = zip([Fraction(0), *basis], [*basis, Fraction(0)], strict=True)
            basis = [(raised - j * j * kept) / (k * k - j * j) for raised, kept in pairs]
        total = sum((b * m for b, m in zip(basis, moments, strict=True)), Fraction(0))
        taps.append(total / 2 if k else total)
    return trim(tuple(taps))


def optimal_prefilter(generator: Generator, form: str, taps: int) -> Prefilter:
    """`form` is `ifir` or `fir`, and `taps` counts from the centre outward."""
    if generator.delay:
        raise InputError("the design needs a symmetric generator, and this one is shifted.")
    powers, lags = range(0, 2 * taps, 2), _autocorrelation(generator)
    # Both series are in powers of −ω².
    spectrum = [moment(generator, n) / factorial(n) for n in powers]
    energy = [filter_moment(lags, n) / factorial(n) for n in powers]
    if not spectrum[0]:
        raise InputError("this generator's integral is zero, so no prefilter keeps constants.")
    series = _divide(energy, spectrum) if form == "ifir" else _divide(spectrum, energy)
    designed = _taps_with_moments([c * factorial(n) for c, n in zip(series, powers, strict=True)])
    return Prefilter(ifir=designed) if form == "ifir" else Prefilter(fir=designed)
