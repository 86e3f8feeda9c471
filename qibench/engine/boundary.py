"""How an axis goes on past its ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qibench.engine.compiler.jit import jitable
from qibench.support.arrays import Array, DType

REFLECT, MIRROR, WRAP, NEAREST, CONSTANT = range(5)
MODES = {
    "reflect": REFLECT,
    "mirror": MIRROR,
    "wrap": WRAP,
    "nearest": NEAREST,
    "constant": CONSTANT,
}
# What `fold` gives beyond the ends of a CONSTANT axis.
OUTSIDE = -1


class Axis(NamedTuple):
    """An axis of the input: its samples, how it goes on, and the floats to filter it in.

    With `padding`, NEAREST and CONSTANT last for only so many samples, as they do in SciPy.
    """

    size: int
    mode: int
    dtype: DType
    padding: int | None = None

    def samples(self, indices: Array) -> Array:
        """Where a filter finds these samples of the extended axis; see `copy_with_border`."""
        if self.padding is not None:
            beyond = REFLECT if self.mode == NEAREST else MIRROR
            padded = self.size + 2 * self.padding
            indices = folded(indices + self.padding, padded, beyond) - self.padding
        if self.mode == CONSTANT:
            return folded(indices + 1, self.size + 2, NEAREST)
        return folded(indices, self.size, self.mode)


def bordered_shape(shape: tuple[int, ...], axes: Sequence[int]) -> tuple[int, ...]:
    return tuple(size + 2 * (axis in axes) for axis, size in enumerate(shape))


def copy_with_border(
    array: Array, target: Array, axes: Sequence[int], fill: Sequence[float]
) -> None:
    """A filter takes a CONSTANT axis with one sample of the fill before it and one after it."""
    inner = [slice(None)] * array.ndim
    for axis in axes:
        inner[axis] = slice(1, -1)
        ends = slice(None, None, target.shape[axis] - 1)
        target[(*[slice(None)] * axis, ends)] = fill
    target[tuple(inner)] = array


def period(size: int, mode: int) -> int:
    """The period of the extended axis, or 0 if it has none."""
    return (2 * size, max(2 * size - 2, 1), size, 0, 0)[mode]


@jitable
def fold(index: int, size: int, mode: int) -> int:
    """The sample that stands at any index of the extended axis."""
    if 0 <= index < size:
        return index
    if mode == CONSTANT:
        return OUTSIDE
    if mode == NEAREST or size == 1:
        return 0 if index < 0 else size - 1
    if mode == WRAP:
        return index % size
    repeated = 1 if mode == REFLECT else 0
    length = 2 * (size - 1 + repeated)
    index %= length
    return index if index < size else length - repeated - index


def folded(indices: Array, size: int, mode: int) -> Array:
    """`fold` for an array."""
    if mode == CONSTANT:
        return np.where((indices >= 0) & (indices < size), indices, OUTSIDE)
    if mode == NEAREST:
        return np.asarray(indices.clip(0, size - 1))
    length = period(size, mode)
    indices = indices % length
    return np.where(indices < size, indices, length - (mode == REFLECT) - indices)
