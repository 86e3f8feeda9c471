"""Burger and Burge, "Pixel Interpolation": the kernels, on signals of one dimension."""

from collections.abc import Sequence

import numpy as np

from qibench.contestants.lookup import periodic_shift
from qibench.papers.claims import (
    IN_WORDS,
    ORDERING,
    Evidence,
    Statement,
    judged,
    listed,
    rising,
    topic,
)
from qibench.papers.lab import Lab
from qibench.report.exhibits import Curve, Panel, Plot
from qibench.schemes.lookup import scheme, schemes
from qibench.support.arrays import Array
from qibench.theory import spectra
from qibench.theory.analysis import POSITION
from qibench.theory.asymptotics import continuity

PAPER = "textbook"
_PLACES = np.arange(13)
_SIGNALS = {
    "ramp": np.clip((_PLACES - 2) / 8, 0, 1),
    "step": 1.0 * (_PLACES > 6),
    "pulse": 1.0 * (_PLACES == 6),
}
_CUBICS = ("cubic:a=0.25", "cubic:a=1", "cubic:a=1.75")
_GROUPS = {
    "Figs. 22.7, 22.8": ("nearest", "linear"),
    "Figs. 22.9, 22.10": _CUBICS,
    "Figs. 22.11, 22.12": ("keys", "sp3-smooth", "mitchell"),
    "Figs. 22.13, 22.14": ("lanczos2-raw", "lanczos3-raw", "sinc:n=32"),
}
_X = np.linspace(-4, 4, 800)


def _kernel_panel(title: str, names: Sequence[str]) -> Panel:
    return Panel(
        POSITION, "weight", [Curve(s.name, _X, s.generator(_X)) for s in schemes(names)], title
    )


def _response_panels(names: Sequence[str]) -> list[Panel]:
    x, panels = np.linspace(0, _PLACES[-1], 800), []
    for title, samples in _SIGNALS.items():
        curves = [Curve(s.name, x, spectra.reconstruction(s, samples, x)) for s in schemes(names)]
        panels.append(
            Panel(POSITION, "value", [*curves, Curve("samples", _PLACES, samples, "points")], title)
        )
    return panels


def _group_plots(*keys: str) -> list[Plot]:
    return [
        Plot(
            f"textbook-fig-{key.split('.')[2].split(',')[0]}",
            key,
            [_kernel_panel("kernel", _GROUPS[key]), *_response_panels(_GROUPS[key])],
        )
        for key in keys
    ]


def _ramp_ripple(name: str) -> float:
    x = np.linspace(15, 16, 101)
    return float(np.abs(spectra.reconstruction(scheme(name), np.arange(32), x) - x).max())


def _overshoots(names: Sequence[str]) -> dict[str, float]:
    return {name: spectra.overshoot(scheme(name)) for name in names}


def _slope(name: str) -> float:
    return float(np.diff(spectra.step_response(scheme(name), [-0.01, 0.01]))[0] / 0.02)


