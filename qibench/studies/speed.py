"""Contestants timed side by side, and their quality set against their time."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from qibench.contestants.functions import ResamplerError
from qibench.contestants.libraries import opencv
from qibench.contestants.lookup import Contestant, matrix_of, move_by_outsider
from qibench.engine import api
from qibench.experiments.moves import Move, Resize, Shift, Turn
from qibench.report.exhibits import Curve, Panel, Plot, Table
from qibench.schemes.model import Scheme
from qibench.studies.timing import interleaved, noise_image, ratio
from qibench.support.arrays import Array, channels
from qibench.support.errors import InputError
from qibench.support.progress import Progress, silent

MOVES: dict[str, Move] = {
    "rotate": Turn(360 / 17),
    "shift": Shift(0.3, -0.6),
    "resize": Resize(1.5),
}
# The experiment, and its settings, that give each operation's quality.
QUALITY: dict[str, tuple[str, dict[str, Any]]] = {
    "rotate": ("rotate", {}),
    "shift": ("translate", {}),
    "resize": ("rescale", {"scale": 1.5}),
}
FLOOR = "copy"


@dataclass(frozen=True)
class Trial:
    operation: str
    size: int
    dtype: str = "float32"
    channels: int = 1
    workers: int = 1
    boundary: str = "reflect"

    def __str__(self) -> str:
        depth = f"×{self.channels}" * (self.channels > 1)
        threads = f"{self.workers} thread{'s' * (self.workers > 1)}"
        return (
            f"{self.operation}, {self.size}×{self.size}{depth} {self.dtype}, "
            f"{self.boundary}, {threads}"
        )


@dataclass(frozen=True)
class Timing:
    """`spread` is the interquartile range over the median. Megapixels are the output's."""

    kernel: str
    threads: int
    median_ms: float
    spread: float
    megapixels_per_second: float
    ratio: float
    prefilter_share: float | None
    psnr: float | None = None
    pareto: bool = False


def timed_call(contestant: Contestant, image: Array, trial: Trial) -> Callable[[], object]:
    """One move through the contestant's public function."""
    move, shape = MOVES[trial.operation], (image.shape[0], image.shape[1])
    new_shape = move.shape(shape) if isinstance(move, Resize) else None
    if isinstance(contestant, Scheme):
        options: Any = {"kernel": contestant, "boundary": trial.boundary, "workers": trial.workers}
        match move:
            case Turn(degrees):
                return partial(api.rotate, image, degrees, **options)
            case Shift(dy, dx):
                return partial(api.shift, image, (dy, dx), **options)
            case Resize():
                return partial(api.resize, image, move.shape(shape), **options)
    # OpenCV takes all channels at once. The others get theirs apart, which is not timed.
    planes = [image] if _is_opencv(contestant) else [p.copy() for p in channels(image)]
    matrix, name = matrix_of(move, shape, shape), contestant.name
    return lambda: [move_by_outsider(name, p, matrix, new_shape, trial.boundary) for p in planes]


def _is_opencv(contestant: Contestant) -> bool:
    return contestant.name.startswith("opencv:")


def _works(contestant: Contestant, call: Callable[[], object]) -> bool:
    try:
        call()
    except ResamplerError as error:
        logging.getLogger(__name__).error("%s failed: %s.", contestant.name, error)
        return False
    return True


