"""The peaks of a scheme's responses, and Sacht and Nehab's conditions on them."""

from collections.abc import Callable

import numpy as np

from qibench.schemes.generator import KNOT_TOLERANCE
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array
from qibench.theory.spectra import response, spectrum

# Sacht and Nehab eq. 41 and 42.
PASS_BAND_LIMIT, STOP_BAND_LIMIT, STOP_BAND_START = 1.0025, 0.025, 0.75
# The prefilter repeats and φ̂ decays, so the highest side lobe is among the first.
_STOP_BAND_END = 4.75


def _peak(function: Callable[[Array], Array], low: float, high: float) -> float:
    """The largest magnitude: on a grid, then on a finer one around its best point."""
    grid = np.linspace(low, high, round(1000 * (high - low)) + 1)
    best = int(np.abs(function(grid)).argmax())
    fine = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 101)
    return float(np.abs(function(fine)).max())


def pass_band_peak(scheme: Scheme) -> float:
    return _peak(lambda f: spectrum(scheme, f), 0, 0.5)


def stop_band_peak(scheme: Scheme) -> float:
    return _peak(lambda f: spectrum(scheme, f), STOP_BAND_START, _STOP_BAND_END)


def admissible(scheme: Scheme) -> bool:
    """Eq. 41, and eq. 42 above degree 1."""
    if pass_band_peak(scheme) > PASS_BAND_LIMIT:
        return False
    return scheme.degree <= 1 or stop_band_peak(scheme) <= STOP_BAND_LIMIT


def gain_at(scheme: Scheme, offset: float) -> float:
    """The largest gain over frequency of one shift by this offset."""
    return _peak(lambda f: response(scheme, f, -offset)[:, 0], 0, 0.5)


def largest_gain(scheme: Scheme) -> tuple[float, float]:
    """The largest gain of one shift, and the smallest offset at which it is reached.

    Above 1, repeating that shift makes some frequency grow without bound.
    """
    beside_knot = (np.array([-2, 0, 2]) * KNOT_TOLERANCE - scheme.generator.reach) % 1
    offsets = np.sort(np.concatenate([np.arange(200) / 200, beside_knot]))
    gains = np.abs(response(scheme, np.linspace(0, 0.5, 501), -offsets)).max(axis=0)
    worst = float(offsets[np.argmax(gains > gains.max() - 1e-8)])
    return gain_at(scheme, worst), round(worst, 6)
