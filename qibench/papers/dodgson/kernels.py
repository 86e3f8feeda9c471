"""Dodgson, "Quadratic interpolation for image resampling", 1997."""

import numpy as np

from qibench.engine.api import resize
from qibench.engine.metrics import psnr
from qibench.images import sources
from qibench.papers.claims import (
    IN_WORDS,
    ORDERING,
    Evidence,
    Finding,
    Statement,
    informative,
    judged,
    listed,
    rising,
    topic,
)
from qibench.papers.lab import Lab, means, relative_times, sharpness
from qibench.report.exhibits import Crop, Curve, Gallery, Panel, Plot, Table
from qibench.runs import summary
from qibench.runs.published import published
from qibench.schemes.lookup import scheme, schemes
from qibench.theory import gains, spectra
from qibench.theory.analysis import FREQUENCY, POSITION, spectrum_panel
from qibench.theory.asymptotics import continuity

PAPER = "dodgson"
_SIX = ("nearest", "linear", "dodgson", "sp2-smooth", "keys", "sp3-smooth")
_MEMBERS = [f"dodgson:r={r}" for r in ("0", "1/4", "1/2", "4/5", "1", "3/2")]
_SAMPLES = np.array([2.0, 2, 5, 3, 7, 7, 1, 4, 4])
_TIMES = published()[PAPER]
_BY_TWO = "by both the energy above f = 0.5 and the peak above 0.75. Approximate if by one."


@topic(
    PAPER,
    "The quadratic family",
    "qibench analyze --kernel dodgson --kernel dodgson:r=0.5 --kernel dodgson:r=0.8",
    Statement(
        "linear-phase",
        "eq. 3",
        "Every member has linear phase, is continuous, and keeps constants.",
        IN_WORDS,
        "for six values of r, the spectrum is real and constants are kept to 1e-12, "
        "and there is no jump.",
    ),
    Statement(
        "interpolates",
        "eq. 4",
        "Only r = 1 interpolates.",
        "r = 1",
        "of six values of r, that one alone does.",
    ),
    Statement(
        "b-spline",
        "eq. 5",
        "Only r = ½ has a continuous slope, and that member is the quadratic B-spline.",
        "r = ½",
        "of six values of r that one alone is C¹, and its pieces equal β²'s.",
    ),
    Statement(
        "midpoints",
        "§V-A",
        "Every member passes through the midpoints between neighbouring samples.",
        IN_WORDS,
        "six members do, to 1e-12.",
    ),
)
def family(lab: Lab) -> Evidence:
    members, places = schemes(_MEMBERS), np.arange(len(_SAMPLES))
    phase = max(np.abs(spectra.spectrum(m, np.linspace(0, 2, 41)).imag).max() for m in members)
    flat, jumps = (
        max(m.constant_error for m in members),
        any(m.generator.has_jumps for m in members),
    )
    interpolating = [m.name for m in members if m.interpolates]
    smooth = [m.name for m in members if continuity(m.generator) >= 1]
    is_spline = scheme("dodgson:r=1/2").generator.cells == scheme("sp2").generator.cells
    midpoints = (_SAMPLES[1:] + _SAMPLES[:-1]) / 2
    miss = max(
        np.abs(spectra.reconstruction(m, _SAMPLES, places[1:] - 0.5) - midpoints).max()
        for m in members
    )
    x, around = np.linspace(0, places[-1], 800), np.linspace(-2.5, 2.5, 800)
    points = Curve("samples", places, _SAMPLES, "points")
    curves = [
        Panel(
            POSITION,
            "value",
            [Curve("reconstruction", x, spectra.reconstruction(s, _SAMPLES, x)), points],
            s.name,
        )
        for s in schemes(_SIX)
    ]
    kernels = [
        Panel(
            POSITION,
            "weight",
            [Curve("kernel", around, s.generator(around))],
            s.name,
            y_range=(-0.2, 1.1),
        )
        for s in schemes(_SIX)
    ]
    return [
        judged(
            f"errors of at most {max(phase, flat):.0e}; {'a' if jumps else 'no'} jump",
            max(phase, flat) < 1e-12 and not jumps,
        ),
        judged(", ".join(interpolating), interpolating == ["dodgson:r=1"]),
        judged(
            ", ".join(smooth) + ", which equals β²" * is_spline,
            smooth == ["dodgson:r=1/2"] and is_spline,
        ),
        judged(f"missed by at most {miss:.0e}", miss < 1e-12),
    ], [
        Plot("dodgson-fig-1", "Fig. 1: reconstructions", curves),
        Plot("dodgson-fig-2", "Fig. 2: kernels", kernels),
    ]


def _stop_band_order(
    measures: list[dict[str, float]], *pairs: tuple[str, str], note: str = ""
) -> Finding:
    """Whether the first of each pair lets less through than the second."""
    holds = [all(measure[a] < measure[b] for a, b in pairs) for measure in measures]
    names = [name for name in _SIX if any(name in pair for pair in pairs)]
    energy, peak = (
        listed(((name, measure[name]) for name in names), ".4f") for measure in measures
    )
    return judged(f"energy: {energy}; peak: {peak}", all(holds), note, loosely=any(holds))


