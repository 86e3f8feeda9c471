"""Each part of the engine timed beside its peer: the suite that guards the speed figures."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from qibench.contestants.lookup import contestant, contestants
from qibench.engine import api
from qibench.engine.metrics import ssim
from qibench.experiments.kodak_sweep import KodakSweep
from qibench.experiments.procedure import Protocol, Unit, measure
from qibench.images import sources
from qibench.images.pixels import channels
from qibench.report.exhibits import Table
from qibench.report.output import Output
from qibench.studies.timing import interleaved, noise_image, ratio
from qibench.studies.trial import Trial, timed_call
from qibench.support.arrays import Array
from qibench.support.errors import InputError
from qibench.support.machine import processor
from qibench.support.progress import tracking

Call = Callable[[], object]
_SLOW_ROUNDS = 3


@dataclass(frozen=True)
class Pair:
    work: str
    beside: str
    ours: Call
    theirs: Call
    slow: bool = False


@dataclass(frozen=True)
class Comparison:
    """`ratio` is our time over the peer's."""

    work: str
    beside: str
    ms: float
    peer_ms: float
    ratio: float


def _library_ssim(reference: Array, image: Array) -> float:
    from skimage.metrics import structural_similarity

    options = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    return float(structural_similarity(reference, image, data_range=255, **options))


def _library_sweep(photograph: Array, moves: Protocol) -> list[tuple[float, float]]:
    """The sweep with sp3, as one would write it with SciPy and scikit-image."""
    from scipy import ndimage

    margin, scores = moves.margins(photograph.shape[:2])[0], []
    for reference in channels(photograph):
        plane = np.pad(reference, margin, "symmetric").astype(np.float32)
        for step, offset in enumerate(moves.shifts(), 1):
            plane = ndimage.shift(plane, offset, order=3, mode="reflect")
            if step in moves.scored:
                crop = np.rint(plane[margin:-margin, margin:-margin]).clip(0, 255).astype(np.uint8)
                error = np.mean((crop - reference.astype(np.float32)) ** 2)
                scores.append((float(error), _library_ssim(reference, crop)))
    return scores


def _against(trial: Trial, kernel: str, peer: str, peer_boundary: str = "reflect") -> Pair:
    image, (ours, theirs) = (
        noise_image(trial.size, trial.dtype, trial.channels),
        contestants([kernel, peer]),
    )
    kind = " RGB" * (trial.channels == 3) + f" {trial.dtype}" * (trial.dtype != "float32")
    return Pair(
        f"{trial.operation}, {kernel}, {trial.size}²{kind}",
        peer + ", zero border" * (peer_boundary == "constant"),
        timed_call(ours, image, trial),
        timed_call(theirs, image, replace(trial, boundary=peer_boundary)),
    )


def _pairs(photograph: Array) -> Iterator[Pair]:
    turn, large = Trial("rotate", 768), Trial("rotate", 4096)
    # OpenCV is much faster with its default border of zeros, so it is timed with that.
    for trial, kernel, peer in [
        (turn, "sn3", "cubic"),
        (large, "sn3", "cubic"),
        (turn, "linear", "linear"),
        (Trial("shift", 768), "sn3", "cubic"),
        (replace(turn, channels=3), "sn3", "cubic"),
        (replace(turn, dtype="uint8"), "sn3", "cubic"),
        (replace(turn, dtype="uint8", channels=3), "sn3", "cubic"),
        (replace(turn, dtype="float64"), "sn3", "cubic"),
    ]:
        yield _against(trial, kernel, f"opencv:{peer}", "constant")
    yield _against(turn, "sn3", "opencv:cubic")
    yield _against(turn, "linear", "opencv:linear")
    yield _against(Trial("resize", 768), "sn3", "opencv:cubic")
    yield _against(Trial("resize", 768), "keys", "pillow:bicubic")
    yield _against(turn, "sp3-quasi", "scipy:3")
    yield _against(turn, "qb3-wide", "sn3")

    grey = channels(photograph)[0].copy()
    moved = api.shift(grey, (0.3, 0.4), "linear")
    yield Pair(
        "ssim, one channel",
        "scikit-image",
        partial(ssim, grey, moved),
        partial(_library_ssim, grey, moved),
    )
    moves = KodakSweep().protocol(random.Random(0))
    sweep = partial(measure, Unit(photograph, 255, contestant("sp3"), moves))
    yield Pair(
        "sweep of one image, sp3",
        "SciPy and scikit-image",
        sweep,
        partial(_library_sweep, photograph, moves),
        True,
    )

    sn3, noise = contestant("sn3"), noise_image(large.size)
    two = timed_call(sn3, noise, replace(large, workers=2))
    yield Pair("sn3, 4096², workers=2", "workers=1", two, timed_call(sn3, noise, large))
    noise = noise_image(turn.size)
    black = np.where(noise > 0.9999, noise, 0)
    yield Pair(
        "sn3, 768², almost black",
        "noise",
        timed_call(sn3, black, turn),
        timed_call(sn3, noise, turn),
    )


def _compare(pair: Pair, rounds: int) -> Comparison:
    times = interleaved(
        {0: pair.ours, 1: pair.theirs}, min(rounds, _SLOW_ROUNDS) if pair.slow else rounds
    )
    ours, theirs = (1e3 * float(np.median(times[side])) for side in (0, 1))
    return Comparison(pair.work, pair.beside, ours, theirs, ratio(times[0], times[1]))


def beside_peers(images: Sequence[str], rounds: int) -> Output:
    source = sources.find(images or ["kodak/kodim23"])[0]
    photograph = sources.load(source).pixels
    if photograph.dtype != np.uint8:
        raise InputError(f"--peers needs an 8-bit image, and {source.label} is {photograph.dtype}.")
    pairs, found = list(_pairs(photograph)), list[Comparison]()
    with tracking("timing") as progress:
        for pair in pairs:
            found.append(_compare(pair, rounds))
            progress(len(found), len(pairs))
    header = ["work", "beside", "ms", "its ms", "× its time", "times faster"]
    cells = [
        [
            c.work,
            c.beside,
            f"{c.ms:.2f}",
            f"{c.peer_ms:.2f}",
            f"{c.ratio:.3f}",
            f"{1 / c.ratio:.2f}",
        ]
        for c in found
    ]
    note = (
        "Float32, one thread and a reflected border unless stated. "
        f"SSIM and the sweep are on {source.name}."
    )
    table = Table(f"The engine beside its peers, on {processor()}", header, cells, [note], (0, 1))
    return Output([table], list(map(asdict, found)))
