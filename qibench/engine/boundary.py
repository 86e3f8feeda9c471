"""How an axis goes on past its ends."""

from qibench.engine.jit import helper

REFLECT, MIRROR, WRAP, NEAREST = range(4)
# `constant` is `nearest` on an image with a border of the fill value, so it has no code here.
MODES = {"reflect": REFLECT, "mirror": MIRROR, "wrap": WRAP, "nearest": NEAREST}


def period(size: int, mode: int) -> int:
    """The period of the extended axis, or 0 if it has none."""
    return (2 * size, max(2 * size - 2, 1), size, 0)[mode]


@helper
def fold(index: int, size: int, mode: int) -> int:
    """The sample that stands at any index of the extended axis."""
    if 0 <= index < size:
        return index
    if mode == NEAREST or size == 1:
        return 0 if index < 0 else size - 1
    if mode == WRAP:
        return index % size
    repeated = 1 if mode == REFLECT else 0
    length = 2 * (size - 1 + repeated)
    index %= length
    return index if index < size else length - repeated - index
