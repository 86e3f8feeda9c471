"""Condat, Blu and Unser, "Beyond interpolation", 2005."""

import numpy as np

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
from qibench.papers.lab import Lab, relative_times, sharpness
from qibench.report.exhibits import Curve, Panel, Plot, Table
from qibench.runs import summary
from qibench.runs.plan import make_plan
from qibench.runs.published import Cell, published, table_2_cells
from qibench.runs.settings import make_settings
from qibench.schemes.families import bspline
from qibench.schemes.lookup import scheme, schemes
from qibench.studies import forecast
from qibench.theory import exact, spectra
from qibench.theory.analysis import FREQUENCY, spectrum_panel
from qibench.theory.asymptotics import order_and_constant

PAPER = "condat"
_TABLE_1, _TABLE_2 = published()["condat"]["table-1"], published()["condat"]["table-2"]
_INTERPOLATORS = ("nearest", "linear", "sp2", "sp3")
_EXACT_IMAGES = [image for image in _TABLE_2["psnr"] if image not in _TABLE_2["approximate"]]


def _derived(degree: int, form: str) -> list[str]:
    generator = bspline(degree)
    return list(
        map(
            str,
            getattr(exact.optimal_prefilter(generator, form, exact.default_taps(generator)), form),
        )
    )


def _filters(taps: list[list[str]]) -> str:
    return "; ".join(", ".join(each) for each in taps)


@topic(
    PAPER,
    "The prefilters",
    "qibench design prefilter --generator sp3",
    Statement(
        "table-1",
        "Table 1",
        "Eq. 12 gives these inverse filters for the B-splines of degree 0 to 3.",
        _filters(_TABLE_1["ifir"]),
        "the derived fractions are the printed ones.",
    ),
    Statement(
        "linear-fir",
        "§5",
        "The same condition gives this FIR prefilter for the linear B-spline.",
        _filters([_TABLE_1["linear_fir"]]),
        "the derived fractions are the printed ones.",
    ),
    Statement(
        "eq-13",
        "eq. 13",
        "Up to twice the order, the inverse filter need only match the generator's spectrum.",
        IN_WORDS,
        "the derived filters have the generator's moments below twice its order.",
    ),
)
def prefilters(lab: Lab) -> Evidence:
    ifir, fir = [_derived(degree, "ifir") for degree in range(4)], _derived(1, "fir")
    first_misfit = []
    for degree in range(4):
        generator = bspline(degree)
        taps = exact.optimal_prefilter(generator, "ifir", degree + 2).ifir
        powers = range(0, 2 * degree + 6, 2)
        first_misfit.append(
            next(n for n in powers if exact.filter_moment(taps, n) != exact.moment(generator, n))
        )
    rows = [[f"β{degree}", ", ".join(taps)] for degree, taps in enumerate(ifir)]
    return [
        judged(_filters(ifir), ifir == _TABLE_1["ifir"]),
        judged(_filters([fir]), fir == _TABLE_1["linear_fir"]),
        judged(
            f"the first moment that differs is {first_misfit} for degrees 0 to 3",
            all(power >= 2 * (degree + 1) for degree, power in enumerate(first_misfit)),
            "β⁰'s filter in Table 1 lies past that bound, so it needs eq. 12 itself.",
        ),
    ], [
        Table(
            "Table 1, derived",
            ["generator", "IFIR, from the centre outward"],
            rows,
            text_columns=(0, 1),
        )
    ]


