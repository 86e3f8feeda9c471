"""Sums down the columns for two outputs at once, so that a pixel under both is converted once."""

from typing import NamedTuple

from qibench.engine import simd
from qibench.engine.jit import helper
from qibench.engine.lines import Block, Sums
from qibench.engine.simd import Pointer, Vec

# Four registers for each output.
PAIR_BYTES = 128
_NO_TAP = 2**62
# The processor does not follow this many rows by itself, so each is asked for this far ahead.
_AHEAD = 256


class Pair(NamedTuple):
    """Two weights to an offset. Before `both` only the first counts, from `one` the second."""

    offsets: Pointer
    weights: Pointer
    both: int
    one: int
    length: int


@helper
def merged(
    plan: Sums,
    first: int,
    second: int,
    stride: int,
    shares: bool,
    offsets: Pointer,
    weights: Pointer,
) -> Pair:
    """The taps of two outputs as one list, in which each keeps its order, and so its rounding.

    If it `shares` taps, some weights may be zero, which would spread a NaN.
    """
    simd.as_written()
    bounds, taps, own = (
        simd.pointer(plan.bounds),
        simd.pointer(plan.taps),
        simd.pointer(plan.weights),
    )
    p, q, both, one, length = bounds[first], bounds[second], 0, 0, 0
    while p < bounds[first + 1] or q < bounds[second + 1]:
        a = taps[p] if p < bounds[first + 1] else _NO_TAP
        b = taps[q] if q < bounds[second + 1] and (shares or a == _NO_TAP) else _NO_TAP
        offsets[length] = min(a, b) * stride
        weights[2 * length] = own[p] if a <= b else 0
        weights[2 * length + 1] = own[q] if b <= a else 0
        p, q, length = p + (a <= b), q + (b <= a), length + 1
        both, one = length if q == bounds[second] else both, length if a <= b else one
    return Pair(offsets, weights, both, max(both, one), length)


@helper
def weigh_pair(source: Pointer, target: Block, pair: Pair, wide: Vec) -> None:
    """Into two whole rows of the target."""
    simd.as_written()
    (offsets, weights, both, one, length), (memory, to, cols), c = pair, target, 0
    while c < cols:
        c, first, second = min(c, cols - simd.lanes(wide)), wide, wide
        for k in range(both):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            first = simd.fma(simd.load(source, offsets[k] + c, wide), weights[2 * k], first)
        for k in range(both, one):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            x = simd.load(source, offsets[k] + c, wide)
            first, second = (
                simd.fma(x, weights[2 * k], first),
                simd.fma(x, weights[2 * k + 1], second),
            )
        for k in range(one, length):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            second = simd.fma(simd.load(source, offsets[k] + c, wide), weights[2 * k + 1], second)
        simd.store_each(memory, to + c, cols, (first, second))
        c += simd.lanes(wide)
