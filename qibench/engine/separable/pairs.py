"""Sums down the columns for two outputs at once, so that a pixel under both is converted once."""

from typing import NamedTuple

from qibench.engine.compiler import simd
from qibench.engine.compiler.jit import jitable
from qibench.engine.compiler.simd import Pointer
from qibench.engine.separable.lines import Block, Sums

# Four registers for each output.
PAIR_BYTES = 4 * simd.REGISTER_BYTES
_zeros = simd.zeros_of(PAIR_BYTES)
_NO_TAP = 2**62
# The processor does not follow this many rows by itself, so each is asked for this far ahead.
_AHEAD = 256


class Pair(NamedTuple):
    """`length` offsets, with two weights to each.

    Before index `both` only the first weight counts, and from index `one` on only the second.
    """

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
    bounds = simd.pointer(plan.bounds)
    taps = simd.pointer(plan.taps)
    own = simd.pointer(plan.weights)
    may_share = True
    while True:
        p, q = bounds[first], bounds[second]
        both = one = length = shared = 0
        while p < bounds[first + 1] or q < bounds[second + 1]:
            a = taps[p] if p < bounds[first + 1] else _NO_TAP
            b = taps[q] if q < bounds[second + 1] and (may_share or a == _NO_TAP) else _NO_TAP
            offsets[length] = min(a, b)
            weights[2 * length] = own[p] if a <= b else 0
            weights[2 * length + 1] = own[q] if b <= a else 0
            length += 1
            shared += a == b
            if a <= b:
                p += 1
                one = length
            if b <= a:
                q += 1
            if q == bounds[second]:
                both = length
        if is_whole or one - both == shared:
            return Pair(offsets, weights, both, one, length)
        may_share = False


@jitable
def weigh_pair(source: Pointer, target: Block, cols: int, pair: Pair) -> None:
    """Into two rows of the target. The pair's offsets must by now be those of its rows."""
    simd.as_written()
    offsets, weights, both, one, length = pair
    memory, to, stride = target
    zero = _zeros(weights)
    c = 0
    while c < cols:
        c = min(c, cols - simd.lanes(zero))
        a = b = zero
        for k in range(both):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            a = simd.fma(simd.load(source, offsets[k] + c, zero), weights[2 * k], a)
        for k in range(both, one):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            x = simd.load(source, offsets[k] + c, zero)
            a = simd.fma(x, weights[2 * k], a)
            b = simd.fma(x, weights[2 * k + 1], b)
        for k in range(one, length):
            simd.prefetch(source, offsets[k] + c + _AHEAD)
            b = simd.fma(simd.load(source, offsets[k] + c, zero), weights[2 * k + 1], b)
        for k in range(2):
            simd.prefetch(memory, to + c + _AHEAD + k * 16)
            simd.prefetch(memory, to + c + _AHEAD + k * 16 + stride)
        simd.store_each(memory, to + c, stride, (a, b))
        c += simd.lanes(zero)
