"""The one procedure: pad once, make the moves, and score each time the image is back in place."""

import math
from dataclasses import dataclass

import numpy as np

from qibench.contestants.functions import ResamplerError
from qibench.contestants.libraries import LIBRARIES
from qibench.contestants.lookup import Contestant, make_move
from qibench.engine.metrics import decibels
from qibench.engine.quantise import quantise
from qibench.engine.similarity import mean_squared_error, mean_ssim
from qibench.experiments.moves import Protocol
from qibench.images.picture import from_linear_light, to_linear_light
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, DType, channels, working_dtype


@dataclass(frozen=True)
class Unit:
    """One image, kernel and seed, with all that a worker on another machine needs.

    `unrounded` scores the floats as they are, by PSNR alone, for comparison with theory.
    """

    pixels: Array
    peak: float
    contestant: Contestant
    protocol: Protocol
    linear_light: bool = False
    keep_image: bool = False
    unrounded: bool = False


@dataclass(frozen=True)
class Outcome:
    """A (PSNR, SSIM) for each scored step, or else why there are none."""

    scores: tuple[tuple[float, float], ...] = ()
    image: Array | None = None
    failure: str | None = None


def measure(unit: Unit) -> Outcome:
    single, double = np.dtype(np.float32), np.dtype(np.float64)
    dtype = single if unit.contestant.name in LIBRARIES else working_dtype(unit.pixels.dtype)
    try:
        with np.errstate(all="ignore"):
            try:
                return _measure(unit, dtype)
            except OverflowError:
                # An unstable kernel can outgrow single precision, and still be scored once clipped.
                if dtype == double or not isinstance(unit.contestant, Scheme):
                    raise
                return _measure(unit, double)
    except ResamplerError as error:
        return Outcome(failure=str(error))
    except OverflowError:
        return Outcome(failure="its values grow until they overflow")
    except MemoryError:
        return Outcome(failure="it ran out of memory")


def _measure(unit: Unit, dtype: DType) -> Outcome:
    by_channel = [_measure_channel(unit, channel, dtype) for channel in channels(unit.pixels)]
    means = np.mean([scores for scores, _ in by_channel], axis=0).tolist()
    scores = tuple((decibels(error, unit.peak), ssim) for error, ssim in means)
    finals = [final for _, final in by_channel if final is not None]
    return Outcome(scores, np.dstack(finals).reshape(unit.pixels.shape) if finals else None)


def _measure_channel(
    unit: Unit, channel: Array, dtype: DType
) -> tuple[list[tuple[float, float]], Array | None]:
    protocol, reference, (rows, cols) = unit.protocol, np.ascontiguousarray(channel), channel.shape
    top, left = protocol.margins((rows, cols))
    plane = np.pad(reference, ((top, top), (left, left)), "symmetric").astype(dtype, copy=False)
    if unit.linear_light:
        plane = to_linear_light(plane, unit.peak)
    window = top + protocol.drift, left + protocol.drift, rows, cols
    spare, scored, scores, result = np.empty((0, 0), dtype), set(protocol.scored), [], reference
    for step, move in enumerate(protocol.moves[: max(scored)], 1):
        plane, spare = make_move(unit.contestant, move, plane, spare, (rows, cols))
        if step in scored:
            result = _as_stored(unit, plane, window)
            error = mean_squared_error(reference, result)
            ssim = 0.0 if unit.unrounded else mean_ssim(reference, result, unit.peak)
            if not math.isfinite(error + ssim):
                raise OverflowError
            scores.append((error, ssim))
    return scores, result.copy() if unit.keep_image else None


def _as_stored(unit: Unit, plane: Array, window: tuple[int, int, int, int]) -> Array:
    """Integers are rounded and clipped to 0…peak. Floats stay as they are."""
    if unit.linear_light:
        plane = from_linear_light(plane, unit.peak)
    as_floats = unit.unrounded or unit.pixels.dtype.kind == "f"
    return quantise(plane, plane.dtype if as_floats else unit.pixels.dtype, unit.peak, window)
