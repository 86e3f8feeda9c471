"""Formulas for the generators of the literature."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from math import ceil, comb, factorial

import numpy as np

from qibench.schemes.fitting import fit, lobatto_nodes, pinned_cell
from qibench.schemes.generator import HALF, Generator, piece_centre
from qibench.schemes.polynomial import Polynomial, combine, derivative, exact, substitute, trim
from qibench.support.arrays import Array

# Fits of this degree stay within 1e-7 of Lanczos, scaled or not.
_FIT_DEGREE = 11


def _spline_piece(degree: int, shift: Fraction, near: Fraction) -> Polynomial:
    """βⁿ(x − shift) around x = near, as a sum of truncated powers."""
    power = exact(*[0] * degree, Fraction(1, factorial(degree)))
    knots = [shift + k - HALF * (degree + 1) for k in range(degree + 2)]
    return combine(
        ((-1) ** k * comb(degree + 1, k), substitute(power, -knot))
        for k, knot in enumerate(knots)
        if knot < near
    )


def spline_sum(width: int, terms: Iterable[tuple[str, int, str]]) -> Generator:
    """The sum over (weight, n, s) of weight·[βⁿ(x − s) + βⁿ(x + s)], once where s = 0."""
    shifted = [(Fraction(w), n, s) for w, n, at in terms for s in {Fraction(at), -Fraction(at)}]
    pieces = (
        combine((w, _spline_piece(n, s, piece_centre(width, i))) for w, n, s in shifted)
        for i in range((width + 1) // 2)
    )
    return Generator(width, tuple(trim(piece) for piece in pieces))


def bspline(degree: int) -> Generator:
    """βⁿ (Sacht and Nehab eq. 18)."""
    return spline_sum(degree + 1, [("1", degree, "0")])


def moms(degree: int, *weights: str) -> Generator:
    """βⁿ plus multiples of its second, fourth, … derivatives (Blu, Thévenaz and Unser 2001)."""
    pieces = (
        combine((w, derivative(piece, 2 * k)) for k, w in enumerate(exact(1, *weights)))
        for piece in bspline(degree).pieces
    )
    return Generator(degree + 1, tuple(pieces))


def fourth_order_basis(width: int) -> list[Generator]:
    """These span the continuous, even, piecewise quintic generators of order 4 and an even width.

    Such a generator is β³ convolved with something (Blu, Thévenaz and Unser 2001), so it is a sum
    of shifted β⁵, β⁴, β³, β³′ and β³″. The first member is β⁵, and all others integrate to 0.
    """
    centres = [piece_centre(width, i) for i in range(width // 2)]

    def pair(degree: int, times: int, shift: Fraction) -> list[Polynomial]:
        sides = ((HALF, shift), (HALF * (-1) ** times, -shift))
        return [
            combine((w, derivative(_spline_piece(degree, s, x), times)) for w, s in sides)
            for x in centres
        ]

    quintic, *others = (
        (times, pair(degree, times, shift))
        for degree, times in ((5, 0), (4, 0), (3, 0), (3, 1), (3, 2))
        for shift in (HALF * (width - degree - 1) - k for k in reversed(range(width)))
        if shift > 0 or (shift == 0 and times != 1)
    )
    members = [quintic[1]] + [
        [combine([(1, p), (0 if times else -1, q)]) for p, q in zip(each, quintic[1], strict=True)]
        for times, each in others
    ]
    return [Generator(width, tuple(pieces)) for pieces in members]


def interpolating_cubic_basis(width: int) -> list[Generator]:
    """These span the continuous, even, interpolating cubics of order 2 and an even width.

    The first member is β¹. The others are second differences of bumps that fill one cell and
    vanish at its ends, so they change neither the samples nor a linear ramp.
    """
    count = width // 2
    hat = Generator(width, (exact(1, -1), *[exact(0)] * (count - 1)))
    members = [hat]
    for bump, parity in ((exact("1/4", 0, -1), 1), (exact(0, "1/4", 0, -1), -1)):
        for centre in range(count - 1):
            weights = [{0: -2, 1: 1}.get(abs(cell - centre), 0) for cell in range(count)]
            if centre == 0:
                # The mirror image of the difference reaches into the first cell.
                weights[0] += parity
            members.append(Generator.from_cells(width, [combine([(w, bump)]) for w in weights]))
    return members


def quadratic(r: Fraction) -> Generator:
    """Dodgson's family (his eq. 3)."""
    return Generator(3, (exact((r + 1) / 2, 0, -2 * r), exact(3 * (r + 1) / 4, -2 * r - HALF, r)))


def two_parameter_cubic(b: Fraction, c: Fraction) -> Generator:
    """Mitchell and Netravali's family (Dodgson §III)."""
    inner = exact(1 - b / 3, 0, 2 * b + c - 3, 2 - 3 * b / 2 - c)
    outer = exact(4 * b / 3 + 4 * c, -2 * b - 8 * c, b + 5 * c, -b / 6 - c)
    return Generator(4, (inner, outer))


def lanczos(lobes: int, *, normalised: bool) -> Generator:
    """Burger and Burge eq. 22.26; `normalised` scales each set of weights to sum to 1."""

    def raw(x: Array) -> Array:
        return np.where(np.abs(x) < lobes, np.sinc(x) * np.sinc(x / lobes), 0.0)

    def scaled(x: Array) -> Array:
        return np.asarray(raw(x) / sum(raw(x % 1 + k) for k in range(-lobes, lobes)))

    return _fit(scaled if normalised else raw, lobes)


def truncated_sinc(radius: int) -> Generator:
    """sinc cut off at ±radius (Burger and Burge, exercise 22.2)."""
    return _fit(np.sinc, radius)


def _fit(function: Callable[[Array], Array], radius: int) -> Generator:
    """A table for a smooth function that is 1 at 0 and 0 at the other integers.

    Runs know a kernel by its digits, so the released ones keep this fit of one fixed degree.
    """
    nodes, cells = lobatto_nodes(_FIT_DEGREE), []
    for i in range(radius):
        fitted = np.polynomial.polynomial.polyfit(nodes, function(i + 0.5 + nodes), _FIT_DEGREE)
        cells.append(pinned_cell(fitted[2:], Fraction(i == 0), Fraction(0)))
    return Generator.from_cells(2 * radius, cells)


def kaiser(radius: int, beta: float) -> Generator:
    """sinc under a Kaiser window, with weights that sum to 1."""

    def windowed(x: Array) -> Array:
        return np.asarray(np.sinc(x) * np.i0(beta * np.sqrt(1 - (x / radius) ** 2)))

    return fit(windowed, 2 * radius, normalise=True)


def gaussian(sigma: Fraction) -> Generator:
    """Cut off at ⌈4σ⌉, with weights that sum to 1."""
    return fit(
        lambda x: np.exp(-((x / float(sigma)) ** 2) / 2), 2 * ceil(4 * sigma), normalise=True
    )
