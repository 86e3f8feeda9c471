"""How an axis goes on past its ends."""

import numpy as np

from qibench.engine.compiler.jit import jitable
from qibench.support.arrays import Array

# Under CONSTANT, everything outside is the sample just past the end, which holds the fill value.
REFLECT, MIRROR, WRAP, NEAREST, CONSTANT = range(5)
MODES = {"reflect": REFLECT, "mirror": MIRROR, "wrap": WRAP, "nearest": NEAREST}


def period(size: int, mode: int) -> int:
    """The period of the extended axis, or 0 if it has none."""
    return (2 * size, max(2 * size - 2, 1), size, 0, 0)[mode]


@jitable
def fold(index: int, size: int, mode: int) -> int:
    """The sample that stands at any index of the extended axis."""
    if 0 <= index < size:
        return index
    if mode == CONSTANT:
        return size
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
        return np.where((indices >= 0) & (indices < size), indices, size)
    if mode == NEAREST:
        return np.asarray(indices.clip(0, size - 1))
    length = period(size, mode)
    indices = indices % length
    return np.where(indices < size, indices, length - (mode == REFLECT) - indices)
