"""The whole probe: all that is found about each operation of a contestant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qibench.contestants.model import Call, Contestant
from qibench.probing import matching, mistakes, values
from qibench.probing.aliasing import is_antialiased
from qibench.probing.edges import boundaries
from qibench.probing.matching import Match, Observation
from qibench.probing.placement import Placement, placement
from qibench.probing.specimen import (
    Move,
    Specimen,
    middle,
    noise,
    resizing,
    shifting,
    sources,
    specimen_for,
    with_sizes_swapped,
)
from qibench.support.arrays import Array

_SQUARE = (108, 108)
# Every position is a multiple of 1/8, which a library that rounds positions leaves alone.
# At whole ratios alone, OpenCV's INTER_AREA would pass for `nearest`.
_MOVES = {
    "warp": [shifting(_SQUARE, k / 8, -(k + 4) / 8) for k in (1, 2, 3)],
    "enlarge": [resizing(_SQUARE, (432, 432)), resizing(_SQUARE, (144, 144))],
    "shrink": [resizing((216, 216), (96, 96))],
}
_AMPLITUDE = 32
_RADIUS = 5


@dataclass(frozen=True)
class Finding:
    """`impulse` holds positions and weights, in pixels of the kernel before any stretching."""

    operation: str
    placement: Placement
    boundaries: Sequence[str]
    antialiased: bool | None
    match: Match | None
    clips: str
    rounds: str
    impulse: tuple[Array, Array]


def _impulse(
    specimen: Specimen, operation: str, where: Placement, stretched: bool
) -> tuple[Array, Array]:
    """From one bright column at a time."""
    moves, first = _MOVES[operation], _MOVES[operation][0].shape[1] // 2
    if operation == "warp":
        moves = [shifting(_SQUARE, 0, k / 16) for k in range(1, 16, 2)]
    positions, weights = [], []
    for move in moves:
        matrix = where.mistake.matrix(move)
        width = matrix[1, 1] if stretched else 1
        for column in range(first, first + (9 if operation == "shrink" else 1)):
            line = np.zeros(move.shape)
            line[:, column] = 100
            result = middle(matching.response(specimen, line, move, dithered=False))
            distances = middle(sources(matrix, move.output_shape)[1] - column) / width
            # Diagonally, since x and y may be swapped.
            positions.append(distances.diagonal())
            weights.append(result.diagonal() * width / 100)
    x, y = np.concatenate(positions), np.concatenate(weights)
    return x[np.abs(x) < _RADIUS], y[np.abs(x) < _RADIUS]


def _observations(
    specimen: Specimen, moves: Sequence[Move], where: Placement, antialias: bool, dithered: bool
) -> list[Observation]:
    signal = _AMPLITUDE * np.sign(noise(moves[0].shape))
    return [
        Observation(
            signal,
            where.mistake.matrix(move),
            matching.response(specimen, signal, move, dithered),
            antialias,
        )
        for move in moves
    ]


def _examine(contestant: Contestant, operation: str, expected: Match | None = None) -> Finding:
    """`expected` is the kernel with which it enlarges."""
    trials = [operation]
    if operation == "warp":
        trials = ["shift", "turn", "shear"] if contestant.turns else ["shift"]
    placements = {trial: placement(contestant, trial) for trial in trials}
    shown = next((each for each in placements.values() if each.fault), placements[trials[0]])
    where, moves = placements[trials[0]], _MOVES[operation]
    if where.mistake is mistakes.SWAPPED_SHAPE and operation != "warp":
        contestant = with_sizes_swapped(contestant)
        where = placement(contestant, operation)
    specimen = specimen_for(contestant, moves[0])
    antialiased = is_antialiased(contestant, Call()) if operation == "shrink" else None
    rounded = values.rounds_values(specimen, moves[0])
    stepped = rounded or values.moves_in_steps(specimen, operation != "warp")
    seen = _observations(specimen, moves, where, bool(antialiased), rounded)
    match = matching.best_match(seen, matching.ROUNDED if stepped else matching.EXACT)
    # Shrinking scales the weights to sum to 1 anyway, which all but hides whether a kernel is raw.
    if antialiased and expected and match and match.name == f"{expected.name}-raw":
        match = matching.compared(expected.name, seen)
    if where.mistake.geometry == "still":
        match = None
    # A box moves in steps by its nature.
    stepped &= not (match and match.name in ("nearest", "sp0-quasi"))
    # A wrapper may pad for shifts alone, so a turn is the better witness.
    witness = "turn" if "turn" in placements and not placements["turn"].fault else trials[0]
    return Finding(
        operation,
        shown,
        boundaries(specimen, witness, where.mistake.geometry == "corners"),
        antialiased,
        match,
        values.clipping(specimen, moves[0]),
        "values" if rounded else "weights" if stepped and not antialiased else "",
        _impulse(specimen, operation, where, bool(antialiased)),
    )


def findings(contestant: Contestant) -> Iterator[Finding]:
    """For each of `warp`, `enlarge` and `shrink` that it has."""
    if contestant.warp:
        yield _examine(contestant, "warp")
    if contestant.resize and not contestant.resizes_by_warping:
        yield (enlarging := _examine(contestant, "enlarge"))
        yield _examine(contestant, "shrink", enlarging.match)