@topic(
    PAPER,
    "Frequency responses",
    "qibench analyze" + "".join(f" --kernel {name}" for name in _SIX),
    Statement(
        "pass-band",
        "Fig. 5",
        "In the pass band keys is best, then dodgson, linear, sp2-smooth and sp3-smooth.",
        ORDERING,
        "the mean gain from f = 0 to 0.5 falls in that order.",
    ),
    Statement(
        "halfway",
        "§V-C",
        "There dodgson lies about halfway from linear to keys.",
        "about a half",
        "by the mean gain, it lies between a third and two thirds of the way. "
        "Approximate if between the two.",
    ),
    Statement(
        "stop-band",
        "Fig. 6",
        "In the stop band nearest is worst, the B-splines improve with degree, "
        "and sp3-smooth is best.",
        ORDERING,
        f"that holds {_BY_TWO}",
    ),
    Statement(
        "stop-band-pair",
        "§V-C",
        "There keys is slightly better than dodgson.",
        ORDERING,
        f"that holds {_BY_TWO}",
    ),
    Statement(
        "stop-band-second",
        "§V-D",
        "Of the six, keys has the second best stop band.",
        ORDERING,
        f"that holds {_BY_TWO}",
    ),
)
def responses(lab: Lab) -> Evidence:
    six, f = schemes(_SIX), (np.arange(8000) + 0.5) / 1000
    sizes = {s.name: np.abs(spectra.spectrum(s, f)) for s in six}
    passed = {name: float(size[f < 0.5].mean()) for name, size in sizes.items()}
    energy = {name: float(np.sum(size[f > 0.5] ** 2) / 1000) for name, size in sizes.items()}
    measures = [energy, {s.name: gains.stop_band_peak(s) for s in six}]
    ranked = [
        (name, passed[name]) for name in ("keys", "dodgson", "linear", "sp2-smooth", "sp3-smooth")
    ]
    share = (passed["dodgson"] - passed["linear"]) / (passed["keys"] - passed["linear"])
    extremes = [
        *((name, "nearest") for name in _SIX[1:]),
        *(("sp3-smooth", name) for name in _SIX[:-1]),
    ]
    note = (
        "The quadratic B-spline is second, as §V-C itself implies. Of the interpolators, "
        "keys has the lowest peak."
    )
    rows = [
        [name, f"{passed[name]:.4f}", *(f"{measure[name]:.4f}" for measure in measures)]
        for name in _SIX
    ]
    stop = Panel(
        FREQUENCY, "gain", spectrum_panel(six, 0.5, 2.5).curves[:-1], "Stop band", y_range=(0, 0.3)
    )
    return [
        judged(listed(ranked, ".4f"), rising(gain for _, gain in ranked[::-1])),
        judged(f"{share:.2f} of the way", 1 / 3 < share < 2 / 3, loosely=0 < share < 1),
        _stop_band_order(measures, *extremes, ("sp2-smooth", "linear")),
        _stop_band_order(measures, ("keys", "dodgson")),
        _stop_band_order(measures, *(("keys", name) for name in _SIX[:4]), note=note),
    ], [
        Plot(
            "dodgson-fig-5-6",
            "Figs. 5 and 6: frequency responses",
            [spectrum_panel(six, 0, 1), stop],
        ),
        Table(
            "Pass band and stop band",
            ["kernel", "mean gain below 0.5", "energy above 0.5", "peak above 0.75"],
            rows,
        ),
    ]


@topic(
    PAPER,
    "An enlargement by 4",
    "qibench run dodgson-fig-4",
    Statement(
        "blur",
        "Fig. 4",
        "sp3-smooth blurs most, then sp2-smooth, then linear; dodgson blurs less than linear.",
        ORDERING,
        "the differences between neighbouring pixels of the enlargement rise in that order.",
    ),
    Statement(
        "near-cubic",
        "§V-B",
        "dodgson's enlargement comes close to that of keys.",
        IN_WORDS,
        "of the other five, it has the highest PSNR against the enlargement by keys.",
    ),
    Statement(
        "best-r",
        "§V-B",
        "To the eye, r near 0.8 is the best trade of blur against anisotropy.",
        "r ≈ 0.8",
        "none, as it is a matter of taste.",
    ),
)
def enlargement(lab: Lab) -> Evidence:
    run = lab.run("dodgson-fig-4")
    part = sources.load(sources.find(run.settings.images)[0]).pixels[96:224, 224:352]
    large = {k: resize(part, np.multiply(part.shape, 4).tolist(), k) for k in run.settings.kernels}
    sharp = [
        (name, sharpness(large[name])) for name in ("sp3-smooth", "sp2-smooth", "linear", "dodgson")
    ]
    likeness = {name: psnr(large["keys"], large[name]) for name in _SIX if name != "keys"}
    scores = {name: value for name, value in means(run).items() if name.startswith("dodgson")}
    return [
        judged(listed(sharp), rising(value for _, value in sharp)),
        judged(
            listed(likeness.items(), ".1f") + " dB",
            max(likeness, key=likeness.__getitem__) == "dodgson",
        ),
        informative(f"up and back down: {listed(scores.items())} dB"),
    ], [
        Gallery("Fig. 4: enlarged by 4", [Crop(k, v[176:272, 176:272]) for k, v in large.items()]),
        *summary.tables(run),
    ]


@topic(
    PAPER,
    "Times",
    "qibench speed --kernel linear --kernel dodgson --baseline keys --operation "
    "rotate --no-quality",
    Statement(
        "times",
        "§V-D",
        "A quadratic and a linear kernel take these shares of a cubic's time.",
        "{}–{} % and {}–{} %".format(*_TIMES["quadratic_time"], *_TIMES["linear_time"]),
        "none, as times belong to one program and machine.",
    ),
)
def times(lab: Lab) -> Evidence:
    ours = relative_times(["dodgson", "linear", "keys"], "keys")
    return [informative(f"{100 * ours['dodgson']:.0f} % and {100 * ours['linear']:.0f} %")], []


TOPICS = (family, responses, enlargement, times)
