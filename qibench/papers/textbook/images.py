"""Burger and Burge, "Pixel Interpolation": the figures and exercises on images."""

import numpy as np

from qibench.engine.api import resize, rotate
from qibench.images.patterns import GROUND, INK, PATTERNS
from qibench.papers.claims import (
    IN_WORDS,
    ORDERING,
    Evidence,
    Statement,
    informative,
    judged,
    listed,
    topic,
)
from qibench.papers.lab import Lab, means
from qibench.report.exhibits import Crop, Exhibit, Gallery
from qibench.runs import summary
from qibench.support.arrays import Array

PAPER = "textbook"
_MIDDLE = np.s_[100:156, 100:156]
_AN_EXERCISE = "none, as the book asks and does not answer."
_SHRINK = 4


@topic(
    PAPER,
    "A turn of 15°",
    "qibench run textbook-rotation",
    Statement(
        "nearest-values",
        "Fig. 22.22",
        "nearest makes no new pixel values.",
        "a picture",
        "the turned line art has only its two.",
    ),
    Statement(
        "edge-overshoot",
        "Fig. 22.22",
        "At edges the bicubic kernel overshoots, and the bilinear does not.",
        "pictures",
        "only cubic:a=1 leaves the input's range.",
    ),
    Statement(
        "bicubic-better",
        "§22.5.5",
        "Bicubic interpolation is clearly better than bilinear.",
        ORDERING,
        "after 24 such turns, both cubic:a=1 and keys have a higher mean PSNR than linear. "
        "Approximate if one has.",
    ),
)
def rotation(lab: Lab) -> Evidence:
    run = lab.run("textbook-rotation")
    turned = {
        name: {k: rotate(PATTERNS[name](), 15, k) for k in run.settings.kernels}
        for name in run.measurements.images
    }
    art, psnr = (
        turned["line-art"],
        {k: v for k, v in means(run).items() if k in ("linear", "cubic:a=1", "keys")},
    )
    ranges = {k: (int(art[k].min()), int(art[k].max())) for k in ("linear", "cubic:a=1")}
    leaves = [low < INK or high > GROUND for low, high in ranges.values()]
    better = [psnr[k] > psnr["linear"] for k in ("cubic:a=1", "keys")]
    note = (
        "The book shows one turn. Its own bicubic, a = 1, amplifies some frequencies, "
        "and repeated turns compound that."
    )
    galleries = [
        Gallery(
            f"One turn of {name}",
            [
                Crop("input", PATTERNS[name]()[_MIDDLE]),
                *(Crop(k, v[_MIDDLE]) for k, v in results.items()),
            ],
        )
        for name, results in turned.items()
    ]
    return [
        judged(
            f"values {np.unique(art['nearest']).tolist()}",
            set(np.unique(art["nearest"])) == {INK, GROUND},
        ),
        judged(
            f"from {INK}–{GROUND} to " + ", ".join(f"{k} {a}–{b}" for k, (a, b) in ranges.items()),
            leaves == [False, True],
        ),
        judged(listed(psnr.items()) + " dB", all(better), note, loosely=any(better)),
    ], [*galleries, summary.tables(run)[0]]


@topic(
    PAPER,
    "An enlargement by 8",
    "qibench run textbook-enlargement",
    Statement(
        "blocks",
        "Fig. 22.16",
        "Enlarging with nearest repeats each pixel as a block.",
        "a picture",
        "every pixel of the result equals the one that it lies in.",
    ),
)
def enlargement(lab: Lab) -> Evidence:
    run, part = lab.run("textbook-enlargement"), PATTERNS["text"]()[26:46, 4:24]
    large = {kernel: resize(part, (160, 160), kernel) for kernel in run.settings.kernels}
    differing = int((large["nearest"] != part.repeat(8, 0).repeat(8, 1)).sum())
    gallery = Gallery(
        "Fig. 22.16: enlarged by 8", [Crop(kernel, pixels) for kernel, pixels in large.items()]
    )
    return [judged(f"{differing} pixels differ from the blocks", differing == 0)], [
        gallery,
        *summary.tables(run),
    ]


def _ink_kept(kernel: str, antialias: bool) -> Array:
    """The share of its ink that a thin line keeps, for each place among the pixels that merge."""
    lines = np.eye(64)[30 : 30 + _SHRINK]
    return np.asarray(
        _SHRINK * resize(lines, (_SHRINK, 64 // _SHRINK), kernel, antialias=antialias).sum(axis=1)
    )


@topic(
    PAPER,
    "Aliasing",
    "qibench run textbook-aliasing",
    Statement(
        "aliasing",
        "Fig. 22.25",
        "Shrinking with no low-pass filter loses thin lines, whatever the kernel.",
        "pictures",
        "shrunk by 4, some one-pixel line keeps less than a tenth of its ink with each kernel.",
    ),
    Statement(
        "low-pass",
        "§22.6.2",
        "A low-pass filter before sampling prevents that.",
        IN_WORDS,
        "with it, every such line keeps its ink to within a tenth.",
    ),
)
def aliasing(lab: Lab) -> Evidence:
    run = lab.run("textbook-aliasing")
    kernels, exhibits = run.settings.kernels, list[Exhibit]()
    bare = {kernel: max(float(_ink_kept(kernel, False).min()), 0) for kernel in kernels}
    filtered = {kernel: float(np.abs(_ink_kept(kernel, True) - 1).max()) for kernel in kernels}
    for name in run.measurements.images:
        crops = [
            Crop(
                kernel + ", low-pass" * antialias,
                resize(PATTERNS[name](), (64, 64), kernel, antialias=antialias),
            )
            for antialias in (False, True)
            for kernel in kernels
        ]
        exhibits.append(Gallery(f"{name}, shrunk by {_SHRINK}", crops))
    return [
        judged(f"the least kept: {listed(bare.items(), '.0%')}", max(bare.values()) < 0.1),
        judged(f"off by at most: {listed(filtered.items(), '.1%')}", max(filtered.values()) < 0.1),
    ], [*exhibits, summary.tables(run)[0]]


@topic(
    PAPER,
    "The exercises",
    "qibench run textbook-exercises",
    Statement(
        "exercise-2",
        "Exercise 22.2",
        "How many samples does a truncated sinc need, and do more help?",
        "a question",
        _AN_EXERCISE,
    ),
    Statement(
        "exercise-3",
        "Exercise 22.3",
        "How does Lanczos 3 compare with bicubic?",
        "a question",
        _AN_EXERCISE,
    ),
    Statement(
        "exercise-4",
        "Exercise 22.4",
        "Is Lanczos 4, with its 64 pixels, better still?",
        "a question",
        _AN_EXERCISE,
    ),
)
def exercises(lab: Lab) -> Evidence:
    run = lab.run("textbook-exercises")
    psnr = means(run)

    def scores(*names: str) -> str:
        return f"after 9 translations: {listed((name, psnr[name]) for name in names)} dB"

    truncated = [name for name in psnr if name.startswith("sinc")]
    enough = next((name for name in truncated if psnr[name] > psnr["keys"]), "none of these")
    note = (
        f"The first to beat keys is {enough}. A cut-off sinc does not keep constants, "
        "and that error falls only as 1/n."
    )
    return [
        informative(scores(*truncated, "periodic-sinc"), note),
        informative(scores("cubic:a=1", "keys", "lanczos3-raw", "lanczos3")),
        informative(scores("lanczos3-raw", "lanczos4-raw", "lanczos3", "lanczos4")),
    ], summary.tables(run)[:1]


TOPICS = (rotation, enlargement, aliasing, exercises)
