"""Resampling a whole picture for use, with its alpha and its range kept."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from qibench.engine.quantise import quantise
from qibench.images.picture import Picture, from_linear_light, to_linear_light
from qibench.images.pixels import channels, default_peak, working_dtype
from qibench.support.arrays import Array

# Below this, dividing by alpha would only magnify ringing.
_LEAST_ALPHA = 1e-4


def transform(
    picture: Picture, steps: Sequence[Callable[[Array], Array]], linear_light: bool = False
) -> Picture:
    """Apply the steps in floats. Colour is premultiplied, so none bleeds from under alpha."""
    pixels = picture.pixels
    white = picture.peak or default_peak(pixels.dtype) or float(np.iinfo(pixels.dtype).max)

    def moved(plane: Array) -> Array:
        for step in steps:
            plane = step(plane)
        return plane

    planes, dtype = channels(pixels), working_dtype(pixels.dtype)
    alpha = planes.pop().astype(dtype) / white if picture.has_alpha else None
    new_alpha = None if alpha is None else moved(alpha)
    results = []
    for channel in planes:
        plane = channel.astype(dtype)
        plane = to_linear_light(plane, white) if linear_light else plane
        if alpha is None or new_alpha is None:
            plane = moved(plane)
        else:
            plane = moved(plane * alpha) / np.where(new_alpha > _LEAST_ALPHA, new_alpha, np.inf)
        plane = from_linear_light(plane, white) if linear_light else plane
        results.append(quantise(plane, pixels.dtype, picture.peak))
    if new_alpha is not None:
        results.append(quantise(new_alpha.clip(0, 1) * white, pixels.dtype, picture.peak))
    return replace(picture, pixels=np.dstack(results) if pixels.ndim == 3 else results[0])
