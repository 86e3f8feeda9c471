"""Sacht and Nehab's comparisons on images.

The paper gives neither its images nor its offsets, so only orderings can be checked.
"""

from collections.abc import Sequence

import numpy as np

from qibench.papers.findings import Finding, informative, judged, listed, over_seeds, rising
from qibench.papers.lab import Lab, by_seed, means, steps_plot
from qibench.papers.topics import BY_SEEDS, ORDERING, Evidence, rule, says, topic
from qibench.runs.record import Run
from qibench.runs.summary import tables
from qibench.support.published import published

PAPER = "sacht-nehab"
_FIG_1, _FIG_11 = published()[PAPER]["fig-1"], published()[PAPER]["fig-11"]
_UNSTATED = "none, as the paper speaks of the sweep as a whole."
_BOTH = "its mean PSNR and mean SSIM on classic are both the higher."


def _in_config_order(run: Run) -> tuple[str, bool]:
    """The scores in words, and whether they rise as the config lists the kernels."""
    psnr, ssim = means(run), means(run, "ssim")
    words = "; ".join(f"{kernel} {psnr[kernel]:.2f} dB, SSIM {ssim[kernel]:.3f}" for kernel in psnr)
    return words, rising(psnr.values()) and rising(ssim.values())


def _leads(
    run: Run,
    kernel: str,
    rivals: Sequence[str],
    steps: Sequence[int | None] = (None,),
    *,
    note: str = "",
    stand_in: bool = False,
) -> Finding:
    """Whether, seed by seed, the kernel is above all of its rivals at these steps."""
    leads = [by_seed(run, kernel, n) - by_seed(run, rival, n) for rival in rivals for n in steps]
    lead = np.min(leads, axis=0)
    words = f"a lead of {lead.mean():+.2f} dB, from {lead.min():+.2f} to {lead.max():+.2f}"
    return over_seeds(words, lead > 0, note, stand_in=stand_in)


def _early_lead(run: Run, kernel: str) -> Finding:
    note = "Three shifts that are all near whole pixels favour a kernel that interpolates."
    return informative(_leads(run, kernel, _FIG_11["above"][kernel], [3]).measured, note)


@topic(PAPER, "Quadratics after 40 translations", "qibench run sacht-nehab-fig-1")
def fig_1(lab: Lab) -> Evidence[Run]:
    return lab.figure("sacht-nehab-fig-1", "barbara")


@fig_1.claim("fig-1", "Fig. 1", f"{_FIG_1['psnr']} dB, SSIM {_FIG_1['ssim']}")
@says("sn2 keeps more detail than the two best other quadratics.")
@rule("approximate at best, if both scores rise in this order.")
def sn2_keeps_detail(run: Run) -> Finding:
    words, ordered = _in_config_order(run)
    note = "The paper does not name the rivals; omoms2 and sp2-quasi stand in."
    return judged(words, False, note, loosely=ordered)


@topic(PAPER, "A lower order can win", "qibench run sacht-nehab-fig-3")
def fig_3(lab: Lab) -> Evidence[Run]:
    return lab.figure("sacht-nehab-fig-3", "baboon")


@fig_3.claim("fig-3", "Fig. 3", ORDERING)
@says("After 30 rotations, omoms2 beats lagrange3.")
@rule(_BOTH)
def lower_order_wins(run: Run) -> Finding:
    return judged(*_in_config_order(run))


@topic(PAPER, "A larger constant can win", "qibench run sacht-nehab-fig-4")
def fig_4(lab: Lab) -> Evidence[Run]:
    return lab.figure("sacht-nehab-fig-4", "camera")


@fig_4.claim("fig-4", "Fig. 4", ORDERING)
@says("After 15 translations, dodgson beats mitchell.")
@rule(_BOTH)
def larger_constant_wins(run: Run) -> Finding:
    return judged(*_in_config_order(run))


@topic(PAPER, "The linear scheme", "qibench run sacht-nehab-fig-9")
def fig_9(lab: Lab) -> Evidence[Run]:
    return lab.figure("sacht-nehab-fig-9", "boat")


@fig_9.claim("fig-9-linear", "Fig. 9", ORDERING)
@says("After 9 random translations, sn1 beats sp1-quasi.")
@rule(f"its mean PSNR on classic is higher. {BY_SEEDS}")
def sn1_beats_linear(run: Run) -> Finding:
    note = "Nine shifts are few, so single paths scatter by dB."
    return _leads(run, "sn1", ["sp1-quasi"], note=note)


@fig_9.claim("fig-9-quadratic", "Fig. 9", ORDERING)
@says("After 9 random translations, sn1 also slightly beats the quadratic sp2.")
@rule(f"its mean PSNR on classic is higher. {BY_SEEDS}")
def sn1_beats_quadratic(run: Run) -> Finding:
    note = "The two are close, and the offsets decide; the paper shows one image and one path."
    return _leads(run, "sn1", ["sp2"], note=note)


