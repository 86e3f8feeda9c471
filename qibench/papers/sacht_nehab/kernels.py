"""Sacht and Nehab, "Optimized quasi-interpolators", 2014: what they say of spectra."""

import numpy as np

from qibench.images import sources
from qibench.papers.claims import IN_WORDS, ORDERING, Evidence, Statement, judged, listed, topic
from qibench.papers.lab import Lab
from qibench.report.exhibits import Curve, Panel, Plot
from qibench.runs.published import published
from qibench.schemes.lookup import scheme, schemes
from qibench.support.arrays import Array
from qibench.theory import gains, prediction, spectra
from qibench.theory.analysis import FREQUENCY, POSITION, error_panel, impulse_panel, spectrum_panel
from qibench.theory.asymptotics import continuity, order_and_constant

PAPER = "sacht-nehab"
_NYQUIST = (np.arange(1000) + 0.5) / 2000
_MOST = "its E is the lower on more than half of the Nyquist band."
_OURS = ("sn1", "sn2", "sn3")


def _lower(kernel: str, *rivals: str) -> tuple[float, str]:
    """The share of the Nyquist band where a kernel's E is below its rivals', and that in words."""
    own, *others = (spectra.error_kernel(scheme(name), _NYQUIST) for name in (kernel, *rivals))
    lower = own < np.min(others, axis=0)
    span = (
        f", between f = {_NYQUIST[lower][0]:.3f} and {_NYQUIST[lower][-1]:.3f}"
        if lower.any()
        else ""
    )
    return float(lower.mean()), f"lower on {lower.mean():.0%} of the band{span}"


def _error_plot(number: int, *names: str) -> Plot:
    pair = schemes(names)
    f = _NYQUIST[20:]
    ratio = np.sqrt(spectra.error_kernel(pair[0], f) / spectra.error_kernel(pair[1], f))
    curves = [Curve("ratio", f, ratio), Curve("equal", f, np.ones_like(f), "guide")]
    panels = [error_panel(pair), Panel(FREQUENCY, " over ".join(names), curves, "Ratio of √E")]
    return Plot(f"sacht-nehab-fig-{number}", f"Fig. {number}: {' and '.join(names)}", panels)


@topic(
    PAPER,
    "Order and constant do not decide",
    "qibench analyze --kernel omoms2 --kernel lagrange3 --kernel dodgson --kernel mitchell",
    Statement(
        "fig-3-kernels",
        "Fig. 3",
        "omoms2 has a lower order than lagrange3, yet the lower error on most frequencies.",
        "orders 3 and 4",
        f"the orders are these, and {_MOST}",
    ),
    Statement(
        "fig-4-constants",
        "Fig. 4",
        "dodgson and mitchell both have order 2, and dodgson's constant is a little larger.",
        f"by {published()[PAPER]['fig-4']['constant_difference']}",
        "the difference is within one unit of the printed digit.",
    ),
    Statement(
        "fig-4-kernels",
        "Fig. 4",
        "dodgson's error kernel is better than mitchell's overall, "
        "and worse only at low frequencies.",
        IN_WORDS,
        f"{_MOST} Approximate if only its F(0.5) is lower.",
    ),
)
def counter_examples(lab: Lab) -> Evidence:
    asymptotic = {
        n: order_and_constant(scheme(n)) for n in ("omoms2", "lagrange3", "dodgson", "mitchell")
    }
    orders = [order for order, _ in asymptotic.values()]
    (share_3, words_3), (share_4, words_4) = (
        _lower("omoms2", "lagrange3"),
        _lower("dodgson", "mitchell"),
    )
    difference = asymptotic["dodgson"][1] - asymptotic["mitchell"][1]
    objectives = {name: spectra.objective(scheme(name), 0.5) for name in ("dodgson", "mitchell")}
    return [
        judged(
            f"orders {orders[0]} and {orders[1]}; {words_3}", orders[:2] == [3, 4] and share_3 > 0.5
        ),
        judged(
            f"{listed(((n, asymptotic[n][1]) for n in objectives), '.5f')}: by {difference:.5f}",
            orders[2:] == [2, 2]
            and abs(difference - published()[PAPER]["fig-4"]["constant_difference"]) <= 1e-4,
        ),
        judged(
            f"{words_4}; F(0.5): {listed(objectives.items(), '.4f')}",
            share_4 > 0.5,
            "The two curves nearly coincide. The figure's experiment stands.",
            loosely=objectives["dodgson"] < objectives["mitchell"],
        ),
    ], [_error_plot(3, "omoms2", "lagrange3"), _error_plot(4, "dodgson", "mitchell")]


