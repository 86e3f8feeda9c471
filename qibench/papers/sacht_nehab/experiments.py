"""Sacht and Nehab, "Optimized quasi-interpolators", 2014: their comparisons on images.

The paper gives neither its images nor its offsets, so only orderings can be checked.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qibench.papers.claims import (
    BY_SEEDS,
    ORDERING,
    Evidence,
    Finding,
    Statement,
    informative,
    judged,
    listed,
    over_seeds,
    rising,
    topic,
)
from qibench.papers.lab import Lab, by_seed, means
from qibench.report.exhibits import Exhibit
from qibench.runs import summary
from qibench.runs.crops import Window
from qibench.runs.published import published
from qibench.runs.record import Run
from qibench.support.arrays import Array

PAPER = "sacht-nehab"
_FIG_1, _FIG_11 = published()[PAPER]["fig-1"], published()[PAPER]["fig-11"]
_UNSTATED = "none, as the paper speaks of the sweep as a whole."
_BOTH = "its mean PSNR and mean SSIM on classic are both the higher."


def _figure(
    lab: Lab, number: int, image: str, window: Window | None = None
) -> tuple[Run, list[Exhibit]]:
    name = f"sacht-nehab-fig-{number}"
    run = lab.run(name)
    return run, [summary.tables(run)[0], lab.gallery(name, run, image, window)]


def _in_config_order(run: Run) -> tuple[str, bool]:
    """The scores in words, and whether they rise as the config lists the kernels."""
    psnr, ssim = means(run), means(run, "ssim")
    words = "; ".join(f"{kernel} {psnr[kernel]:.2f} dB, SSIM {ssim[kernel]:.3f}" for kernel in psnr)
    return words, rising(psnr.values()) and rising(ssim.values())


def _lead(
    run: Run, kernel: str, rivals: Sequence[str], steps: Sequence[int | None] = (None,)
) -> Array:
    """For each seed, the kernel's least lead over the rivals at these steps."""
    leads = [
        by_seed(run, kernel, step) - by_seed(run, rival, step) for rival in rivals for step in steps
    ]
    return np.asarray(np.min(leads, axis=0))


def _leads(lead: Array, note: str = "", *, stand_in: bool = False) -> Finding:
    words = f"a lead of {lead.mean():+.2f} dB, from {lead.min():+.2f} to {lead.max():+.2f}"
    return over_seeds(words, lead > 0, note, stand_in=stand_in)


@topic(
    PAPER,
    "Quadratics after 40 translations",
    "qibench run sacht-nehab-fig-1",
    Statement(
        "fig-1",
        "Fig. 1",
        "sn2 keeps more detail than the two best other quadratics.",
        f"{_FIG_1['psnr']} dB, SSIM {_FIG_1['ssim']}",
        "approximate at best, if both scores rise in this order.",
    ),
)
def fig_1(lab: Lab) -> Evidence:
    run, exhibits = _figure(lab, 1, "barbara")
    words, ordered = _in_config_order(run)
    return [
        judged(
            words,
            False,
            "The paper does not name the rivals; omoms2 and sp2-quasi stand in.",
            loosely=ordered,
        )
    ], exhibits


@topic(
    PAPER,
    "A lower order can win",
    "qibench run sacht-nehab-fig-3",
    Statement("fig-3", "Fig. 3", "After 30 rotations, omoms2 beats lagrange3.", ORDERING, _BOTH),
)
def fig_3(lab: Lab) -> Evidence:
    run, exhibits = _figure(lab, 3, "baboon")
    return [judged(*_in_config_order(run))], exhibits


@topic(
    PAPER,
    "A larger constant can win",
    "qibench run sacht-nehab-fig-4",
    Statement("fig-4", "Fig. 4", "After 15 translations, dodgson beats mitchell.", ORDERING, _BOTH),
)
def fig_4(lab: Lab) -> Evidence:
    run, exhibits = _figure(lab, 4, "camera")
    return [judged(*_in_config_order(run))], exhibits


@topic(
    PAPER,
    "The linear scheme",
    "qibench run sacht-nehab-fig-9",
    Statement(
        "fig-9-linear",
        "Fig. 9",
        "After 9 random translations, sn1 beats sp1-quasi.",
        ORDERING,
        f"its mean PSNR on classic is higher. {BY_SEEDS}",
    ),
    Statement(
        "fig-9-quadratic",
        "Fig. 9",
        "After 9 random translations, sn1 also slightly beats the quadratic sp2.",
        ORDERING,
        f"its mean PSNR on classic is higher. {BY_SEEDS}",
    ),
)
def fig_9(lab: Lab) -> Evidence:
    run, exhibits = _figure(lab, 9, "boat")
    close = "The two are close, and the offsets decide; the paper shows one image and one path."
    return [
        _leads(
            _lead(run, "sn1", ["sp1-quasi"]), "Nine shifts are few, so single paths scatter by dB."
        ),
        _leads(_lead(run, "sn1", ["sp2"]), close),
    ], exhibits


