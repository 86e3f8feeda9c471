"""Sacht and Nehab, "Optimized quasi-interpolators", 2014: their optimisation, run again."""

from dataclasses import replace

import numpy as np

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
from qibench.papers.lab import Lab, means
from qibench.report.exhibits import Plot, Table
from qibench.runs import summary
from qibench.schemes.lookup import scheme
from qibench.theory import gains
from qibench.theory.analysis import spectrum_panel, step_panel
from qibench.theory.minimum import PUBLISHED_D
from qibench.theory.optimiser import optimise, optimise_admissible, paper_space
from qibench.theory.spectra import objective

PAPER = "sacht-nehab"
_DEGREES = {degree: PUBLISHED_D[f"sn{degree}"] for degree in (1, 2, 3)}
_FORMS = ("fir", "ifir", "fir-ifir")
_WIDTHS = (3, 5, 7, 9)


@topic(
    PAPER,
    "The optimiser",
    "qibench design optimize --degree 3 --d 0.35",
    *(
        Statement(
            f"appendix-sn{degree}",
            "Appendix A",
            f"sn{degree} is the optimum of degree {degree} at d = {d}.",
            "its coefficients, to eight digits",
            "the optimiser's parameters are within 1e-5. Approximate if within 0.01, "
            "with an F no higher.",
        )
        for degree, d in _DEGREES.items()
    ),
    Statement(
        "largest-d",
        "Appendix A",
        "These are the largest d whose optimum is admissible, for degrees 1 to 3.",
        ", ".join(map(str, _DEGREES.values())),
        "our search ends within 0.01 of each.",
    ),
)
def appendix(lab: Lab) -> Evidence:
    findings, rows = [], []
    for degree, d in _DEGREES.items():
        space, printed = paper_space(degree), scheme(f"sn{degree}")
        best, theirs = optimise(space, d), space.parameters(printed)
        distance, their_value = np.abs(best.parameters - theirs).max(), objective(printed, d)
        measured = (
            f"within {distance:.1e}; F = {best.objective:.6g} against their {their_value:.6g}"
        )
        note = "The paper gives d only to two digits, and F is flat near its minimum." * (
            degree > 1
        )
        findings.append(
            judged(
                measured,
                distance <= 1e-5,
                note,
                loosely=distance <= 0.01 and best.objective <= their_value,
            )
        )
        pairs = zip(space.names, theirs, best.parameters, strict=True)
        rows += [[printed.name, name, f"{a:.8f}", f"{b:.8f}"] for name, a, b in pairs]
    found = {degree: optimise_admissible(paper_space(degree)).d for degree in _DEGREES}
    close = all(abs(found[degree] - d) <= 0.01 for degree, d in _DEGREES.items())
    findings.append(judged(", ".join(f"{d:.4f}" for d in found.values()), close))
    note = "cᵢₙ is the coefficient of uⁿ in the i-th cell left of the centre, and q is the IFIR."
    return findings, [
        Table(
            "Appendix A from the optimiser",
            ["kernel", "parameter", "published", "ours"],
            rows,
            [note],
            (0, 1),
        )
    ]


@topic(
    PAPER,
    "Overshoot",
    "qibench run sacht-nehab-fig-6",
    Statement(
        "fig-6",
        "Fig. 6",
        "The quadratic optimum for d = 0.5 overshoots high frequencies; "
        "that for d ≈ 0.34 does not.",
        "pictures and spectra",
        "only the first breaks eq. 41, and it has the lower PSNR after 20 translations.",
    ),
)
def overshoot(lab: Lab) -> Evidence:
    name = "sacht-nehab-fig-6"
    run, space = lab.run(name), paper_space(2)
    optima = [optimise(space, 0.5), optimise_admissible(space)]
    pair = [
        replace(o.scheme, name=kernel)
        for o, kernel in zip(optima, run.settings.kernels, strict=True)
    ]
    peaks, psnr = [gains.pass_band_peak(each) for each in pair], list(means(run).values())
    measured = (
        f"pass-band peaks {peaks[0]:.4f} and {peaks[1]:.4f}; {psnr[0]:.2f} and {psnr[1]:.2f} dB"
    )
    plot = Plot(
        name, "Fig. 6: the two quadratic optima", [spectrum_panel(pair, 0, 1), step_panel(pair)]
    )
    holds = peaks[0] > gains.PASS_BAND_LIMIT >= peaks[1] and rising(psnr)
    return [judged(measured, holds)], [plot, lab.gallery(name, run, "camera")]


