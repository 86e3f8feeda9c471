"""The files of `--save-images`."""

from collections.abc import Sequence

import numpy as np

from qibench.engine.pixels.rounding import quantise
from qibench.images.picture import Picture
from qibench.images.pixels import channels
from qibench.images.write import difference_picture, encode, holds_size
from qibench.runs.survey import Subject
from qibench.support.arrays import Array


def image_paths(subject: Subject, image: str, kernel: str, seed: int | None) -> tuple[str, str]:
    """Of the final image and of its difference. The seed is given where there are several."""
    stem = f"images/{image}__{kernel}" + ("" if seed is None else f"__seed{seed}")
    is_plain = subject.dtype.name in ("uint8", "uint16") and subject.shape[2:] in ((), (1,), (3,))
    suffix = ".png" if holds_size(".png", subject.shape) else ".tif"
    return stem + (suffix if is_plain else ".tif"), f"{stem}__difference{suffix}"


def image_files(
    paths: Sequence[str], images: Sequence[Array], subject: Subject
) -> dict[str, bytes]:
    """`images` are the reference and the result."""
    if not paths:
        return {}
    reference, result = images
    stored = [
        plane if plane.dtype == subject.dtype else quantise(plane, subject.dtype, subject.peak)
        for plane in channels(result)
    ]
    pictures = (
        np.dstack(stored).reshape(result.shape),
        difference_picture(reference, result, subject.peak),
    )
    return {path: encode(Picture(p), path[-4:]) for path, p in zip(paths, pictures, strict=True)}