@topic(
    PAPER,
    "The quadratic scheme",
    "qibench run sacht-nehab-fig-10",
    Statement(
        "fig-10-quadratic",
        "Fig. 10",
        "After 30 random rotations, sn2 beats sp2-quasi.",
        ORDERING,
        f"its PSNR on the luma of kodim19 is higher. {BY_SEEDS}",
    ),
    Statement(
        "fig-10-cubic",
        "Fig. 10",
        "There sn2 compares favourably with the cubic omoms3.",
        ORDERING,
        f"its PSNR on the luma of kodim19 is higher. {BY_SEEDS}",
    ),
)
def fig_10(lab: Lab) -> Evidence:
    run, exhibits = _figure(lab, 10, "kodim19", np.s_[480:544, 320:384])
    return [_leads(_lead(run, "sn2", [rival])) for rival in ("sp2-quasi", "omoms3")], exhibits


@topic(
    PAPER,
    "The Kodak sweep",
    "qibench run sacht-nehab-fig-11\nqibench run sacht-nehab-fig-11-seeds",
    Statement(
        "fig-11-cubic",
        "Fig. 11",
        "Over 90 random translations sn3 is best, above even the quintic omoms5.",
        ORDERING,
        f"its mean PSNR is above that of the other eleven at steps 30 and 90. {BY_SEEDS}",
    ),
    Statement(
        "fig-11-quintic",
        "Fig. 11",
        "sn3 is also above the quintic quasi-interpolators.",
        ORDERING,
        "approximate at best, if it is above both stand-ins at steps 30 and 90 for at least "
        "half of the seeds.",
    ),
    Statement(
        "fig-11-quadratic",
        "Fig. 11",
        "sn2 is above every other quadratic and cubic, sn3 apart.",
        ORDERING,
        f"its mean PSNR is above that of the six others at steps 30 and 90. {BY_SEEDS}",
    ),
    Statement(
        "fig-11-cubic-early",
        "Fig. 11",
        "Is sn3 already best at the first return, step 3?",
        "not stated",
        _UNSTATED,
    ),
    Statement(
        "fig-11-quadratic-early",
        "Fig. 11",
        "Is sn2 already above the other quadratics and cubics there?",
        "not stated",
        _UNSTATED,
    ),
)
def fig_11(lab: Lab) -> Evidence:
    curves, run = lab.run("sacht-nehab-fig-11"), lab.run("sacht-nehab-fig-11-seeds")
    above, late = _FIG_11["above"], _FIG_11["steps"]
    stand_ins = (
        "The paper lists no coefficients for them; "
        "β⁵ with the IFIR and the FIR of Condat et al.'s eq. 12 stands in."
    )
    early = "Three shifts that are all near whole pixels favour a kernel that interpolates."
    return [
        _leads(_lead(run, "sn3", above["sn3"], late)),
        _leads(_lead(run, "sn3", ["sp5-quasi", "sp5-quasi-fir"], late), stand_ins, stand_in=True),
        _leads(_lead(run, "sn2", above["sn2"], late)),
        *(
            informative(_leads(_lead(run, kernel, above[kernel], [3])).measured, early)
            for kernel in ("sn3", "sn2")
        ),
    ], [replace(summary.plots(curves)[0], name="sacht-nehab-fig-11"), summary.tables(run)[0]]


@topic(
    PAPER,
    "Parallel lines",
    "qibench run sacht-nehab-fig-13",
    Statement(
        "fig-13-quintic",
        "Fig. 13",
        "After 40 rotations of fine parallel lines, sn3 beats the quintic sp5.",
        ORDERING,
        "its PSNR on a cosine of period 3 is higher.",
    ),
    Statement(
        "fig-13-cubic",
        "Fig. 13",
        "There Blu and Unser's cubic quasi-interpolator does worse than both.",
        ORDERING,
        "approximate at best, if the stand-in's PSNR is the lowest.",
    ),
)
def fig_13(lab: Lab) -> Evidence:
    run, exhibits = _figure(lab, 13, "parallel-lines", np.s_[96:160, 96:160])
    psnr = means(run)
    words, note = (
        listed(psnr.items()),
        "Its coefficients are not in these papers; sp3-quasi stands in.",
    )
    lowest = min(psnr, key=psnr.__getitem__) == "sp3-quasi"
    return [
        judged(words, psnr["sn3"] > psnr["sp5"]),
        judged(words, False, note, loosely=lowest),
    ], exhibits


TOPICS = (fig_1, fig_3, fig_4, fig_9, fig_10, fig_11, fig_13)
