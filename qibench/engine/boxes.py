"""The box of the input that the outputs touch. Nothing else is converted or prefiltered."""

import math
from collections.abc import Sequence

from qibench.engine.boundary import WRAP
from qibench.engine.maps import Extent
from qibench.engine.method import Method
from qibench.support.limits import COORDINATE

# For each axis, the first and the last tap along the extended axis. They are whole, or infinite.
TapRanges = Sequence[tuple[float, float]]
ANYWHERE = -math.inf, math.inf


def tap_ranges(sizes: Sequence[int], extent: Extent, method: Method) -> TapRanges:
    reach = method.scheme.width // 2 + 1 + math.ceil(abs(method.scheme.generator.delay))
    ranges = []
    for size, (low, high) in zip(sizes, extent, strict=True):
        is_known = -COORDINATE < low <= high < COORDINATE
        if is_known and method.fills_outside:
            low = min(max(low, 0), size - 1)
            high = min(max(high, 0), size - 1)
        if method.reposition and not 0 <= low <= high <= size - 1:
            is_known = False
        ranges.append((math.floor(low) - reach, math.ceil(high) + reach) if is_known else ANYWHERE)
    return ranges


def touched(sizes: Sequence[int], taps: TapRanges, mode: int, influence: int) -> tuple[slice, ...]:
    """A box that, extended by the same mode, looks the same within `influence` of every tap."""
    box = []
    for size, (low, high) in zip(sizes, taps, strict=True):
        low -= influence
        high += influence
        if mode == WRAP and (low < 0 or high >= size):
            low, high = ANYWHERE
        # What lies past an end is the mirror image of samples inside.
        first = max(min(low, 2 * (size - 1) - high), 0)
        last = min(max(high, -low), size - 1)
        box.append(slice(int(first), int(last) + 1))
    return tuple(box)