@topic(
    PAPER,
    "Cubic kernels",
    "qibench analyze --kernel cubic:a=1 --kernel keys --kernel mitchell --kernel sp3-smooth",
    Statement(
        "linear-overshoot",
        "§22.5.5",
        "Linear interpolation never overshoots.",
        IN_WORDS,
        "no weight is negative, and its step response stays within the step.",
    ),
    Statement(
        "cubic-ripple",
        "Fig. 22.10",
        "cubic:a=1 ripples where the signal is smooth, and keys does not.",
        "pictures",
        "on a ramp of slope 1, the first is off by more than 0.01 and the second "
        "by less than 1e-9.",
    ),
    Statement(
        "cubic-overshoot",
        "Fig. 22.10",
        "The cubic's parameter a sets its overshoot.",
        "pictures",
        "the overshoot of a step rises with a.",
    ),
    Statement(
        "smoothness",
        "§22.4",
        "The two-parameter cubics have a continuous slope, "
        "and the B-spline a continuous curvature.",
        "C¹ and C²",
        "the pieces of keys, mitchell and cubic:a=1 are C¹, and those of sp3-smooth C².",
    ),
    Statement(
        "approximations",
        "§22.4.2",
        "sp3-smooth does not ring, mitchell rings less than keys, "
        "and neither of the two interpolates.",
        IN_WORDS,
        "all three hold, by the overshoot of a step.",
    ),
    Statement(
        "mitchell-blend",
        "Exercise 22.1",
        "mitchell is a blend of keys and sp3-smooth.",
        "⅔ and ⅓",
        "the kernels agree to 1e-12.",
    ),
)
def cubics(lab: Lab) -> Evidence:
    linear, ripples = scheme("linear"), {name: _ramp_ripple(name) for name in ("cubic:a=1", "keys")}
    by_a, by_blend = _overshoots(_CUBICS), _overshoots(["sp3-smooth", "mitchell", "keys"])
    classes = {
        s.name: continuity(s.generator)
        for s in schemes(["keys", "mitchell", "cubic:a=1", "sp3-smooth"])
    }
    keys, smooth, mitchell = (s.generator(_X) for s in schemes(_GROUPS["Figs. 22.11, 22.12"]))
    apart = np.abs(mitchell - (2 * keys + smooth) / 3).max()
    approximates = not any(s.interpolates for s in schemes(["sp3-smooth", "mitchell"]))
    return [
        judged(
            f"overshoot {spectra.overshoot(linear):.1%}",
            linear.generator(_X).min() >= 0 and spectra.overshoot(linear) < 1e-9,
        ),
        judged(
            listed(ripples.items(), ".3f"), ripples["cubic:a=1"] > 0.01 and ripples["keys"] < 1e-9
        ),
        judged(listed(by_a.items(), ".1%"), rising(by_a.values())),
        judged(
            ", ".join(f"{name} C{n}" for name, n in classes.items()),
            list(classes.values()) == [1, 1, 1, 2],
        ),
        judged(
            listed(by_blend.items(), ".1%"),
            by_blend["sp3-smooth"] < 1e-9 and rising(by_blend.values()) and approximates,
        ),
        judged(f"at most {apart:.0e} apart", apart < 1e-12),
    ], _group_plots(*list(_GROUPS)[:3])


def _by_periodic_sinc(samples: Array) -> Array:
    """The values halfway between the samples."""
    return np.asarray(periodic_shift(samples[None], np.array([0, -0.5]))[0])


@topic(
    PAPER,
    "Sinc and Lanczos",
    "qibench analyze --kernel lanczos2-raw --kernel lanczos3-raw --kernel sinc:n=32",
    Statement(
        "sinc",
        "Fig. 22.6",
        "The sinc rebuilds a band-limited signal exactly, but rings strongly at a step.",
        "pictures",
        "the periodic sinc is within 1e-9 on a cosine, and overshoots a step by more than 10 %.",
    ),
    Statement(
        "lanczos-ripple",
        "Fig. 22.14",
        "Lanczos 2 ripples even on a constant, and Lanczos 3 less so.",
        "pictures",
        "unscaled, both are off by more than 0.1 %, and the second by less than the first.",
    ),
    Statement(
        "lanczos-edges",
        "Fig. 22.14",
        "Lanczos 3 gives steeper edges than Lanczos 2, with more overshoot.",
        ORDERING,
        "both hold for a step.",
    ),
    Statement(
        "lanczos-like-keys",
        "§22.4.4",
        "Lanczos 2 is much like keys.",
        IN_WORDS,
        "the kernels differ by less than 0.02.",
    ),
)
def windowed(lab: Lab) -> Evidence:
    k, pair = np.arange(256), ("lanczos2-raw", "lanczos3-raw")
    error = np.abs(
        _by_periodic_sinc(np.cos(np.pi * k * 0.75)) - np.cos(np.pi * (k + 0.5) * 0.75)
    ).max()
    ringing = _by_periodic_sinc(1.0 * (k < 128)).max() - 1
    ripples = {name: scheme(name).constant_error for name in pair}
    slopes, overshoots = {name: _slope(name) for name in pair}, _overshoots(pair)
    apart = np.abs(scheme(pair[0]).generator(_X) - scheme("keys").generator(_X)).max()
    return [
        judged(f"error {error:.0e}; overshoot {ringing:.1%}", error < 1e-9 and ringing > 0.1),
        judged(
            listed(ripples.items(), ".2%"),
            rising([0.001, ripples[pair[1]], ripples[pair[0]]]),
            "Libraries scale the weights to sum to 1, which removes this; "
            "so do lanczos2 and lanczos3.",
        ),
        judged(
            f"slopes: {listed(slopes.items(), '.3f')}; overshoot: "
            f"{listed(overshoots.items(), '.1%')}",
            rising(slopes.values()) and rising(overshoots.values()),
            "Approximate if only one of the two rises.",
            loosely=rising(slopes.values()) or rising(overshoots.values()),
        ),
        judged(f"at most {apart:.3f} apart", apart < 0.02),
    ], _group_plots(list(_GROUPS)[3])


TOPICS = (cubics, windowed)
