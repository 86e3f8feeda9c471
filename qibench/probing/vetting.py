"""The check of a user's function before a run. It asks for nothing that the run will not."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from qibench.contestants.model import Call, Contestant, ResamplerError
from qibench.engine import geometry
from qibench.probing.placement import TRIALS, placement
from qibench.probing.specimen import GREY, WHITE, Move, noise, resizing, sources, specimen_for
from qibench.support.arrays import Array, Shape

# Multiples of 8, as some networks need, and small enough to show aligned corners.
_SMALL = (40, 48)
# Beyond this the test images would be larger than most real ones, so there is no check.
_LARGEST_RATIO = 40
_CALIBRATION = 50


def _as_resize(contestant: Contestant, scale: float, depth: tuple[int, ...]) -> Contestant:
    """An upscaler on grey planes, less the shift of tone that a network may have."""

    def enlarged(plane: Array) -> Array:
        assert contestant.upscale
        image = np.multiply.outer(plane / WHITE, np.ones(depth))
        return np.asarray(WHITE * np.atleast_3d(contestant.upscale(image, scale)).mean(axis=2))

    def resize(plane: Array, shape: Shape, call: Call) -> Array:
        dark, light = (enlarged(np.full_like(plane, GREY + k * _CALIBRATION)) for k in (-1, 1))
        return np.asarray(
            GREY + _CALIBRATION * (2 * enlarged(plane) - dark - light) / (light - dark)
        )

    return replace(contestant, resize=resize)


def _picks_nearest(contestant: Contestant, move: Move) -> bool:
    """At a round scale many positions are ties, and whichever pixel is taken, it is aside."""
    levels = np.rint(GREY + 100 * noise(move.shape))
    result = specimen_for(contestant, move)(levels, move)
    rows, cols = sources(move.matrix, move.output_shape)
    picks = (
        levels[np.rint(rows + dy).astype(int), np.rint(cols + dx).astype(int)]
        for dy, dx in product((-1e-6, 1e-6), repeat=2)
    )
    return bool(np.any([np.abs(result - pick) < 0.01 for pick in picks], axis=0).all())


def _fault(contestant: Contestant, trial: str, moves: Sequence[Move]) -> str | None:
    move = moves[0]
    sizes = " to ".join(
        f"{cols}×{rows}" for rows, cols in filter(None, (move.shape, move.new_shape))
    )
    where = f"in the geometry check, on {sizes} pixels,"
    try:
        found = placement(contestant, trial, moves)
        may_be_ties = move.new_shape and found.error is not None
        if not found.fault or (may_be_ties and _picks_nearest(contestant, move)):
            return None
    except ResamplerError as error:
        raise ResamplerError(f"{where} {error}") from error
    fault = f"{where} {found.fault}"
    if move.new_shape and contestant.resizes_by_warping:
        # The mend is then one of a warp.
        return _fault(contestant, "shear", TRIALS["shear"]) or fault
    return fault


def _trials(operation: str, scale: float | None) -> dict[str, Sequence[Move]]:
    names = ("enlarge", "shrink") if operation == "resize" else (operation,)
    if scale is None:
        return {name: TRIALS[name] for name in names}
    if (ratio := max(scale, 1 / scale)) > _LARGEST_RATIO:
        return {}
    large = geometry.scaled_shape(_SMALL, ratio)
    moves = {"enlarge": resizing(_SMALL, large), "shrink": resizing(large, _SMALL)}
    return {name: [moves[name]] for name in names}


def geometry_fault(
    contestant: Contestant, operation: str, scale: float | None = None, depth: tuple[int, ...] = ()
) -> str | None:
    """What is wrong with its `turn`, `shift`, `resize` or `enlarge`, by how much, and the mend.

    `scale` is the run's, and `depth` is the shape of its images beyond rows and columns.
    Like a ResamplerError's, the text starts in lower case and has no full stop at its end.
    """
    if contestant.upscale and scale:
        contestant = _as_resize(contestant, scale, depth)
    # A warp takes any matrix, and the usual trials have no ties.
    trials = _trials(operation, None if contestant.resizes_by_warping else scale)
    return next(filter(None, (_fault(contestant, *trial) for trial in trials.items())), None)
