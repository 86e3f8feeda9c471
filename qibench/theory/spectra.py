"""Frequency responses of a scheme, with f in cycles per pixel.

Everything follows from H(f, t), the factor by which resampling at position t changes a sinusoid.
Its mean over t is the spectrum of the equivalent kernel, and the mean of |1 − H|² is the error
kernel. Gauss–Legendre nodes integrate each polynomial piece, so nothing divides by f.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from qibench.schemes.generator import Generator
from qibench.schemes.model import Scheme
from qibench.schemes.model import reconstruction as reconstruction
from qibench.support.arrays import Array


@cache
def gauss_nodes(count: int) -> tuple[Array, Array]:
    """Nodes and weights for the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def cell_positions(generator: Generator, highest_frequency: float = 0.5) -> tuple[Array, Array]:
    """Positions and weights that integrate from one knot to the next."""
    nodes, weights = gauss_nodes(generator.degree + 14 + 3 * math.ceil(highest_frequency))
    return nodes + generator.reach % 1, weights


def generator_response(generator: Generator, frequencies: ArrayLike, positions: ArrayLike) -> Array:
    """Σₖ φ(t − k)·exp(−2πi·f·(t − k)), with a row for each f and a column for each t."""
    f, t = np.atleast_1d(frequencies), np.atleast_1d(positions)
    first, weights = generator.taps(t)
    from_first_tap = np.exp(2j * np.pi * np.outer(f, np.arange(generator.width + 1))) @ weights.T
    return np.asarray(from_first_tap * np.exp(2j * np.pi * np.outer(f, first - t)))


def response(scheme: Scheme, frequencies: ArrayLike, positions: ArrayLike) -> Array:
    """H(f, t). It is 1 for an ideal resampler, and a shift by τ has t = −τ."""
    prefilter = scheme.prefilter.response(np.atleast_1d(frequencies))
    return np.asarray(
        prefilter[:, None] * generator_response(scheme.generator, frequencies, positions)
    )


def response_over_cell(scheme: Scheme, frequencies: ArrayLike) -> tuple[Array, Array]:
    """H at the nodes of one cell, and the weights that take its mean over all offsets."""
    positions, weights = cell_positions(scheme.generator, float(np.abs(frequencies).max()))
    return response(scheme, frequencies, positions), weights


def spectrum(scheme: Scheme, frequencies: ArrayLike) -> Array:
    """p̂(f)·φ̂(f), the spectrum of the equivalent kernel (Condat, Blu and Unser eq. 4)."""
    h, weights = response_over_cell(scheme, frequencies)
    return np.asarray(h @ weights)


def error_kernel(scheme: Scheme, frequencies: ArrayLike) -> Array:
    """E(f), as a sum of squares like Sacht and Nehab's eq. 44."""
    h, weights = response_over_cell(scheme, frequencies)
    return np.asarray(np.abs(1 - h) ** 2 @ weights)


def least_error_kernel(generator: Generator, frequencies: ArrayLike) -> Array:
    """E_min(f) = 1 − |φ̂|²/â, the least that any prefilter leaves (Condat et al. eq. 8)."""
    g, weights = response_over_cell(Scheme("", generator), frequencies)
    aliased = np.abs(g - (g @ weights)[:, None]) ** 2 @ weights
    return np.asarray(aliased / np.maximum(np.abs(g) ** 2 @ weights, 1e-300))


def objective(scheme: Scheme, d: float) -> float:
    """F(d) = ∫₀ᵈ E(f)/f² df (Sacht and Nehab eq. 35). It needs E(0) = 0 to be finite."""
    # Poles near the unit circle, and wide kernels, put fine detail into E.
    count = 64 + 2 * scheme.width + math.ceil(8 / (1 - scheme.prefilter.pole_radius))
    nodes, weights = gauss_nodes(count)
    return float(d * weights @ (error_kernel(scheme, d * nodes) / (d * nodes) ** 2))


def step_response(scheme: Scheme, x: ArrayLike) -> Array:
    """For an edge from 0 to 1 that lies between two samples, at x = 0."""
    return reconstruction(scheme, [0, 1], np.add(x, 0.5))


def overshoot(scheme: Scheme) -> float:
    """How far the step response rises above the edge, as a share of its height."""
    return max(float(step_response(scheme, np.linspace(0, 8, 4001)).max()) - 1, 0.0)
