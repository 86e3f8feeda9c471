"""`qibench choose`: the fastest kernel that is as good as any, for a user's images and moves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from statistics import fmean, median

import numpy as np

from qibench.choosing.sampling import SIDE, sample
from qibench.choosing.sharpness import band_ratio, matching_blur, rounding_noise
from qibench.contestants.model import Call, Contestant
from qibench.engine.sampling.grid import WIDEST_UNROLLED
from qibench.experiments.moves import Shift, make_move
from qibench.experiments.truth import SMALLEST_SIDE, Truth
from qibench.images import sources
from qibench.images.curves import to_light
from qibench.report.exhibits import Table, counted, signed, table_of
from qibench.report.output import Output
from qibench.runs.plan import Plan, make_plan, with_experiment
from qibench.runs.record import make_record
from qibench.runs.request import Request, make_request
from qibench.runs.runner import run_plan
from qibench.runs.survey import load_again
from qibench.speed.trial import Trial, time_trial
from qibench.support.errors import InputError, log
from qibench.support.fields import build

CANDIDATES = (
    "linear", "keys", "lanczos3", "sp3", "sp3-quasi", "omoms3", "sp5", "omoms5", "sn3", "qibench",
)  # fmt: skip
TIE_DB = 0.1
# The pixels that are measured for one move, and the number of moves that doubles the work.
_PIXELS, _DOUBLING = 10_000_000, 100
_ROUNDS = 15


@dataclass(frozen=True)
class Candidate:
    """It is `tied` with the best. `overshoot` is a share of an edge's height."""

    kernel: str
    psnr: float
    ssim: float
    ms: float
    overshoot: float
    tied: bool
    recommended: bool = False


@dataclass(frozen=True)
class Sharpness:
    """`noise_psnr` is what the images' own rounding would score."""

    band_ratio: float
    blur: float
    noise_psnr: float


