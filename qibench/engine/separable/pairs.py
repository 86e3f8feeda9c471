"""Sums down the columns for two outputs at once, so that a pixel under both is converted once."""

from typing import NamedTuple

from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import jitable
from qibench.engine.compiler.simd import Pointer, Vec
from qibench.engine.separable.lines import Block, Sums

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


@jitable
def merged(
    plan: Sums, first: int, second: int, is_whole: bool, offsets: Pointer, weights: Pointer
) -> Pair:
    """The taps of two outputs as one list, in which each keeps its order, and so its rounding.

    Sharing taps may take weights of zero, which would spread a NaN. Only whole numbers get those.
    """
    simd.as_written()
    bounds, taps = simd.pointer(plan.bounds), simd.pointer(plan.taps)
    own, shares = simd.pointer(plan.weights), True
    while True:
        p, q, both, one, length, shared = bounds[first], bounds[second], 0, 0, 0, 0
        while p < bounds[first + 1] or q < bounds[second + 1]:
            a = taps[p] if p < bounds[first + 1] else _NO_TAP
            b = taps[q] if q < bounds[second + 1] and (shares or a == _NO_TAP) else _NO_TAP
            offsets[length] = min(a, b)
            weights[2 * length] = own[p] if a <= b else 0
            weights[2 * length + 1] = own[q] if b <= a else 0
            p, q, length, shared = p + (a <= b), q + (b <= a), length + 1, shared + (a == b)
            both, one = length if q == bounds[second] else both, length if a <= b else one
        if is_whole or one - both == shared:
            return Pair(offsets, weights, both, one, length)
        shares = False


@jitable
def weigh_pair(source: Pointer, target: Block, cols: int, pair: Pair, wide: Vec) -> None:
    """Into two rows of the target. The pair's offsets must by now be those of its rows."""
    simd.as_written()
    (offsets, weights, both, one, length), (memory, to, stride), c = pair, target, 0
    while c < cols:
        c, a, b = min(c, cols - simd.lanes(wide)), wide, wide
        for k in range(both):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            a = simd.fma(simd.load(source, offsets[k] + c, wide), weights[2 * k], a)
        for k in range(both, one):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            x = simd.load(source, offsets[k] + c, wide)
            a, b = simd.fma(x, weights[2 * k], a), simd.fma(x, weights[2 * k + 1], b)
        for k in range(one, length):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            b = simd.fma(simd.load(source, offsets[k] + c, wide), weights[2 * k + 1], b)
        for k in range(2):
            simd.prefetch(memory, to + c + _AHEAD + k * 16)
            simd.prefetch(memory, to + c + _AHEAD + k * 16 + stride)
        simd.store_each(memory, to + c, stride, (a, b))
        c += simd.lanes(wide)
