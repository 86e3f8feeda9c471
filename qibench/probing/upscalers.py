"""A function that only enlarges, seen as a resize of grey planes."""

from dataclasses import replace

import numpy as np

from qibench.contestants.model import Call, Contestant, ResamplerError
from qibench.engine import geometry
from qibench.probing.specimen import GREY, WHITE, Move, resizing
from qibench.support.arrays import Array, Shape

# Multiples of 8, as some networks need, and small enough to show aligned corners.
SMALL = (40, 48)
_SCALES = (4, 2, 3, 8, 4 / 3)
_CALIBRATION = 50


def enlarging(shape: Shape, scale: float) -> Move:
    return resizing(shape, geometry.scaled_shape(shape, scale))


def on_planes(contestant: Contestant, depth: tuple[int, ...], scale: float = 0) -> Contestant:
    """White is at 1. `depth` is the shape of its images beyond rows and columns.

    Without a `scale`, the shapes give it.
    """

    def resize(plane: Array, shape: Shape, call: Call) -> Array:
        assert contestant.upscale
        image = np.multiply.outer(plane, np.ones(depth))
        enlarged = contestant.upscale(image, scale or shape[1] / plane.shape[1])
        return np.asarray(np.atleast_3d(enlarged).mean(axis=2))

    return replace(contestant, resize=resize)


def without_tone(contestant: Contestant) -> Contestant:
    """An upscaler's resize on grey levels, less the shift of tone that a network may have."""

    def resize(plane: Array, shape: Shape, call: Call) -> Array:
        assert contestant.resize
        greys = (np.full_like(plane, GREY + k * _CALIBRATION) for k in (-1, 1))
        dark, light, result = (
            contestant.resize(each / WHITE, shape, call) for each in (*greys, plane)
        )
        return np.asarray(GREY + _CALIBRATION * (2 * result - dark - light) / (light - dark))

    return replace(contestant, resize=resize)


def as_resizer(contestant: Contestant) -> tuple[Contestant, list[float]]:
    """With the scales that it takes. A network may take just one, and only in colour."""
    refusals = []
    for depth in ((), (3,)):
        resizer, taken = on_planes(contestant, depth), []
        assert resizer.resize
        for scale in _SCALES:
            move = enlarging(SMALL, scale)
            try:
                resizer.resize(np.full(SMALL, 0.5), move.output_shape, Call())
                taken.append(scale)
            except ResamplerError as error:
                refusals.append(error)
        if taken:
            return resizer, taken
    raise ResamplerError(f"it takes none of the scales 2, 3, 4, 8 and 4/3. At 4, {refusals[0]}")
