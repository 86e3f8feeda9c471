"""Resampling a whole picture for use, with its alpha and its range kept."""

from collections.abc import Callable, Sequence

import numpy as np

from qibench.engine.pixels.alpha import Move, floats_for_alpha, moved_with_alpha
from qibench.engine.pixels.rounding import quantise_image
from qibench.images.picture import Picture, from_linear_light, to_linear_light
from qibench.images.pixels import channels, default_peak, is_near_unit_range, working_dtype
from qibench.support.arrays import Array, DType
from qibench.support.errors import InputError


def _full_scale(dtype: DType) -> float:
    return 1.0 if dtype.kind == "f" else float(np.iinfo(dtype).max)


def white_of(picture: Picture, stated: float | None, needed_by: str | None) -> float:
    """The value of white and of opaque. It is asked for only where a wrong guess would show.

    That is with alpha, or where it is `needed_by` an option.
    """
    pixels, dtype = picture.pixels, picture.pixels.dtype
    full = _full_scale(dtype)
    if stated and dtype.kind != "f" and pixels.max() > stated:
        raise InputError(f"its values reach {pixels.max()}, above {stated:g}. Raise --peak.")
    if known := stated or picture.peak:
        return known
    if not needed_by and not picture.has_alpha:
        return full
    values = pixels if needed_by else pixels[..., -1]
    if dtype.kind == "f":
        values = values[np.isfinite(values)]
        is_on_scale = not values.size or is_near_unit_range(values)
    else:
        is_on_scale = bool(default_peak(dtype) or (values.min() >= 0 and values.max() > full / 2))
    if not is_on_scale:
        what, user = ("values", needed_by) if needed_by else ("alpha values", "alpha")
        raise InputError(
            f"its {dtype} {what} run from {values.min():g} to {values.max():g}, not 0 to "
            f"{full:g}, and {user} needs the scale. State the value of white with --peak."
        )
    return full


def moved(pixels: Array, moves: Sequence[Move], fill: Array) -> Array:
    for move in moves:
        pixels = move(pixels, fill)
    return pixels


def transform(
    picture: Picture, moves: Sequence[Move], fill: Array, white: float, linear_light: bool
) -> Array:
    """Make the moves, and round only once. The fill is treated as one more pixel."""
    pixels, has_alpha = picture.pixels, picture.has_alpha
    ceiling = min(white, picture.peak or white) if pixels.dtype.kind == "u" else None
    clips_early = ceiling is not None and ceiling < _full_scale(pixels.dtype)
    if len(moves) == 1 and not (linear_light or has_alpha or clips_early):
        return moved(pixels, moves, fill)

    def recode(image: Array, curve: Callable[[Array, float], Array]) -> None:
        for plane in channels(image)[: -1 if has_alpha else None]:
            plane[...] = curve(plane, white)

    def all_moves(image: Array, outside: Array) -> Array:
        return moved(image, moves, outside)

    dtype = floats_for_alpha(pixels.dtype) if has_alpha else working_dtype(pixels.dtype)
    floats, outside = pixels.astype(dtype), fill.astype(np.float64).reshape(1, 1, -1)
    if linear_light:
        recode(floats, to_linear_light)
        recode(outside, to_linear_light)
    if has_alpha:
        is_rounded = pixels.dtype.kind != "f"
        result = moved_with_alpha(floats, all_moves, outside.ravel(), white, is_rounded)
    else:
        result = all_moves(floats, outside.ravel())
    if linear_light:
        recode(result, from_linear_light)
    return quantise_image(result, pixels.dtype, ceiling)