def _sampled_plan(request: Request, n: int) -> tuple[Plan, Truth, str]:
    """At the largest factor that most of the sample is large enough for."""
    asked = request.images or [sources.set_or_samples(Truth.default_images)]
    images, words = sample(asked, _PIXELS / (1 + n / _DOUBLING))
    sides = [min(each.picture.pixels.shape[:2]) for each in images if each.picture]
    factor = min(max(int(median(sides or [0])) // SMALLEST_SIDE, 2), Truth.factor)
    settings = replace(request.settings, experiment=(truth := Truth(factor, n=n)))
    return make_plan(replace(request, settings=settings, images=tuple(images))), truth, words


def _sharpness(plan: Plan, factor: int) -> Sharpness:
    planes, ratios, floors = [], [], []
    for subject in plan.subjects:
        loaded = load_again(subject, plan.settings)
        pixels = np.atleast_3d(loaded.pixels)
        plane = pixels.mean(axis=2, dtype=np.float64)
        if np.ptp(plane) > 0:
            noise = rounding_noise(pixels, subject.peak)
            floors.append(10 * math.log10(subject.peak**2 / max(noise, 1e-300)))
            if loaded.curves:
                plane = to_light(plane, subject.peak, loaded.curves[0])
            planes.append(plane)
            # Channels that differ are rounded apart, so their mean has less noise.
            apart = pixels.shape[2] if np.ptp(pixels, axis=2).any() else 1
            ratios.append(band_ratio(plane, noise / apart))
    if not planes:
        raise InputError("the images are flat, so every kernel does equally well.")
    return Sharpness(median(ratios), matching_blur(planes, median(ratios), factor), fmean(floors))


def overshoot(contestant: Contestant) -> float:
    """From its outputs: the highest value beside an edge, over 32 offsets."""
    edge = np.tile(np.repeat(np.array([0.25, 0.75], np.float32), 32), (16, 1))
    moved = (make_move(contestant, Shift(0, k / 32), edge, edge.shape, Call()) for k in range(32))
    return round(max(2 * (float(max(each[8, 24:48].max() for each in moved)) - 0.75), 0.0), 4)


def _turns_quickly(contestant: Contestant) -> bool:
    return contestant.turns and not (
        contestant.scheme and contestant.scheme.width > WIDEST_UNROLLED
    )


def is_tied(psnr: float, best: float, noise_psnr: float) -> bool:
    """Within `TIE_DB`, or with an excess of squared error that is below the rounding noise."""
    own, least, noise = (10 ** (-each / 10) for each in (psnr, best, noise_psnr))
    return psnr >= best - TIE_DB or own - least < noise


def _reason(chosen: Candidate, best: Candidate, ties: int) -> str:
    if ties == 1:
        return f"no other kernel comes within {TIE_DB:g} dB of it"
    if chosen.kernel == best.kernel:
        return f"it is the best, and the fastest of the {ties} that tie"
    if chosen.psnr >= best.psnr - TIE_DB:
        return f"it is the fastest within {TIE_DB:g} dB of the best, {best.kernel}"
    return f"it is the fastest that differs from {best.kernel} by less than the rounding noise"


def _code(contestant: Contestant, typed: Sequence[object]) -> str:
    scheme = contestant.scheme
    if scheme is None:
        return f"Call {contestant.name} as you do now."
    paths = [str(each) for each in typed if scheme.text and str(each).endswith(scheme.source)]
    return f'qibench.rotate(image, degrees, kernel="{paths[0] if paths else scheme.name}")'


def _table(title: str, candidates: Sequence[Candidate], notes: Sequence[str]) -> Table:
    best = candidates[0].psnr
    rows = [
        {
            "kernel": c.kernel,
            "PSNR (dB)": f"{c.psnr:.2f}",
            "to best": signed(c.psnr - best) if c.psnr < best < math.inf else "",
            "ms": f"{c.ms:.2f}",
            "overshoot": f"{100 * c.overshoot:.1f} %",
            "": "recommended" if c.recommended else "tied" * c.tied,
        }
        for c in candidates
    ]
    return table_of(title, rows, [note for note in notes if note], (0, 5))


def choose(given: Mapping[str, object]) -> Output:
    request = make_request(Truth.name, {"kernels": CANDIDATES, **given})
    plan, truth, sampled = _sampled_plan(request, build(Truth, given).n)
    if sampled:
        log.info("%s", sampled)
    sharpness = _sharpness(plan, truth.factor)
    plan = with_experiment(plan, replace(truth, blur=sharpness.blur))
    run = run_plan(plan, make_record(plan), request.options)
    psnr = {name: run.measurements.mean(name) for name in run.measurements.kernels}
    entered = {c.name: c for c in plan.contestants if not math.isnan(psnr[c.name])}
    if not entered:
        return Output([], failed=True)
    turns = all(map(_turns_quickly, entered.values()))
    trial = Trial("rotate" if turns else "shift", SIDE)
    timings = time_trial(trial, list(entered.values()), next(iter(entered)), _ROUNDS)
    best = max(psnr[name] for name in entered)
    candidates = [
        Candidate(
            t.kernel,
            psnr[t.kernel],
            run.measurements.mean(t.kernel, metric="ssim"),
            t.median_ms,
            overshoot(entered[t.kernel]),
            is_tied(psnr[t.kernel], best, sharpness.noise_psnr),
        )
        for t in timings
        if t.kernel in entered
    ]
    tied = [each for each in candidates if each.tied]
    chosen = min(tied, key=lambda each: each.ms)
    candidates = [replace(each, recommended=each is chosen) for each in candidates]
    candidates.sort(key=lambda each: -each.psnr)
    notes = [
        sampled,
        f"The images' band ratio is {sharpness.band_ratio:.1f} dB, which sets the blur. "
        f"Their rounding noise is at {sharpness.noise_psnr:.1f} dB.",
        f"Times are of one {'turn' if turns else 'shift'} of {SIDE}×{SIDE} floats. "
        "Overshoot is the halo beside an edge.",
        f"Take {chosen.kernel}: {_reason(chosen, candidates[0], len(tied))}.",
        _code(entered[chosen.kernel], request.kernels),
    ]
    title = f"{plan.settings.describe()}: mean of {counted(len(plan.subjects), 'image')}"
    rows = [asdict(each) | asdict(sharpness) for each in candidates]
    return Output([_table(title, candidates, notes)], rows, failed=bool(run.record.failures))
