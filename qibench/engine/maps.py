"""Where each output is taken from: the four kinds of map."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from qibench.support.arrays import Array


class Steps(NamedTuple):
    """The positions origin, origin + step, … along one axis."""

    origin: float
    step: float

    def aligns_edges(self, size: int, count: int) -> bool:
        """Whether `count` of them share their outer edges with `size` samples, as in a resize."""
        starts_at_edge = math.isclose(self.origin, (self.step - 1) / 2)
        return starts_at_edge and math.isclose(self.step * count, size)


class AlongAxes(NamedTuple):
    """For each axis its steps, or any positions, or None to leave the axis as it is."""

    axes: Sequence[Steps | Array | None]
    is_transposed: bool = False

    @property
    def rank(self) -> int:
        return len(self.axes)


class Affine(NamedTuple):
    """The position is matrix · (the output's index) + offset."""

    matrix: Array
    offset: Array

    @property
    def rank(self) -> int:
        return len(self.matrix)

    def augmented(self) -> Array:
        """A new matrix, with the offset as its last column."""
        both = np.empty((self.rank, self.matrix.shape[1] + 1))
        both[:, :-1] = self.matrix
        both[:, -1] = self.offset
        return both


class Homography(NamedTuple):
    """A 3×3 matrix on (row, col, 1). Where its third row is not positive, there is the fill."""

    matrix: Array

    @property
    def rank(self) -> int:
        return 2


class Coordinates(NamedTuple):
    """A row for each axis of the input, and a column for each output."""

    positions: Array

    @property
    def rank(self) -> int:
        return len(self.positions)


ByPositions: TypeAlias = Affine | Homography | Coordinates
Map: TypeAlias = AlongAxes | ByPositions
# The lowest and the highest position along each axis. They may be infinite or NaN.
Extent: TypeAlias = list[tuple[float, float]]


def extent(mapping: Map, shape: tuple[int, ...]) -> Extent:
    """Of an output with this shape."""
    if isinstance(mapping, AlongAxes):
        return [_extent_along(own, count) for own, count in zip(mapping.axes, shape, strict=False)]
    if isinstance(mapping, Homography):
        return [(-np.inf, np.inf)] * 2
    if isinstance(mapping, Coordinates):
        lows = mapping.positions.min(axis=1).tolist()
        highs = mapping.positions.max(axis=1).tolist()
        return list(zip(lows, highs, strict=True))
    found = []
    for slopes, low in zip(mapping.matrix.tolist(), mapping.offset.tolist(), strict=True):
        high = low
        for slope, size in zip(slopes, shape, strict=False):
            low += min(slope * (size - 1), 0)
            high += max(slope * (size - 1), 0)
        found.append((low, high))
    return found


def _extent_along(where: Steps | Array | None, count: int) -> tuple[float, float]:
    if where is None:
        return -np.inf, np.inf
    if isinstance(where, Steps):
        last = where.origin + where.step * (count - 1)
        return min(where.origin, last), max(where.origin, last)
    return float(where.min()), float(where.max())


def moved_along(where: Steps | Array | None, distance: int) -> Steps | Array | None:
    if isinstance(where, Steps):
        return Steps(where.origin + distance, where.step)
    return None if where is None else where + distance