def time_trial(
    trial: Trial,
    entered: Sequence[Contestant],
    baseline: str,
    rounds: int,
    progress: Progress = silent,
) -> list[Timing]:
    """A timing for each contestant that works, and last for a plain copy of the array."""
    image = noise_image(trial.size, trial.dtype, trial.channels)
    if any(map(_is_opencv, entered)):
        opencv().setNumThreads(trial.workers)
    calls: dict[tuple[str, bool], Callable[[], object]] = {}
    threads = {}
    for each in entered:
        if _works(each, call := timed_call(each, image, trial)):
            calls[each.name, True] = call
            threads[each.name] = (
                trial.workers if isinstance(each, Scheme) or _is_opencv(each) else 1
            )
        if isinstance(each, Scheme) and each.prefilter.form != "none":
            calls[each.name, False] = timed_call(
                Scheme(f"bare {each.name}", each.generator), image, trial
            )
    if baseline not in threads:
        raise InputError(f"the baseline {baseline} failed. Choose another with --baseline.")
    calls[FLOOR, True], threads[FLOOR] = image.copy, 1
    times = interleaved(calls, rounds, progress)
    move, reference = MOVES[trial.operation], times[baseline, True]
    output = (
        np.prod(move.shape((trial.size, trial.size))) if isinstance(move, Resize) else trial.size**2
    )
    timings = []
    for name, count in threads.items():
        low, median, high = np.percentile(seconds := times[name, True], (25, 50, 75)).tolist()
        share = max(1 - ratio(times[name, False], seconds), 0) if (name, False) in times else None
        rate = float(trial.size**2 if name == FLOOR else output) / median / 1e6
        timings.append(
            Timing(
                name,
                count,
                1e3 * median,
                (high - low) / median,
                rate,
                ratio(seconds, reference),
                share,
            )
        )
    return timings


def with_quality(timings: Sequence[Timing], psnr: Mapping[str, float]) -> list[Timing]:
    """A contestant is on the Pareto front if none has a lower ratio and is at least as good."""
    known = [(t.ratio, psnr[t.kernel]) for t in timings if t.kernel in psnr]

    def judged(timing: Timing) -> Timing:
        own = psnr[timing.kernel]
        beaten = any(time < timing.ratio and quality >= own for time, quality in known)
        return replace(timing, psnr=own, pareto=not beaten)

    return [judged(timing) if timing.kernel in psnr else timing for timing in timings]


def speed_table(trial: Trial, timings: Sequence[Timing], baseline: str, quality: str) -> Table:
    header = ["kernel", "ms", "spread", "Mpx/s", f"× {baseline}", "prefilter", "PSNR (dB)"]
    rows = [
        [
            t.kernel + " (1 thread)" * (t.threads < trial.workers),
            f"{t.median_ms:.2f}",
            f"{t.spread:.0%}",
            f"{t.megapixels_per_second:,.1f}",
            f"{t.ratio:.2f}",
            "" if t.prefilter_share is None else f"{t.prefilter_share:.0%}",
            "" if t.psnr is None else f"{t.psnr:.2f}{'*' if t.pareto else ' '}",
        ]
        for t in timings
    ]
    notes = ["Times are medians, and the spread is their interquartile range. A copy is the floor."]
    if not quality:
        return Table(str(trial), header[:-1], [row[:-1] for row in rows], notes)
    return Table(str(trial), header, rows, [*notes, f"PSNR: {quality}. * on the Pareto front."])


def speed_plot(
    trial: Trial, timings: Sequence[Timing], ours: Sequence[str], baseline: str, quality: str
) -> Plot:
    known = [(t.ratio, t.psnr, t) for t in timings if t.psnr is not None]
    known.sort(key=lambda each: each[0])

    def points(label: str, chosen: Sequence[tuple[float, float, Timing]]) -> Curve:
        x, y = [time for time, _, _ in chosen], [psnr for _, psnr, _ in chosen]
        return Curve(label, x, y, "labelled", [t.kernel for _, _, t in chosen])

    front = [(time, psnr) for time, psnr, timing in known if timing.pareto]
    curves = [
        Curve("Pareto front", [time for time, _ in front], [psnr for _, psnr in front], "guide"),
        points("qibench", [each for each in known if each[2].kernel in ours]),
        points("other libraries", [each for each in known if each[2].kernel not in ours]),
    ]
    panel = Panel(
        f"time of one call, relative to {baseline}",
        f"PSNR (dB), {quality}",
        [c for c in curves if np.size(c.x)],
        log_x=True,
    )
    return Plot(
        f"quality-time-{trial.operation}-{trial.size}", f"Quality against time: {trial}", [panel]
    )