def _optimum(degree: int, form: str, width: int) -> float:
    return optimise(paper_space(degree, form, width), _DEGREES[degree]).objective


@topic(
    PAPER,
    "Forms and widths of the prefilter",
    "qibench design optimize --degree 2 --d 0.34 --form fir --width 7",
    Statement(
        "fir-worst",
        "§5",
        "An FIR prefilter gives the worst objective.",
        ORDERING,
        "at width 5 and the paper's d, FIR has the highest F for degrees 1 to 3. "
        "Approximate if for two of them.",
    ),
    Statement(
        "fir-ifir-similar",
        "§5",
        "IFIR and FIR-IFIR give similar objectives.",
        IN_WORDS,
        "adding an FIR of width 5 lowers F by less than 10 % for degrees 1 to 3. "
        "Approximate if by less than half.",
    ),
    Statement(
        "widths",
        "§5",
        "A wider prefilter lowers the objective, but very little beyond width 5.",
        IN_WORDS,
        "F falls with the width, and by less than 10 % from 5 to 9, for degrees 1 to 3. "
        "Approximate if by less than half.",
    ),
)
def forms(lab: Lab) -> Evidence:
    by_form = {n: {form: _optimum(n, form, 5) for form in _FORMS} for n in _DEGREES}
    by_width = {n: [_optimum(n, "ifir", width) for width in _WIDTHS] for n in _DEGREES}
    fir = {f"degree {n}": f["fir"] / f["ifir"] for n, f in by_form.items()}
    both = {f"degree {n}": 1 - f["fir-ifir"] / f["ifir"] for n, f in by_form.items()}
    wider = {f"degree {n}": 1 - f[-1] / f[1] for n, f in by_width.items()}
    worst = [max(f, key=f.__getitem__) == "fir" for f in by_form.values()]
    falls = all(rising(f[::-1]) for f in by_width.values())
    header = ["degree", "d", "FIR 5", "FIR-IFIR 5+5", *(f"IFIR {width}" for width in _WIDTHS)]
    rows = [
        [
            str(n),
            str(d),
            *(f"{f:.5g}" for f in (by_form[n]["fir"], by_form[n]["fir-ifir"], *by_width[n])),
        ]
        for n, d in _DEGREES.items()
    ]
    return [
        judged(
            f"F of FIR over F of IFIR: {listed(fir.items(), '.3f')}",
            all(worst),
            loosely=sum(worst) >= 2,
        ),
        judged(
            f"lower by: {listed(both.items(), '.1%')}",
            max(both.values()) < 0.1,
            loosely=max(both.values()) < 0.5,
        ),
        judged(
            f"from 5 to 9, lower by: {listed(wider.items(), '.1%')}",
            falls and max(wider.values()) < 0.1,
            "This concerns one resampling. Over many, width does pay: see qb3-wide.",
            loosely=falls and max(wider.values()) < 0.5,
        ),
    ], [Table("The least F(d), by the prefilter's form and width", header, rows)]


@topic(
    PAPER,
    "Forms of the prefilter, on images",
    "qibench run sacht-nehab-forms",
    Statement(
        "fir-worst-images",
        "§5",
        "An FIR prefilter also does worst in the experiments.",
        ORDERING,
        "of the three admissible quadratic optima, "
        "FIR has the lowest mean PSNR after 40 translations.",
    ),
)
def forms_on_images(lab: Lab) -> Evidence:
    run = lab.run("sacht-nehab-forms")
    psnr = means(run)
    return [
        judged(listed(psnr.items()), min(psnr, key=psnr.__getitem__) == "quadratic-fir")
    ], summary.tables(run)[:1]


TOPICS = (appendix, overshoot, forms, forms_on_images)