@topic(
    PAPER,
    "Error kernels",
    "qibench analyze --kernel linear --kernel sp1-quasi --kernel sp3 --kernel sp3-quasi",
    Statement(
        "orders",
        "§3",
        "A B-spline's order is its degree plus one, and Keys's cubic has order 3.",
        "1, 2, 3, 4; 3",
        "the computed orders are these.",
    ),
    Statement(
        "fig-1",
        "Fig. 1",
        "Interpolation falls short of the best approximation, and most of all at a low order.",
        ORDERING,
        "over the Nyquist band, ∫E falls from degree 0 to 3, "
        "and ∫(E − E_min) is larger at degrees 0 and 1 than at 2 and 3.",
    ),
    Statement(
        "eq-11",
        "eq. 11",
        "With Table 1's prefilters, the error at low frequencies is the least possible.",
        IN_WORDS,
        "at f = 0.01, E is within 1 % of E_min.",
    ),
    Statement(
        "fig-2",
        "Fig. 2",
        "The linear quasi-interpolator's spectrum is nearer the ideal than the "
        "linear interpolator's.",
        ORDERING,
        "the integral of its squared distance from the ideal, from 0 to 4, is smaller.",
    ),
)
def error_kernels(lab: Lab) -> Evidence:
    orders = [order_and_constant(scheme(name))[0] for name in (*_INTERPOLATORS, "keys")]
    f, panels, totals, gaps, ratios = (np.arange(500) + 0.5) / 1000, [], [], [], []
    for degree, name in enumerate(_INTERPOLATORS):
        plain, quasi = scheme(name), scheme(f"sp{degree}-quasi")
        errors = {
            "interpolation": spectra.error_kernel(plain, f),
            "quasi-interpolation": spectra.error_kernel(quasi, f),
            "least possible": spectra.least_error_kernel(plain.generator, f),
        }
        totals.append(errors["interpolation"].mean() / 2)
        gaps.append(totals[-1] - errors["least possible"].mean() / 2)
        ratios.append(
            spectra.error_kernel(quasi, 0.01)[0]
            / spectra.least_error_kernel(quasi.generator, 0.01)[0]
        )
        panels.append(
            Panel(
                FREQUENCY,
                "√E",
                [Curve(k, f, np.sqrt(e)) for k, e in errors.items()],
                f"degree {degree}",
            )
        )
    linear, wide = schemes(["linear", "sp1-quasi"]), (np.arange(4000) + 0.5) / 1000
    distances = {
        s.name: 4 * np.mean(np.abs(spectra.spectrum(s, wide) - (wide < 0.5)) ** 2) for s in linear
    }
    return [
        judged(", ".join(map(str, orders)), orders == [1, 2, 3, 4, 3]),
        judged(
            f"∫E: {', '.join(f'{t:.4f}' for t in totals)}; ∫(E − E_min): "
            f"{', '.join(f'{g:.4f}' for g in gaps)}",
            rising(totals[::-1]) and min(gaps[:2]) > max(gaps[2:]),
            "The gap does not fall at every degree: as §4.2 says, "
            "even degrees interpolate nearly optimally.",
        ),
        judged("E/E_min: " + ", ".join(f"{r:.4f}" for r in ratios), max(ratios) < 1.01),
        judged(listed(distances.items(), ".4f"), distances["sp1-quasi"] < distances["linear"]),
    ], [
        Plot("condat-fig-1", "Fig. 1: error kernels of the B-splines", panels),
        Plot(
            "condat-fig-2", "Fig. 2: the equivalent linear kernels", [spectrum_panel(linear, 0, 2)]
        ),
    ]


@topic(
    PAPER,
    "The error kernel as a prediction",
    "qibench predict --kernel condat --images classic --steps 3",
    Statement(
        "eq-6",
        "eq. 6",
        "The error kernel, weighted by an image's spectrum, predicts the error closely.",
        IN_WORDS,
        "for each of Table 2's kernels, "
        "the mean PSNR of one resampling is predicted within 0.1 dB.",
    ),
)
def predicted_error(lab: Lab) -> Evidence:
    plan = make_plan(
        make_settings("kodak-sweep", {"kernels": ["condat"], "images": ["classic"], "steps": 3})
    )
    kernels = schemes(["condat"])
    rows = forecast.forecasts(
        plan, forecast.predicted(plan, kernels, 1), forecast.measured(plan, kernels, 1)
    )
    single = [row for row in rows if row.case == "single"]
    worst = max(abs(row.predicted_psnr - (row.measured_psnr or 0)) for row in single)
    return [judged(f"at most {worst:.3f} dB apart", worst <= 0.1)], [
        forecast.forecast_table(plan, single)
    ]


def _differences(cells: list[Cell]) -> Plot:
    curves = []
    for image in _TABLE_2["psnr"]:
        own = sorted((cell.published, cell.difference) for cell in cells if cell.image == image)
        curves.append(Curve(image, [x for x, _ in own], [y for _, y in own]))
    panel = Panel("published PSNR (dB)", "measured − published (dB)", curves)
    return Plot("condat-table-2", "Table 2: the seven kernels on each image", [panel])


