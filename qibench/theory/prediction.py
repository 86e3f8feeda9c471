"""The squared error of resampling, predicted from an image's power spectrum.

A reflected image is a sum of cosines, so each has an equal share at (fy, fx) and (fy, −fx).
Averaged over the two, |1 − H(fy)·H(fx)|² is 1 − 2·Re H(fy)·Re H(fx) + |H(fy)|²·|H(fx)|².
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import dctn

from qibench.schemes.model import Scheme
from qibench.support.arrays import Array
from qibench.theory.spectra import response_over_cell


class AxisResponse(NamedTuple):
    """Re H and |H|² along one axis: a row for each case, a column for each frequency."""

    real: Array
    power: Array


def frequencies(size: int) -> Array:
    """Those of the cosines that make up a reflected axis."""
    return np.arange(size) / (2 * size)


def power_spectrum(image: Array) -> Array:
    """Each cosine's share of the mean square, over all channels."""
    planes = (np.asarray(plane, np.float64) for plane in np.moveaxis(np.atleast_3d(image), 2, 0))
    return np.asarray(sum(dctn(plane, norm="ortho") ** 2 for plane in planes) / image.size)


def squared_error(power: Array, down: AxisResponse, across: AxisResponse) -> Array:
    kept = ((down.real @ power) * across.real).sum(axis=1)
    produced = ((down.power @ power) * across.power).sum(axis=1)
    return np.asarray(np.maximum(power.sum() - 2 * kept + produced, 0))


def at_random_offset(scheme: Scheme, f: Array) -> AxisResponse:
    """One resampling, on average over the offset: this is the error kernel."""
    h, weights = response_over_cell(scheme, f)
    return AxisResponse((h @ weights).real[None], (np.abs(h) ** 2 @ weights)[None])


def after_shifts(scheme: Scheme, f: Array, chains: Array, steps: Sequence[int]) -> AxisResponse:
    """The product of the shifts' responses, at steps where they sum to zero.

    `chains` has a row of shifts for each seed. The cases run by step, then by seed.
    """
    first, weights = scheme.generator.taps(-chains)
    phases = np.exp(2j * np.pi * np.outer(np.arange(scheme.width + 1), f))
    prefilter = scheme.prefilter.response(f)
    # Centring the taps keeps each factor near 1; the whole-pixel parts are put back at the end.
    phases *= prefilter * np.exp(-2j * np.pi * f * (scheme.width // 2))
    whole = np.cumsum(first + scheme.width // 2, axis=1)
    product, found = np.ones((len(chains), len(f)), np.complex128), []
    for step in range(1, max(steps) + 1):
        product *= (weights[:, step - 1] @ phases.view(np.float64)).view(np.complex128)
        if step in steps:
            lags, which = np.unique(whole[:, step - 1], return_inverse=True)
            found.append(product * np.exp(2j * np.pi * np.outer(lags, f))[which])
    h = np.concatenate(found)
    return AxisResponse(h.real.copy(), h.real**2 + h.imag**2)
