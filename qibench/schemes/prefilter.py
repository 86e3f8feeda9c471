"""The digital prefilter p, and its factors as recursive filters."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from qibench.schemes.polynomial import Polynomial, trim
from qibench.support.arrays import Array

IDENTITY: Polynomial = (Fraction(1),)


def unfold(taps: ArrayLike | Polynomial) -> Array:
    """A symmetric filter in full, from its taps from the centre outward."""
    half = np.array(taps, dtype=np.float64)
    return np.concatenate([half[:0:-1], half])


def cosines(count: int, frequencies: ArrayLike) -> Array:
    """The matrix that turns `count` symmetric taps into their frequency response."""
    k = np.arange(count)
    return np.where(k, 2, 1) * np.cos(2 * np.pi * np.multiply.outer(frequencies, k))


@dataclass(frozen=True)
class Prefilter:
    """P(z) = FIR(z) / IFIR(z), each written from the centre outward.

    With `causal`, `ifir` is one-sided instead: the coefficients of 1, z⁻¹, ….
    """

    fir: Polynomial = IDENTITY
    ifir: Polynomial = IDENTITY
    causal: bool = False

    @cached_property
    def form(self) -> str:
        used = [name for name, taps in (("FIR", self.fir), ("IFIR", self.ifir)) if taps != IDENTITY]
        return "causal IFIR" if self.causal else "-".join(used) or "none"

    @cached_property
    def poles(self) -> Array:
        """The poles of the forward recursion. A symmetric filter also runs them backward."""
        taps = np.array(trim(self.ifir), dtype=np.float64)
        if self.causal:
            return np.roots(taps).astype(np.complex128)
        # In y = (z + 1/z)/2 the filter is a Chebyshev series, and each root is a pair z, 1/z.
        series: Array = np.where(np.arange(len(taps)), 2, 1) * taps
        series = np.polynomial.chebyshev.chebtrim(series, 1e-18 * np.abs(series).max())
        y = np.polynomial.chebyshev.chebroots(series).astype(np.complex128)
        root = np.sqrt(y * y - 1)
        return 1 / np.where(np.abs(y + root) > np.abs(y - root), y + root, y - root)

    @property
    def pole_radius(self) -> float:
        return float(np.abs(self.poles).max(initial=0.0))

    @cached_property
    def sections(self) -> Array:
        """Rows (a, b) of the cascade y[k] = x[k] + a·y[k−1] + b·y[k−2]."""
        real = sorted(p.real for p in self.poles if p.imag == 0)
        real += [0.0] * (len(real) % 2)
        rows = [(p + q, -p * q) for p, q in zip(real[::2], real[1::2], strict=True)]
        rows += [(2 * p.real, -(abs(p) ** 2)) for p in self.poles if p.imag > 0]
        return np.array(rows, dtype=np.float64).reshape(-1, 2)

    @cached_property
    def finite_part(self) -> Array:
        """The FIR in full, times the gain that `sections` leave out."""
        recursion = float(np.prod(1 - self.sections.sum(axis=1)))
        if self.causal:
            return unfold(self.fir) * recursion / float(sum(self.ifir))
        return unfold(self.fir) * recursion**2 / float(2 * sum(self.ifir) - self.ifir[0])

    def horizon(self, precision: float) -> int:
        """How many samples it takes the recursion to forget its start, to this precision."""
        return _horizon(tuple(np.abs(self.poles)), precision)

    def response(self, frequencies: ArrayLike) -> Array:
        """p̂(f), with f in cycles per pixel."""
        fir, ifir = (np.array(taps, dtype=np.float64) for taps in (self.fir, self.ifir))
        if self.causal:
            basis = np.exp(-2j * np.pi * np.multiply.outer(frequencies, np.arange(len(ifir))))
        else:
            basis = cosines(len(ifir), frequencies)
        return np.asarray(cosines(len(fir), frequencies) @ fir / (basis @ ifir))


@lru_cache(maxsize=256)
def _horizon(radii: tuple[float, ...], precision: float) -> int:
    # With every pole turned positive, the impulse response bounds the true one.
    if not radii:
        return 0
    states, length = [1.0] * len(radii), 1
    while states[-1] > precision * (1 - max(radii)):
        carried = 0.0
        for i, radius in enumerate(radii):
            carried = states[i] = carried + radius * states[i]
        length += 1
    return length
