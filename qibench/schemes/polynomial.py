"""Exact polynomials: tuples of fractions in rising powers."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import zip_longest
from math import comb
from typing import TypeAlias

Polynomial: TypeAlias = tuple[Fraction, ...]


def exact(*numbers: int | str | Fraction) -> Polynomial:
    return tuple(Fraction(number) for number in numbers)


def combine(terms: Iterable[tuple[Fraction | int, Polynomial]]) -> Polynomial:
    """The sum of weight × polynomial."""
    zero, scaled = Fraction(0), [[c * weight for c in p] for weight, p in terms]
    return tuple(sum(column, zero) for column in zip_longest(*scaled, fillvalue=zero))


def substitute(p: Polynomial, offset: Fraction, slope: int = 1) -> Polynomial:
    """p(offset + slope·x)."""
    return tuple(
        Fraction(sum(p[n] * comb(n, k) * offset ** (n - k) for n in range(k, len(p))) * slope**k)
        for k in range(len(p))
    )


def derivative(p: Polynomial, times: int = 1) -> Polynomial:
    for _ in range(times):
        p = tuple(n * c for n, c in enumerate(p))[1:]
    return p


def evaluate(p: Polynomial, x: Fraction) -> Fraction:
    return Fraction(sum(c * x**n for n, c in enumerate(p)))


def trim(p: Polynomial) -> Polynomial:
    """Without trailing zeros, but for the constant term."""
    length = max((n + 1 for n, c in enumerate(p) if c), default=1)
    return p[:length] or (Fraction(0),)
