"""Dodgson's family of quadratics, and the frequency responses of his six kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qibench.papers.findings import Finding, judged, listed, rising
from qibench.papers.lab import Lab
from qibench.papers.topics import IN_WORDS, ORDERING, Evidence, rule, says, topic
from qibench.report.exhibits import Curve, Panel, Plot, Table
from qibench.schemes.lookup import scheme, schemes
from qibench.schemes.model import Scheme
from qibench.studies.analysis import FREQUENCY, POSITION, spectrum_panel
from qibench.theory import gains, spectra
from qibench.theory.asymptotics import continuity

PAPER = "dodgson"
SIX = ("nearest", "linear", "dodgson", "sp2-smooth", "keys", "sp3-smooth")
_MEMBERS = [f"dodgson:r={r}" for r in ("0", "1/4", "1/2", "4/5", "1", "3/2")]
_SAMPLES = np.array([2.0, 2, 5, 3, 7, 7, 1, 4, 4])
_PLACES = np.arange(len(_SAMPLES))
_BY_TWO = "by both the energy above f = 0.5 and the peak above 0.75. Approximate if by one."


@topic(
    PAPER,
    "The quadratic family",
    "qibench analyze --kernel dodgson --kernel dodgson:r=0.5 --kernel dodgson:r=0.8",
)
def family(lab: Lab) -> Evidence[Sequence[Scheme]]:
    x, around = np.linspace(0, _PLACES[-1], 800), np.linspace(-2.5, 2.5, 800)
    points, curves, kernels = Curve("samples", _PLACES, _SAMPLES, "points"), [], []
    for s in schemes(SIX):
        rebuilt = Curve("reconstruction", x, spectra.reconstruction(s, _SAMPLES, x))
        curves.append(Panel(POSITION, "value", [rebuilt, points], s.name))
        kernel = Curve("kernel", around, s.generator(around))
        kernels.append(Panel(POSITION, "weight", [kernel], s.name, y_range=(-0.2, 1.1)))
    return schemes(_MEMBERS), [
        Plot("dodgson-fig-1", "Fig. 1: reconstructions", curves),
        Plot("dodgson-fig-2", "Fig. 2: kernels", kernels),
    ]


@family.claim("linear-phase", "eq. 3", IN_WORDS)
@says("Every member has linear phase, is continuous, and keeps constants.")
@rule(
    "for six values of r, the spectrum is real and constants are kept to 1e-12, "
    "and there is no jump."
)
def linear_phase(members: Sequence[Scheme]) -> Finding:
    phase = max(np.abs(spectra.spectrum(m, np.linspace(0, 2, 41)).imag).max() for m in members)
    error = max(phase, *(m.constant_error for m in members))
    jumps = any(m.generator.has_jumps for m in members)
    words = f"errors of at most {error:.0e}; {'a' if jumps else 'no'} jump"
    return judged(words, error < 1e-12 and not jumps)


@family.claim("interpolates", "eq. 4", "r = 1")
@says("Only r = 1 interpolates.")
@rule("of six values of r, that one alone does.")
def one_interpolates(members: Sequence[Scheme]) -> Finding:
    interpolating = [m.name for m in members if m.interpolates]
    return judged(", ".join(interpolating), interpolating == ["dodgson:r=1"])


@family.claim("b-spline", "eq. 5", "r = ½")
@says("Only r = ½ has a continuous slope, and that member is the quadratic B-spline.")
@rule("of six values of r that one alone is C¹, and its pieces equal β²'s.")
def one_is_the_b_spline(members: Sequence[Scheme]) -> Finding:
    smooth = [m.name for m in members if continuity(m.generator) >= 1]
    is_spline = scheme("dodgson:r=1/2").generator.cells == scheme("sp2").generator.cells
    words = ", ".join(smooth) + ", which equals β²" * is_spline
    return judged(words, smooth == ["dodgson:r=1/2"] and is_spline)


@family.claim("midpoints", "§V-A", IN_WORDS)
@says("Every member passes through the midpoints between neighbouring samples.")
@rule("six members do, to 1e-12.")
def through_midpoints(members: Sequence[Scheme]) -> Finding:
    x, midpoints = _PLACES[1:] - 0.5, (_SAMPLES[1:] + _SAMPLES[:-1]) / 2
    miss = max(np.abs(spectra.reconstruction(m, _SAMPLES, x) - midpoints).max() for m in members)
    return judged(f"missed by at most {miss:.0e}", miss < 1e-12)


class _Bands(NamedTuple):
    """By kernel: the mean gain of the pass band, and the energy and peak of the stop band."""

    passed: dict[str, float]
    energy: dict[str, float]
    peak: dict[str, float]


def _stop_band_order(bands: _Bands, *pairs: tuple[str, str], note: str = "") -> Finding:
    """Whether the first of each pair lets less through than the second."""
    measures = bands.energy, bands.peak
    holds = [all(measure[a] < measure[b] for a, b in pairs) for measure in measures]
    names = [name for name in SIX if any(name in pair for pair in pairs)]
    energy, peak = (listed(((n, measure[n]) for n in names), ".4f") for measure in measures)
    return judged(f"energy: {energy}; peak: {peak}", all(holds), note, loosely=any(holds))


@topic(
    PAPER, "Frequency responses", "qibench analyze" + "".join(f" --kernel {name}" for name in SIX)
)
def responses(lab: Lab) -> Evidence[_Bands]:
    six, f = schemes(SIX), (np.arange(8000) + 0.5) / 1000
    sizes = {s.name: np.abs(spectra.spectrum(s, f)) for s in six}
    bands = _Bands(
        passed={name: float(size[f < 0.5].mean()) for name, size in sizes.items()},
        energy={name: float(np.sum(size[f > 0.5] ** 2) / 1000) for name, size in sizes.items()},
        peak={s.name: gains.stop_band_peak(s) for s in six},
    )
    header = ["kernel", "mean gain below 0.5", "energy above 0.5", "peak above 0.75"]
    rows = [[name, *(f"{measure[name]:.4f}" for measure in bands)] for name in SIX]
    curves = spectrum_panel(six, 0.5, 2.5).curves[:-1]
    stop = Panel(FREQUENCY, "gain", curves, "Stop band", y_range=(0, 0.3))
    panels = [spectrum_panel(six, 0, 1), stop]
    plot = Plot("dodgson-fig-5-6", "Figs. 5 and 6: frequency responses", panels)
    return bands, [plot, Table("Pass band and stop band", header, rows)]


@responses.claim("pass-band", "Fig. 5", ORDERING)
@says("In the pass band keys is best, then dodgson, linear, sp2-smooth and sp3-smooth.")
@rule("the mean gain from f = 0 to 0.5 falls in that order.")
def pass_band(bands: _Bands) -> Finding:
    ranked = {n: bands.passed[n] for n in ("keys", "dodgson", "linear", "sp2-smooth", "sp3-smooth")}
    return judged(listed(ranked.items(), ".4f"), rising(reversed(ranked.values())))


@responses.claim("halfway", "§V-C", "about a half")
@says("There dodgson lies about halfway from linear to keys.")
@rule(
    "by the mean gain, it lies between a third and two thirds of the way. "
    "Approximate if between the two."
)
def halfway(bands: _Bands) -> Finding:
    linear, dodgson, keys = (bands.passed[name] for name in ("linear", "dodgson", "keys"))
    share = (dodgson - linear) / (keys - linear)
    return judged(f"{share:.2f} of the way", 1 / 3 < share < 2 / 3, loosely=0 < share < 1)


@responses.claim("stop-band", "Fig. 6", ORDERING)
@says(
    "In the stop band nearest is worst, the B-splines improve with degree, and sp3-smooth is best."
)
@rule(f"that holds {_BY_TWO}")
def stop_band(bands: _Bands) -> Finding:
    worst = [(name, "nearest") for name in SIX[1:]]
    best = [("sp3-smooth", name) for name in SIX[:-1]]
    return _stop_band_order(bands, *worst, *best, ("sp2-smooth", "linear"))


@responses.claim("stop-band-pair", "§V-C", ORDERING)
@says("There keys is slightly better than dodgson.")
@rule(f"that holds {_BY_TWO}")
def keys_beats_dodgson(bands: _Bands) -> Finding:
    return _stop_band_order(bands, ("keys", "dodgson"))


@responses.claim("stop-band-second", "§V-D", ORDERING)
@says("Of the six, keys has the second best stop band.")
@rule(f"that holds {_BY_TWO}")
def keys_is_second(bands: _Bands) -> Finding:
    note = (
        "The quadratic B-spline is second, as §V-C itself implies. Of the interpolators, "
        "keys has the lowest peak."
    )
    return _stop_band_order(bands, *(("keys", name) for name in SIX[:4]), note=note)


TOPICS = (family, responses)
