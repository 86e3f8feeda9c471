"""Sacht and Nehab, "Optimized quasi-interpolators", 2014: the limitations of their §6.1."""

import numpy as np

from qibench.experiments.moves import protocol
from qibench.papers.claims import (
    BY_SEEDS,
    IN_WORDS,
    Evidence,
    Statement,
    judged,
    listed,
    over_seeds,
    topic,
)
from qibench.papers.lab import Lab, config, means
from qibench.report.exhibits import Curve, Exhibit, Panel, Plot
from qibench.runs import summary
from qibench.runs.published import published
from qibench.runs.settings import Settings
from qibench.schemes.lookup import scheme, schemes
from qibench.support.arrays import Array
from qibench.theory import gains, prediction, spectra

PAPER = "sacht-nehab"
_LINEAR = ("sn1", "sp1-quasi")
_WORST = published()[PAPER]["fig-12"]["worst_offset"]
_NYQUIST = np.linspace(0, 0.5, 501)


def _chain_gains(kernel: str, settings: Settings) -> Array:
    """For each seed, the largest gain of all of an experiment's shifts together, on either axis."""
    chains = np.array([protocol(settings, seed).shifts() for seed in settings.seeds])
    axes = (
        prediction.after_shifts(scheme(kernel), _NYQUIST, chains[..., a], [chains.shape[1]])
        for a in (0, 1)
    )
    return np.asarray(np.sqrt(np.max([axis.power.max(axis=1) for axis in axes], axis=0)))


def _range_panel(kernel: str) -> Panel:
    offsets = np.linspace(0, 1, 201)
    sizes = np.abs(spectra.response(scheme(kernel), _NYQUIST, -offsets))
    curves = [
        Curve("largest", offsets, sizes.max(axis=0)),
        Curve("smallest", offsets, sizes.min(axis=0)),
    ]
    return Panel("offset of the shift (pixels)", "gain over all frequencies", curves, kernel)


@topic(
    PAPER,
    "The worst offset",
    "qibench half-pixel --kernel sn1 --kernel sp1-quasi",
    Statement(
        "fig-12-offset",
        "Fig. 12",
        "The linear quasi-interpolators magnify most at a shift of half a pixel.",
        f"τ = {_WORST}",
        "the largest gain of sn1 and of sp1-quasi is at an offset within 0.05 of that.",
    ),
    Statement(
        "fig-12-shared",
        "§6.1",
        "At its worst offset sn1 magnifies high frequencies, and Condat's linear scheme does too.",
        IN_WORDS,
        "both have a gain above 1.1 at some offset.",
    ),
    Statement(
        "fig-12-random",
        "§6.1",
        "With random translations the magnification all but goes.",
        IN_WORDS,
        "the 9 random shifts of Fig. "
        f"9 together give sn1 less gain than one shift at its worst offset. {BY_SEEDS}",
    ),
)
def worst_offset(lab: Lab) -> Evidence:
    worst = {s.name: gains.largest_gain(s) for s in schemes(_LINEAR)}
    words = "; ".join(
        f"{name}: gain {gain:.4f} at offset {offset:g}, "
        f"and {gains.gain_at(scheme(name), _WORST):.4f} at {_WORST}"
        for name, (gain, offset) in worst.items()
    )
    note = (
        "The magnification is real, and as large as the paper warns, but it peaks at whole pixels. "
        "If the paper's τ counts from the middle of the cell, the two agree. "
        "Half a pixel is the worst offset for blur."
    )
    chained = _chain_gains("sn1", config("sacht-nehab-fig-9").settings)
    return [
        judged(words, all(abs(offset - _WORST) <= 0.05 for _, offset in worst.values()), note),
        judged(
            listed(((name, gain) for name, (gain, _) in worst.items()), ".4f"),
            min(g for g, _ in worst.values()) > 1.1,
        ),
        over_seeds(
            f"gains from {chained.min():.2f} to {chained.max():.2f}", chained < worst["sn1"][0]
        ),
    ], [
        Plot(
            "sacht-nehab-fig-12",
            "Fig. 12: the range of gains of one shift",
            [_range_panel(k) for k in _LINEAR],
        )
    ]


@topic(
    PAPER,
    "Four equal shifts",
    "qibench run sacht-nehab-fig-12\nqibench run sacht-nehab-fig-12-whole",
    Statement(
        "fig-12-images",
        "Fig. 12",
        "Four shifts by half a pixel visibly magnify high frequencies.",
        "pictures",
        "both schemes have a gain above 1.01 at that offset, "
        "and score lower on classic there than at offset 0.",
    ),
)
def four_shifts(lab: Lab) -> Evidence:
    runs = {name: lab.run(name) for name in ("sacht-nehab-fig-12", "sacht-nehab-fig-12-whole")}
    half, whole = map(means, runs.values())
    magnified = all(gains.gain_at(scheme(k), _WORST) > 1.01 and half[k] < whole[k] for k in _LINEAR)
    words = (
        f"at offset {_WORST}: {listed(half.items())} dB; at offset 0: {listed(whole.items())} dB"
    )
    exhibits: list[Exhibit] = []
    for name, run in runs.items():
        exhibits += [summary.tables(run)[0], lab.gallery(name, run, "barbara")]
    return [
        judged(
            words, magnified, "Four shifts by whole pixels do magnify them, so the warning stands."
        )
    ], exhibits


@topic(
    PAPER,
    "Hundreds of translations",
    "qibench run sacht-nehab-ringing",
    Statement(
        "ringing",
        "§6.1",
        "After hundreds of translations, sn1 and sn2 ring badly.",
        IN_WORDS,
        f"300 random shifts give each a gain above 1.25 at some frequency. {BY_SEEDS}",
    ),
)
def ringing(lab: Lab) -> Evidence:
    name = "sacht-nehab-ringing"
    run = lab.run(name)
    chained = {kernel: _chain_gains(kernel, run.settings) for kernel in run.settings.kernels}
    words = "median gains: " + listed(
        (kernel, float(np.median(each))) for kernel, each in chained.items()
    )
    finding = over_seeds(
        words,
        np.minimum(chained["sn1"], chained["sn2"]) > 1.25,
        "The others are shown for comparison.",
    )
    return [finding], [summary.tables(run)[0], lab.gallery(name, run, "camera")]


TOPICS = (worst_offset, four_shifts, ringing)