@topic(PAPER, "The quadratic scheme", "qibench run sacht-nehab-fig-10")
def fig_10(lab: Lab) -> Evidence[Run]:
    return lab.figure("sacht-nehab-fig-10", "kodim19", np.s_[480:544, 320:384])


@fig_10.claim("fig-10-quadratic", "Fig. 10", ORDERING)
@says("After 30 random rotations, sn2 beats sp2-quasi.")
@rule(f"its PSNR on the luma of kodim19 is higher. {BY_SEEDS}")
def sn2_beats_quadratic(run: Run) -> Finding:
    return _leads(run, "sn2", ["sp2-quasi"])


@fig_10.claim("fig-10-cubic", "Fig. 10", ORDERING)
@says("There sn2 compares favourably with the cubic omoms3.")
@rule(f"its PSNR on the luma of kodim19 is higher. {BY_SEEDS}")
def sn2_beats_cubic(run: Run) -> Finding:
    return _leads(run, "sn2", ["omoms3"])


@topic(
    PAPER, "The Kodak sweep", "qibench run sacht-nehab-fig-11\nqibench run sacht-nehab-fig-11-seeds"
)
def fig_11(lab: Lab) -> Evidence[Run]:
    curves, run = lab.run("sacht-nehab-fig-11"), lab.run("sacht-nehab-fig-11-seeds")
    return run, [steps_plot(curves, "sacht-nehab-fig-11"), tables(run)[0]]


@fig_11.claim("fig-11-cubic", "Fig. 11", ORDERING)
@says("Over 90 random translations sn3 is best, above even the quintic omoms5.")
@rule(f"its mean PSNR is above that of the other eleven at steps 30 and 90. {BY_SEEDS}")
def sn3_is_best(run: Run) -> Finding:
    return _leads(run, "sn3", _FIG_11["above"]["sn3"], _FIG_11["steps"])


@fig_11.claim("fig-11-quintic", "Fig. 11", ORDERING)
@says("sn3 is also above the quintic quasi-interpolators.")
@rule(
    "approximate at best, if it is above both stand-ins at steps 30 and 90 for at least "
    "half of the seeds."
)
def sn3_beats_quintics(run: Run) -> Finding:
    note = (
        "The paper lists no coefficients for them; "
        "β⁵ with the IFIR and the FIR of Condat et al.'s eq. 12 stands in."
    )
    rivals = ["sp5-quasi", "sp5-quasi-fir"]
    return _leads(run, "sn3", rivals, _FIG_11["steps"], note=note, stand_in=True)


@fig_11.claim("fig-11-quadratic", "Fig. 11", ORDERING)
@says("sn2 is above every other quadratic and cubic, sn3 apart.")
@rule(f"its mean PSNR is above that of the six others at steps 30 and 90. {BY_SEEDS}")
def sn2_is_second(run: Run) -> Finding:
    return _leads(run, "sn2", _FIG_11["above"]["sn2"], _FIG_11["steps"])


@fig_11.claim("fig-11-cubic-early", "Fig. 11", "not stated")
@says("Is sn3 already best at the first return, step 3?")
@rule(_UNSTATED)
def sn3_early(run: Run) -> Finding:
    return _early_lead(run, "sn3")


@fig_11.claim("fig-11-quadratic-early", "Fig. 11", "not stated")
@says("Is sn2 already above the other quadratics and cubics there?")
@rule(_UNSTATED)
def sn2_early(run: Run) -> Finding:
    return _early_lead(run, "sn2")


@topic(PAPER, "Parallel lines", "qibench run sacht-nehab-fig-13")
def fig_13(lab: Lab) -> Evidence[dict[str, float]]:
    run, exhibits = lab.figure("sacht-nehab-fig-13", "parallel-lines", np.s_[96:160, 96:160])
    return means(run), exhibits


@fig_13.claim("fig-13-quintic", "Fig. 13", ORDERING)
@says("After 40 rotations of fine parallel lines, sn3 beats the quintic sp5.")
@rule("its PSNR on a cosine of period 3 is higher.")
def sn3_beats_sp5(psnr: dict[str, float]) -> Finding:
    return judged(listed(psnr.items()), psnr["sn3"] > psnr["sp5"])


@fig_13.claim("fig-13-cubic", "Fig. 13", ORDERING)
@says("There Blu and Unser's cubic quasi-interpolator does worse than both.")
@rule("approximate at best, if the stand-in's PSNR is the lowest.")
def cubic_quasi_is_worst(psnr: dict[str, float]) -> Finding:
    note = "Its coefficients are not in these papers; sp3-quasi stands in."
    lowest = min(psnr, key=psnr.__getitem__) == "sp3-quasi"
    return judged(listed(psnr.items()), False, note, loosely=lowest)


TOPICS = (fig_1, fig_3, fig_4, fig_9, fig_10, fig_11, fig_13)