def _column_statement(index: int, kernel: str) -> Statement:
    tolerance = _TABLE_2["tolerance"].get(kernel, _TABLE_2["tolerance"]["default"])
    values = listed((image, _TABLE_2["psnr"][image][index]) for image in _EXACT_IMAGES)
    claim = f"After 17 rotations, {kernel} has this PSNR in dB."
    return Statement(
        f"table-2-{kernel}", "Table 2", claim, values, f"each is within {tolerance:.2f} dB."
    )


@topic(
    PAPER,
    "Seventeen rotations",
    "qibench run condat-table-2 --check",
    *(_column_statement(index, kernel) for index, kernel in enumerate(_TABLE_2["kernels"])),
    Statement(
        "table-2-peppers",
        "Table 2",
        "After 17 rotations, peppers has this PSNR in dB.",
        listed(zip(_TABLE_2["kernels"], _TABLE_2["psnr"]["peppers"], strict=True)),
        f"approximate at best, if each is within {_TABLE_2['tolerance']['peppers']:.2f} dB.",
    ),
    Statement(
        "quasi-wins",
        "§5",
        "Each quasi-interpolator beats the interpolator with its generator.",
        ORDERING,
        "sp1-quasi is above linear, and sp3-quasi above sp3, on every image.",
    ),
    Statement(
        "linear-beats-cubic",
        "§5",
        "Linear quasi-interpolation beats Keys's cubic.",
        ORDERING,
        "sp1-quasi is above keys on every image.",
    ),
)
def table_2(lab: Lab) -> Evidence:
    run = lab.run("condat-table-2")
    cells, findings = table_2_cells(run), list[Finding]()
    for kernel in _TABLE_2["kernels"]:
        own = [cell for cell in cells if cell.kernel == kernel and not cell.approximate]
        findings.append(
            judged(listed((c.image, c.measured) for c in own), all(c.agrees for c in own))
        )
    loose = [cell for cell in cells if cell.approximate]
    note = "No public copy of peppers that was tried agrees."
    findings.append(
        judged(
            listed((c.kernel, c.measured) for c in loose),
            False,
            note,
            loosely=all(c.agrees for c in loose),
        )
    )
    for pairs in ([("sp1-quasi", "linear"), ("sp3-quasi", "sp3")], [("sp1-quasi", "keys")]):
        leads = {
            f"{a} over {b}": (run.measurements.scores(a) - run.measurements.scores(b)).min()
            for a, b in pairs
        }
        findings.append(
            judged(f"the least lead in dB: {listed(leads.items())}", min(leads.values()) > 0)
        )
    return findings, [summary.published_table(cells), _differences(cells)]


@topic(
    PAPER,
    "Times",
    "qibench speed --kernel condat --baseline linear --operation rotate --no-quality",
    Statement(
        "times",
        "Table 2",
        "A prefilter adds little time. Relative to linear, the seven schemes take:",
        ", ".join(map(str, _TABLE_2["relative_times"])),
        "none, as times belong to one program and machine.",
    ),
)
def times(lab: Lab) -> Evidence:
    ours = relative_times(_TABLE_2["kernels"], "linear")
    rows = [
        [k, f"{t:.2f}", f"{ours[k]:.2f}"]
        for k, t in zip(_TABLE_2["kernels"], _TABLE_2["relative_times"], strict=True)
    ]
    note = "With vector code, evaluating a linear kernel costs about as little as a prefilter."
    finding = informative(", ".join(f"{ours[kernel]:.2f}" for kernel in _TABLE_2["kernels"]), note)
    return [finding], [
        Table("Time of one rotation, relative to linear", ["kernel", "published", "ours"], rows)
    ]


@topic(
    PAPER,
    "Blur",
    "qibench run condat-fig-3",
    Statement(
        "fig-3",
        "Fig. 3",
        "After 17 rotations, linear quasi-interpolation has blurred boat far less.",
        "a picture",
        "it keeps more of the differences between neighbouring pixels.",
    ),
)
def blur(lab: Lab) -> Evidence:
    name = "condat-fig-3"
    run = lab.run(name)
    original = sharpness(sources.load(sources.find(run.settings.images)[0]).pixels)
    kept = {
        k: sharpness(lab.final_image(name, run, "boat", k)) / original for k in run.settings.kernels
    }
    return [judged(listed(kept.items(), ".0%"), kept["sp1-quasi"] > kept["linear"])], [
        lab.gallery(name, run, "boat")
    ]


TOPICS = (prefilters, error_kernels, predicted_error, table_2, times, blur)
