"""Intrinsics for SSIM's window: a Gaussian of 11 taps with σ = 1.5."""

from typing import Any

import numpy as np
from numba import types

from qibench.engine.simd import I32, address, intrinsic, multiply_add, read, shuffle

WINDOW = 11


def _weights(bits: int) -> list[float]:
    """From the edge to the middle. In single precision too, the window sums to exactly 1."""
    bell = np.exp(-0.5 * ((np.arange(WINDOW) - WINDOW // 2) / 1.5) ** 2)
    sides = bell[: WINDOW // 2] / bell.sum()
    sides = np.rint(sides * 2**26) / 2**26 if bits == 32 else sides
    return [*sides.tolist(), 1 - 2 * float(sides.sum())]


def _mean(builder: Any, taps: list[Any], like: Any) -> Any:
    total = None
    for k, weight in enumerate(_weights(like.dtype.bitwidth)):
        pair = taps[k] if k == WINDOW // 2 else builder.fadd(taps[k], taps[WINDOW - 1 - k])
        total = multiply_add(builder, pair, pair.type([weight] * like.lanes), total)
    return total


@intrinsic
def mean_across(_: Any, memory: Any, index: Any, like: Any) -> Any:
    """Of the values from memory[index] on. Long vectors are shuffled, as their loads straddle."""
    count, step = like.lanes, 128 // like.dtype.bitwidth

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        if count < 8:
            taps = [read(builder, builder.gep(start, [I32(k)]), count) for k in range(WINDOW)]
            return _mean(builder, taps, like)
        loaded = [
            read(builder, builder.gep(start, [I32(k)]), count)
            for k in range(0, WINDOW + step, step)
        ]
        taps = []
        for i, by in (divmod(k, step) for k in range(WINDOW)):
            # Within each 128 bits, take what is left of one vector and go on in the next.
            order = [
                p + by if p % step + by < step else count + p + by - step for p in range(count)
            ]
            taps.append(shuffle(builder, loaded[i], loaded[i + 1], order))
        return _mean(builder, taps, like)

    return like(memory, types.intp, like), emit


@intrinsic
def means_down(_: Any, memory: Any, index: Any, stride: Any, like: Any) -> Any:
    """For two rows at once, since they share ten of their loads."""
    kind = types.UniTuple(like, 2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        steps = (builder.mul(args[2], args[2].type(k)) for k in range(WINDOW + 1))
        taps = [read(builder, builder.gep(start, [step]), like.lanes) for step in steps]
        return context.make_tuple(builder, kind, [_mean(builder, taps[k:], like) for k in (0, 1)])

    return kind(memory, types.intp, types.intp, like), emit
