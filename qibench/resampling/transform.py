"""Resampling a whole picture for use, with its alpha and its range kept."""

from collections.abc import Callable, Sequence

import numpy as np

from qibench.engine.quantise import quantise
from qibench.images.picture import Picture, from_linear_light, to_linear_light
from qibench.images.pixels import channels, default_peak, is_near_unit_range, working_dtype
from qibench.support.arrays import Array
from qibench.support.errors import InputError

# Below this, dividing by alpha may magnify ringing without bound.
_FAINT_ALPHA = 1e-4


def white_of(picture: Picture, stated: float | None, linear_light: bool) -> float:
    """The value of white and of opaque. It is asked for only where a wrong guess would show."""
    pixels, dtype = picture.pixels, picture.pixels.dtype
    full = 1.0 if dtype.kind == "f" else float(np.iinfo(dtype).max)
    if stated and dtype.kind != "f" and pixels.max() > stated:
        raise InputError(f"its values reach {pixels.max()}, above {stated:g}. Raise --peak.")
    if known := stated or picture.peak:
        return known
    if not linear_light and not picture.has_alpha:
        return full
    values = pixels if linear_light else pixels[..., -1]
    if dtype.kind == "f":
        values = values[np.isfinite(values)]
        is_on_scale = not values.size or is_near_unit_range(values)
    else:
        is_on_scale = bool(default_peak(dtype) or (values.min() >= 0 and values.max() > full / 2))
    if not is_on_scale:
        what, user = ("values", "--linear-light") if linear_light else ("alpha values", "alpha")
        raise InputError(
            f"its {dtype} {what} run from {values.min():g} to {values.max():g}, not 0 to "
            f"{full:g}, and {user} needs the scale. State the value of white with --peak."
        )
    return full


def _unmultiplied(product: Array, alpha: Array, shown: Array, colours: Array) -> Array:
    """Black where nothing is `shown`. A faint pixel stays within the source's `colours`."""
    plane = np.divide(product, alpha, out=np.zeros_like(product), where=shown)
    faint = shown & (alpha < _FAINT_ALPHA)
    plane[faint] = plane[faint].clip(np.fmin.reduce(colours, None), np.fmax.reduce(colours, None))
    return np.asarray(plane)


def transform(
    picture: Picture, steps: Sequence[Callable[[Array], Array]], white: float, linear_light: bool
) -> Array:
    """Apply the steps in floats. Colour is premultiplied, so none bleeds from under alpha."""
    pixels = picture.pixels
    ceiling = min(white, picture.peak or white) if pixels.dtype.kind == "u" else None

    def moved(plane: Array) -> Array:
        for step in steps:
            plane = step(plane)
        return plane

    planes, dtype = channels(pixels), working_dtype(pixels.dtype)
    results, last = [], []
    if picture.has_alpha:
        # In single precision, a faint pixel would drown in the rounding of opaque ones.
        dtype = dtype if pixels.itemsize == 1 else np.dtype(np.float64)
        alpha = planes.pop().astype(dtype) / white
        new_alpha = moved(alpha)
        last = [quantise(new_alpha.clip(0, 1) * white, pixels.dtype, ceiling)]
    for channel in planes:
        plane = channel.astype(dtype)
        plane = to_linear_light(plane, white) if linear_light else plane
        if picture.has_alpha:
            plane = _unmultiplied(moved(plane * alpha), new_alpha, last[0] > 0, plane)
        else:
            plane = moved(plane)
        plane = from_linear_light(plane, white) if linear_light else plane
        results.append(quantise(plane, pixels.dtype, ceiling))
    return np.dstack(results + last) if pixels.ndim == 3 else results[0]
