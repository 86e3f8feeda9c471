"""Which contestants owe their score on a round trip to errors that cancel.

The test is a scene of cosines, whose value is known everywhere. A contestant is suspect if it
ends the trip much nearer that truth than it was after the first move alone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qibench.contestants.model import Call, Contestant, ResamplerError
from qibench.experiments.moves import Resize, make_move, matrix_of
from qibench.experiments.procedure import Protocol, Unit, measure
from qibench.metrics.scores import decibels
from qibench.support.arrays import Array

SIDE = 48
# In dB: the regain that is suspect, one that can only be exact, and a tie on one move.
_SUSPECT, _EXACT, _TIE = 6, 40, 0.5
# Rounding alone leaves more than this, so a move that scores higher has no error to cancel.
_FAULTLESS = 90


def _scene(y: Array, x: Array, side: int, peak: float) -> Array:
    """It reflects at the edges of a square, and its power falls as a photograph's does."""
    k = np.arange(round(0.9 * side))
    amplitudes = np.random.default_rng(0).normal(size=(len(k), len(k))) / (
        1 + np.hypot(*np.meshgrid(k, k))
    )
    down, across = (np.cos(np.pi * np.multiply.outer(at + 0.5, k) / side) for at in (y, x))
    return np.asarray(peak * (0.5 + 0.05 * ((down @ amplitudes) * across).sum(axis=-1)))


def _after_one_move(who: Contestant, protocol: Protocol, image: Array, peak: float) -> float:
    """The PSNR against the truth, over a grid in the middle."""
    move, shape = protocol.moves[0], (len(image), len(image))
    try:
        plane = image.astype(who.precision or image.dtype)
        moved = make_move(
            who, move, plane, shape, Call(antialias=protocol.antialias, overwrite=True)
        )
    except ResamplerError:
        return math.nan
    grid = np.linspace(0.3 * (len(moved) - 1), 0.7 * (len(moved) - 1), 20).astype(int)
    rows, cols = np.meshgrid(grid, grid)
    y, x = np.tensordot(matrix_of(move, shape), [rows, cols, np.ones_like(rows)], 1)
    error = np.mean((moved[rows, cols] - _scene(y, x, len(image), peak)) ** 2)
    return min(decibels(float(error), peak), _FAULTLESS)


def win_by_cancelling(
    entered: Sequence[Contestant], trips: Sequence[Protocol], side: int, peak: float
) -> list[bool]:
    """Each contestant has a trip of its own: the one on which it is most suspect.

    It is true of one whose errors cancel exactly, and of a suspect that a rival outdoes on one
    move, or equals there with far less to regain.
    """
    first = trips[0].moves[0]
    if not trips[0].is_round_trip or (isinstance(first, Resize) and first.scale < 1):
        return [False] * len(entered)  # What shrinking loses cannot come back.
    y, x = np.indices((side, side))
    image = _scene(y, x, side, peak).astype(np.float32)

    def regain(who: Contestant, trip: Protocol) -> float:
        scores = measure(Unit(image, peak, who, trip, unrounded=True)).scores
        start = _after_one_move(who, trip, image, peak)
        return scores[-1][0] - start if scores and start < _FAULTLESS else 0

    regains = np.array([regain(who, trip) for who, trip in zip(entered, trips, strict=True)])

    def undeserved(k: int) -> bool:
        alone = np.array([_after_one_move(who, trips[k], image, peak) for who in entered])
        equalled = (alone > alone[k] - _TIE) & (regains + _SUSPECT < regains[k])
        return bool(regains[k] > _EXACT or (alone > alone[k] + _TIE).any() or equalled.any())

    return [bool(regains[k] > _SUSPECT) and undeserved(k) for k in range(len(entered))]


def suspect_trip(protocols: Sequence[Protocol], psnr: Array) -> Protocol:
    """Up to the first exact score, or else the first seed's whole trip.

    `psnr` is one contestant's, by image, seed and step.
    """
    exact = np.argwhere(np.isinf(psnr).any(axis=0))
    seed, step = exact[0] if len(exact) else (0, -1)
    return replace(protocols[seed], scored=(protocols[seed].scored[step],))
