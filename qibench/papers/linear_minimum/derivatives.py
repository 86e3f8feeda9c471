"""The note on the minimum of Sacht and Nehab's linear scheme."""

import numpy as np

from qibench.papers.claims import IN_WORDS, Evidence, Statement, informative, judged, topic
from qibench.papers.lab import Lab
from qibench.runs.published import published
from qibench.schemes.lookup import scheme
from qibench.support.arrays import Array
from qibench.theory import minimum
from qibench.theory.optimiser import optimise, paper_space
from qibench.theory.spectra import error_kernel

PAPER = "linear-minimum"
_PRINTED = published()[PAPER]
_HESSIAN, _MINORS = np.array(_PRINTED["hessian"]), _PRINTED["minors"]
_BUT_CORNER = ([0, 0, 1, 1, 2], [0, 1, 1, 2, 2])
_STARTS = 40
_CLOSE = "ours is within one part in 10,000."
_NO_RULE = "none: many starts are evidence, not proof."


def _numbers(values: Array, style: str = ".6g") -> str:
    return "(" + ", ".join(f"{value:{style}}" for value in values) + ")"


def _close(ours: object, printed: object) -> bool:
    return bool(np.allclose(np.asarray(ours), np.asarray(printed), rtol=1e-4, atol=0))


def _eq_33(b: float, q0: float, q1: float, f: Array) -> Array:
    x = np.pi * f
    q = q0 + 2 * q1 * np.cos(2 * x) + (1 - q0 - 2 * q1) * np.cos(4 * x)
    energy = (3 + b * b + (3 - b * b) * np.cos(2 * x)) / 6
    spectrum = np.sin(x) * ((1 - b) * x * np.cos(x) + b * np.sin(x)) / x**2
    return np.asarray(1 + energy / q**2 - 2 * spectrum / q)


@topic(
    PAPER,
    "Gradient, Hessian and minors",
    "qibench design verify --kernel sn1",
    Statement(
        "eq-33",
        "eq. 33",
        "The linear scheme's error kernel has this closed form.",
        "a formula",
        "it is within 1e-6 of ours, which comes from the polynomial pieces.",
    ),
    Statement(
        "gradient",
        "eq. 36",
        "The gradient of F(0.5) vanishes at sn1.",
        _numbers(_PRINTED["gradient"], ".1e"),
        "each entry is below 1e-6, which is what eight printed digits allow.",
    ),
    Statement(
        "hessian",
        "eq. 38",
        "Its corner apart, the Hessian has these entries.",
        _numbers(_HESSIAN[_BUT_CORNER]),
        _CLOSE,
    ),
    Statement(
        "corner",
        "eq. 38",
        "The Hessian's corner entry, in b₀₀ and q₁, is negative.",
        f"{_HESSIAN[0, 2]}",
        _CLOSE,
    ),
    Statement(
        "second-minor", "eq. 40", "The second leading minor is positive.", f"{_MINORS[1]}", _CLOSE
    ),
    Statement(
        "determinant",
        "eq. 39",
        "The Hessian's determinant has the printed value.",
        f"{_MINORS[2]}",
        _CLOSE,
    ),
    Statement(
        "local-minimum",
        "§IV",
        "The Hessian is positive definite, so sn1 is a local minimum.",
        IN_WORDS,
        "every eigenvalue is positive, and a Newton step gains less than one part in a million.",
    ),
    Statement("global", "§V", "Whether that minimum is global is left open.", "open", _NO_RULE),
)
def derivatives(lab: Lab) -> Evidence:
    found, f = minimum.verify(scheme("sn1"), 0.5, _STARTS), np.linspace(0.005, 0.5, 100)
    b, q0, q1 = found.parameters
    apart = np.abs(_eq_33(b, q0, q1, f) - error_kernel(scheme("sn1"), f)).max()
    misprint = (
        "The printed value repeats its neighbour. The other entries, and the conclusion, stand."
    )
    follows = (
        f"The printed matrix does have the determinant {np.linalg.det(_HESSIAN):.1f}. "
        "The true one is positive too."
    )
    return [
        judged(f"at most {apart:.0e} apart", apart < 1e-6),
        judged(_numbers(found.gradient, ".1e"), np.abs(found.gradient).max() < 1e-6),
        judged(
            _numbers(found.hessian[_BUT_CORNER]),
            _close(found.hessian[_BUT_CORNER], _HESSIAN[_BUT_CORNER]),
        ),
        judged(f"{found.hessian[0, 2]:.5f}", _close(found.hessian[0, 2], _HESSIAN[0, 2]), misprint),
        judged(f"{found.minors[1]:.2f}", _close(found.minors[1], _MINORS[1])),
        judged(f"{found.minors[2]:.2f}", _close(found.minors[2], _MINORS[2]), follows),
        judged(f"eigenvalues {_numbers(found.eigenvalues, '.4g')}", found.local_minimum),
        informative(minimum.evidence(found)),
    ], minimum.tables("sn1", found)


@topic(
    PAPER,
    "Degrees 2 and 3",
    "qibench design verify --kernel sn2\nqibench design verify --kernel sn3",
    *(
        Statement(
            f"degree-{n}", "§V", f"The same question for degree {n} is left open.", "open", _NO_RULE
        )
        for n in (2, 3)
    ),
)
def higher_degrees(lab: Lab) -> Evidence:
    findings, tables = [], []
    for degree in (2, 3):
        name = f"sn{degree}"
        d = minimum.PUBLISHED_D[name]
        found = minimum.verify(scheme(name), d, _STARTS)
        nearby = minimum.verify(optimise(paper_space(degree), d).scheme, d)
        words = f"{name}: {minimum.verdict(found)} {minimum.evidence(found)}"
        findings.append(
            informative(words, f"The optimiser's result beside it: {minimum.verdict(nearby)}")
        )
        tables += minimum.tables(name, found)[1:]
    return findings, tables


TOPICS = (derivatives, higher_degrees)