def _exponent(pixels: Array) -> float:
    """p in power ∝ f^−p, fitted to rings of frequency from 0.01 to 0.25."""
    power = prediction.power_spectrum(pixels)
    radius = np.hypot(*np.meshgrid(*map(prediction.frequencies, power.shape), indexing="ij"))
    edges = np.geomspace(0.01, 0.25, 17)
    rings = np.histogram(radius, edges, weights=power)[0] / np.histogram(radius, edges)[0]
    return float(-np.polyfit(np.log(edges[1:]), np.log(rings), 1)[0])


@topic(
    PAPER,
    "The spectrum of photographs",
    "",
    Statement(
        "eq-22",
        "eq. 22",
        "The power of natural images falls as a power p of the frequency.",
        "p from 1.6 to 3.0",
        "the median p of the Kodak set, fitted from f = 0.01 to 0.25, is in that range.",
    ),
)
def natural_spectra(lab: Lab) -> Evidence:
    found = [_exponent(sources.load(source).pixels) for source in sources.find(["kodak"])]
    median = float(np.median(found))
    return [
        judged(
            f"median {median:.2f}, from {min(found):.2f} to {max(found):.2f}", 1.6 <= median <= 3
        )
    ], []


def _pipeline_plot() -> Plot:
    f = np.linspace(-1.5, 1.5, 1201)

    def sampled(f: Array) -> Array:
        return np.asarray(1 / (1 + ((f - np.rint(f)) / 0.2) ** 2))

    gain = spectra.spectrum(scheme("sn2"), f).real
    again = sampled(f) * spectra.response(scheme("sn2"), f - np.rint(f), 0.25)[:, 0]
    limit = np.where(
        np.abs(f) < gains.STOP_BAND_START, gains.PASS_BAND_LIMIT, gains.STOP_BAND_LIMIT
    )
    stages = {
        "(a) a model spectrum, sampled": [Curve("signal", f, sampled(f))],
        "(b) sn2 within eq. 41 and 42": [
            Curve("sn2", f, np.abs(gain)),
            Curve("limit", f, limit, "guide"),
        ],
        "(c) reconstructed": [Curve("signal", f, np.abs(gain) * sampled(f))],
        "(d) sampled again, a quarter pixel on": [Curve("signal", f, np.abs(again))],
    }
    panels = [Panel(FREQUENCY, "amplitude", curves, title) for title, curves in stages.items()]
    return Plot("sacht-nehab-fig-5", "Fig. 5: a spectrum through the pipeline", panels)


def _portrait(number: int, *names: str) -> Plot:
    own, *_ = compared = schemes(names)
    x = np.linspace(-2.5, 2.5, 1000)
    generator = Panel(POSITION, "weight", [Curve(own.name, x, own.generator(x))], "Generator")
    panels = [
        generator,
        impulse_panel([own]),
        spectrum_panel(compared, 0, 1),
        error_panel(compared),
    ]
    return Plot(f"sacht-nehab-fig-{number}", f"Fig. {number}: {own.name} and its rivals", panels)


@topic(
    PAPER,
    "The new kernels",
    "qibench analyze --kernel sn1 --kernel sn2 --kernel sn3",
    Statement(
        "admissible",
        "Fig. 5",
        "The three schemes keep to eq. 41, and those above degree 1 to eq. 42.",
        "at most 1.0025 and 0.025",
        "the peaks of the pass band and the stop band are within these.",
    ),
    Statement(
        "first-order",
        "§5",
        "The three schemes have only order 1, and are not even continuous.",
        "order 1, with jumps",
        "each has that order, and a jump.",
    ),
    Statement(
        "fig-7",
        "Fig. 7",
        "sn2 has a lower error than the best other quadratics on most frequencies.",
        ORDERING,
        f"against both omoms2 and sp2-quasi, {_MOST}",
    ),
    Statement(
        "fig-8",
        "Fig. 8",
        "sn3 has a lower error than the best other cubics on most frequencies.",
        ORDERING,
        f"against both omoms3 and sp3-quasi, {_MOST}",
    ),
)
def new_kernels(lab: Lab) -> Evidence:
    ours = schemes(_OURS)
    peaks = "; ".join(
        f"{s.name} {gains.pass_band_peak(s):.4f} and {gains.stop_band_peak(s):.4f}" for s in ours
    )
    kinds = [(order_and_constant(s)[0], continuity(s.generator)) for s in ours]
    in_words = "; ".join(
        f"{n} order {o}, {'with jumps' if c < 0 else 'continuous'}"
        for n, (o, c) in zip(_OURS, kinds, strict=True)
    )
    rivalries = {7: ("sn2", "omoms2", "sp2-quasi"), 8: ("sn3", "omoms3", "sp3-quasi")}
    return [
        judged(peaks, all(map(gains.admissible, ours))),
        judged(in_words, set(kinds) == {(1, -1)}),
        *(
            judged(words, share > 0.5)
            for share, words in (_lower(*names) for names in rivalries.values())
        ),
    ], [_pipeline_plot(), *(_portrait(number, *names) for number, names in rivalries.items())]


TOPICS = (counter_examples, natural_spectra, new_kernels)
