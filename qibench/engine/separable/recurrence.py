"""The innermost loop of a recursion's way back, as an intrinsic."""

from typing import Any

from numba import types
from numba.core import cgutils

from qibench.engine.compiler.simd import (
    from_parts,
    intrinsic,
    multiply_add,
    parts,
    read_parts,
    splat,
    write,
)


@intrinsic
def recur_back(
    _: Any, line: Any, target: Any, count: Any, section: Any, weight: Any, state: Any
) -> Any:
    """y[i] = x[i] + a·y[i + 1] + b·y[i + 2], for the `count` samples before the block `line`.

    `section` points to (a, b). `state` is (y[0], y[1]), and the last such pair is returned. The
    samples before the block `target`, unless it is None, become weight·y[i].

    It takes two steps to a turn, so that the two values trade roles and no register is copied.
    """
    like = state.dtype

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        taken, given, count, section, weight, first = args
        a, b, weight = (
            splat(builder, each, like.part_lanes)
            for each in (
                builder.load(section),
                builder.load(builder.gep(section, [count.type(1)])),
                weight,
            )
        )
        values = cgutils.alloca_once_value(builder, first)

        def before_block(block: Any, steps: Any) -> Any:
            memory, at, stride = cgutils.unpack_tuple(builder, block)
            return builder.gep(memory, [builder.sub(at, builder.mul(steps, stride))])

        def step(number: Any) -> None:
            last, before = cgutils.unpack_tuple(builder, builder.load(values))
            x = read_parts(builder, before_block(taken, number), like)
            y = [
                multiply_add(builder, y1, a, multiply_add(builder, y2, b, x0))
                for x0, y1, y2 in zip(x, parts(builder, last), parts(builder, before), strict=True)
            ]
            builder.store(cgutils.pack_array(builder, [from_parts(builder, y), last]), values)
            if target != types.none:
                weighted = from_parts(builder, [builder.fmul(part, weight) for part in y])
                write(builder, before_block(given, number), weighted)

        with cgutils.for_range_slice(builder, count.type(1), count, count.type(2)) as (number, _):
            step(number)
            step(builder.add(number, count.type(1)))
        with builder.if_then(builder.trunc(count, cgutils.bool_t)):
            step(count)
        return builder.load(values)

    return state(line, target, types.intp, section, like.dtype, state), emit
