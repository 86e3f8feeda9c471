"""The schemes that the optimisers search: symmetric, and keeping constants by construction.

The free parameters are the coefficients of uⁿ in the cells left of the centre, less those that
the sum over the integers fixes, and then all taps of each filter but its last. For degree 1
they are b₀₀, q₀ and q₁. In a cardinal space they are the weights of the members of its basis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qibench.schemes.families import fourth_order_basis, interpolating_cubic_basis
from qibench.schemes.generator import Generator
from qibench.schemes.model import Scheme
from qibench.schemes.polynomial import Polynomial, trim
from qibench.schemes.prefilter import Prefilter, cosines
from qibench.support.arrays import Array
from qibench.support.errors import InputError

_DECIMALS = 10
CARDINAL_BASES = {3: interpolating_cubic_basis, 5: fourth_order_basis}


@dataclass(frozen=True)
class Space:
    """`support` is the generator's width. Taps count from the centre; one tap is no filter.

    A `cardinal` space holds continuous quintics of order 4, whose IFIR makes them interpolate,
    or continuous cubics of order 2, which interpolate with no filter.
    """

    degree: int
    support: int
    fir_taps: int = 1
    ifir_taps: int = 1
    cardinal: bool = False

    @cached_property
    def free_cells(self) -> list[tuple[int, int]]:
        """(cell, power) of each free coefficient, with cells counted from the right."""
        innermost = self.support // 2
        return [
            (cell, power)
            for cell in range(innermost, self.support)
            for power in range(self.degree + 1)
            if cell > innermost or (power % 2 and self.support % 2 == 0)
        ]

    @cached_property
    def tables(self) -> Array:
        """The generator's table is tables[0] + Σ parameter·tables[1:]."""
        return self._exact_tables.astype(np.float64)

    @cached_property
    def _exact_tables(self) -> Array:
        if self.cardinal:
            padding = (Fraction(0),) * self.degree
            basis = [member.cells for member in CARDINAL_BASES[self.degree](self.support)]
            rows = [[(*cell, *padding)[: self.degree + 1] for cell in cells] for cells in basis]
            return np.array(rows, object)
        tables = np.zeros((len(self.free_cells) + 1, self.support, self.degree + 1))
        middle = sorted({(self.support - 1) // 2, self.support // 2})
        tables[0, middle, 0] = 1 / len(middle)
        for table, (cell, power) in zip(tables[1:], self.free_cells, strict=True):
            table[cell, power], table[-1 - cell, power] = 1, (-1) ** power
            if power % 2 == 0:
                table[middle, power] = -2 / len(middle)
        return np.asarray(np.vectorize(Fraction, otypes=[object])(tables))

    @property
    def names(self) -> list[str]:
        cells = [f"c{cell - self.support // 2}{power}" for cell, power in self.free_cells]
        return [
            *(["b00"] if (self.degree, self.support) == (1, 2) else cells),
            *(f"p{k}" for k in range(self.fir_taps - 1)),
            *(f"q{k}" for k in range(self.ifir_taps - 1)),
        ]

    def split(self, parameters: Array) -> list[Array]:
        """The generator's, the FIR's and the IFIR's."""
        return np.split(parameters, np.cumsum([len(self.tables) - 1, self.fir_taps - 1]))

    def parameters(self, scheme: Scheme) -> Array:
        """Of a scheme in this space, or one scaled differently or with shorter filters."""
        table = np.pad(scheme.generator.table, ((0, 0), (0, self.degree - scheme.degree)))
        values = [table[at] / table[:, 0].sum() for at in self.free_cells]
        filters = ((scheme.prefilter.fir, self.fir_taps), (scheme.prefilter.ifir, self.ifir_taps))
        for taps, count in filters:
            padded = [*taps, *[Fraction(0)] * count][: count - 1]
            values += [tap / (2 * sum(taps) - taps[0]) for tap in padded]
        return np.array(values, np.float64)

    def scheme(self, parameters: Array, name: str = "") -> Scheme:
        """With the parameters rounded to decimals, and the rest exact."""
        rounded = np.array([Fraction(f"{value:.{_DECIMALS}f}") for value in parameters], object)
        cells, fir, ifir = self.split(rounded)
        table = self._exact_tables[0] + np.tensordot(cells, self._exact_tables[1:], 1)
        right = [tuple(row) for row in table[(self.support - 1) // 2 :: -1]]
        generator = Generator.from_cells(self.support, right)
        inverted = generator.at_integers() if self.cardinal else _completed(list(ifir))
        return Scheme(name, generator, Prefilter(_completed(list(fir)), inverted))


def _completed(taps: Sequence[Fraction]) -> Polynomial:
    """With the last tap that makes the whole filter sum to 1."""
    return trim((*taps, (1 + taps[0]) / 2 - sum(taps))) if taps else (Fraction(1),)


def space_around(scheme: Scheme) -> Space:
    """The smallest space that holds the scheme."""
    if scheme.generator.delay or not scheme.keeps_constants:
        raise InputError(
            f"{scheme.name} must be symmetric and keep constants, as the optimum does."
        )
    space = Space(
        scheme.degree, scheme.width, len(scheme.prefilter.fir), len(scheme.prefilter.ifir)
    )
    if not space.names:
        raise InputError(f"{scheme.name} has no free parameter.")
    return space


@dataclass(frozen=True)
class Probe:
    """H on a fixed grid, as a function of the parameters. Frequency is the first axis of H."""

    space: Space
    frequencies: Array
    bases: Array

    @cached_property
    def sampled(self) -> Array:
        """The response of each of the space's tables, sampled at the integers."""
        samples = self.space.tables @ (-0.5) ** np.arange(self.space.degree + 1)
        half = self.space.support // 2
        return np.asarray(samples[:, half - 1 :: -1] @ cosines(half, self.frequencies).T)

    def __call__(self, parameters: Array) -> tuple[Array, Array]:
        """H, and its derivative by each parameter."""
        if self.space.cardinal:
            sampled = self.sampled[..., None]
            bottom = sampled[0] + np.tensordot(parameters, sampled[1:], 1)
            h = (self.bases[0] + np.tensordot(parameters, self.bases[1:], 1)) / bottom
            return h, (self.bases[1:] - h * sampled[1:]) / bottom
        cells, fir, ifir = self.space.split(parameters)
        (top, by_fir), (bottom, by_ifir) = self._filter(fir), self._filter(ifir)
        unfiltered = (self.bases[0] + np.tensordot(cells, self.bases[1:], 1)) / bottom
        h = unfiltered * top
        slopes = [self.bases[1:] * (top / bottom), by_fir * unfiltered, by_ifir * (-h / bottom)]
        return h, np.concatenate(slopes)

    def _filter(self, free: Array) -> tuple[Array, Array]:
        waves = cosines(len(free) + 1, self.frequencies).T[..., None]
        last = waves[-1] / (2 if len(free) else 1)
        slopes = waves[:-1] - np.where(np.arange(len(free)), 2, 1)[:, None, None] * last
        return last + np.tensordot(free, slopes, 1), slopes


def probe(space: Space, frequencies: Array, places: Array, mean: Array | None = None) -> Probe:
    """At `places` from 0 to 1 between two knots; with weights in `mean`, at their mean."""
    u = places - 0.5
    weights = space.tables @ u ** np.arange(space.degree + 1)[:, None]
    distances = ((space.support - 1) / 2 - np.arange(space.support))[:, None] + u
    phases = np.exp(-2j * np.pi * np.multiply.outer(frequencies, distances))
    bases = np.einsum("pjt,fjt->pft", weights, phases)
    return Probe(space, frequencies, bases if mean is None else bases @ mean[:, None])
