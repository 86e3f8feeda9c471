"""The check of a user's function before a run. It asks for nothing that the run will not."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from qibench.contestants.model import Contestant, ResamplerError
from qibench.engine import geometry
from qibench.probing.placement import TRIALS, placement
from qibench.probing.specimen import GREY, Move, noise, resizing, sources, specimen_for
from qibench.probing.upscalers import SMALL, on_planes, without_tone

# Beyond this the test images would be larger than most real ones, so there is no check.
_LARGEST_RATIO = 40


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
    large = geometry.scaled_shape(SMALL, ratio)
    moves = {"enlarge": resizing(SMALL, large), "shrink": resizing(large, SMALL)}
    return {name: [moves[name]] for name in names}


def geometry_fault(
    contestant: Contestant, operation: str, scale: float | None = None, depth: tuple[int, ...] = ()
) -> str | None:
    """What is wrong with its `turn`, `shift`, `resize` or `enlarge`, by how much, and the mend.

    `scale` is the run's, and `depth` is the shape of its images beyond rows and columns.
    Like a ResamplerError's, the text starts in lower case and has no full stop at its end.
    """
    if contestant.upscale and scale:
        contestant = without_tone(on_planes(contestant, depth, scale))
    # A warp takes any matrix, and the usual trials have no ties.
    trials = _trials(operation, None if contestant.resizes_by_warping else scale)
    return next(filter(None, (_fault(contestant, *trial) for trial in trials.items())), None)
