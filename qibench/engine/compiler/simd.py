"""Short vectors for Numba, for the loops that it will not vectorise by itself.

Memory is a contiguous array or a `pointer` to one. Indices are flat and unchecked. A loop starts
from a vector of zeros, such as `register(memory)`. Where an operation takes a vector named `like`,
its result has that vector's type and number of lanes.
"""

import operator
from collections.abc import Callable
from functools import reduce
from itertools import repeat
from typing import Any, TypeAlias

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from qibench.engine.compiler.emitters import (
    I32,
    Vector,
    address,
    call,
    from_parts,
    intrinsic,
    lanewise_call,
    larger,
    multiply_add,
    narrowed,
    parts,
    read_parts,
    smaller,
    splat,
    widened,
    write,
)

CPU_FEATURES = numba.config.CPU_FEATURES
if CPU_FEATURES is None:
    CPU_FEATURES = binding.get_host_cpu_features().flatten()
REGISTER_BYTES = 64 if "+avx512f" in CPU_FEATURES else 32

# What compiled code handles, and Python never sees.
Vec: TypeAlias = Any
Pointer: TypeAlias = Any


def _emit_zeros(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.get_value_type(signature.return_type)(None)


def zeros_of(size: int) -> Callable[[Pointer], Vec]:
    """An intrinsic that gives so many bytes of zeros, of the type that its memory holds."""

    def zeros(_: Any, memory: Any) -> Any:
        count = max(8 * size // memory.dtype.bitwidth, 1)
        return Vector(memory.dtype, count)(memory), _emit_zeros

    return intrinsic(zeros)


register = zeros_of(REGISTER_BYTES)
one_lane = zeros_of(1)


@intrinsic
def zeros_for(_: Any, memory: Any, like: Any) -> Any:
    """With the lanes of `like`, but of the type that the memory holds."""
    return Vector(memory.dtype, like.lanes)(memory, like), _emit_zeros


@intrinsic
def vector_of(_: Any, values: Any) -> Any:
    """From a tuple, whose length is known at compile time."""
    kind = Vector(values.dtype, len(values))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, args[0])
        start = builder.bitcast(slot, args[0].type.element.as_pointer())
        return from_parts(builder, read_parts(builder, start, kind))

    return kind(values), emit


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`fma` for three numbers, in double precision."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return call(builder, "llvm.fmuladd.f64", args[0].type, *args)

    return types.float64(types.float64, types.float64, types.float64), emit


def _on_numbers(instruction: Callable[..., Any]) -> Callable[..., Any]:
    def operation(_: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda context, builder, signature, args: instruction(builder, *args)

    return intrinsic(operation)


# `minimum` and `maximum` for two numbers. Unlike Numba's `min` and `max`, they vectorise.
lesser = _on_numbers(smaller)
greater = _on_numbers(larger)


def _by_parts(instruction: Any, context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """An instruction on a vector, and then on more vectors or numbers."""
    first = kinds[0]
    operands = [
        parts(builder, value)
        if isinstance(kind, Vector)
        else repeat(
            splat(builder, context.cast(builder, value, kind, first.dtype), first.part_lanes)
        )
        for value, kind in zip(values, kinds, strict=True)
    ]
    return [instruction(builder, *each) for each in zip(*operands, strict=False)]


def _define(symbol: Any, name: str) -> None:
    """An operator on two vectors, or on a vector and then a number."""
    type_callable(symbol)(lambda _: lambda a, b: a if isinstance(a, Vector) else None)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        is_float = isinstance(signature.args[0].dtype, types.Float)
        instruction = getattr(ir.IRBuilder, f"f{name}" if is_float else name)
        return from_parts(builder, _by_parts(instruction, context, builder, signature.args, args))

    lower_builtin(symbol, Vector, types.Any)(emit)


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.mul, "mul")
_define(operator.truediv, "div")


def _lanewise(instruction: Callable[..., Any], result: Any = None) -> Callable[..., Any]:
    """As an intrinsic. A `result` that is no vector is true if it is so for any part."""

    def operation(_: Any, *given: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = cgutils.unpack_tuple(builder, args[0])
            results = _by_parts(instruction, context, builder, given, values)
            return reduce(builder.or_, results) if result else from_parts(builder, results)

        return (result or given[0])(types.StarArgTuple.from_types(given)), emit

    return intrinsic(operation)


def _above(builder: Any, vector: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_unordered(">", vector, bound), then, otherwise)


def _any_above(builder: Any, vector: Any, bound: Any) -> Any:
    bits = builder.bitcast(
        builder.fcmp_unordered(">", vector, bound), ir.IntType(vector.type.count)
    )
    return builder.icmp_unsigned("!=", bits, bits.type(0))


# fma(a, b, c) is a·b + c, and if_above(a, b, c, d) is c where a > b, else d. NaN counts as above.
fma = _lanewise(multiply_add)
maximum = _lanewise(larger)
minimum = _lanewise(smaller)
rounded = _lanewise(lambda builder, vector: lanewise_call(builder, "rint", vector))
floor = _lanewise(lambda builder, vector: lanewise_call(builder, "floor", vector))
if_above = _lanewise(_above)
any_above = _lanewise(_any_above, types.boolean)


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """Routines that take pointers are compiled once, whatever the array's shape and flags."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


@intrinsic
def ahead(_: Any, memory: Any, index: Any) -> Any:
    """A pointer to memory[index]."""
    return types.CPointer(memory.dtype)(memory, types.intp), address


@intrinsic
def as_written(_: Any) -> Any:
    """Keeps LLVM from unrolling the calling routine, or copying it into others.

    Where the loops are vectors already, that gains nothing and takes long to compile.
    """

    def emit(context: Any, builder: Any, *_: Any) -> None:
        for attribute in ("optsize", "noinline"):
            builder.function.attributes.add(attribute)

    return types.none(), emit


@intrinsic
def either(_: Any, optional: Any, given: Any, absent: Any) -> Any:
    """`absent` if `optional` is None, and else `given`. The two may differ in type."""
    kinds = optional, given, absent
    chosen = 2 if optional == types.none else 1
    return kinds[chosen](*kinds), lambda context, builder, signature, args: args[chosen]


@intrinsic
def lanes(_: Any, like: Any) -> Any:
    return types.intp(like), lambda context, *_: context.get_constant(types.intp, like.lanes)


@intrinsic
def load(_: Any, memory: Any, index: Any, like: Any) -> Any:
    """The vector that starts at memory[index], converted."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        zero = parts(builder, args[2])[0]
        stored = read_parts(builder, start, like)
        return from_parts(builder, [widened(builder, part, zero.type) for part in stored])

    return like(memory, types.intp, like), emit


@intrinsic
def store(_: Any, memory: Any, index: Any, vector: Any) -> Any:
    """Converted, as `emitters.narrowed` says."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        write(builder, address(context, builder, signature, args), args[2])

    return types.none(memory, types.intp, vector), emit


@intrinsic
def store_each(_: Any, memory: Any, index: Any, stride: Any, vectors: Any) -> Any:
    """A tuple of vectors, `stride` apart."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        start = address(context, builder, signature, args)
        for vector in cgutils.unpack_tuple(builder, args[3]):
            write(builder, start, vector)
            start = builder.gep(start, [args[2]])

    return types.none(memory, types.intp, types.intp, vectors), emit


@intrinsic
def prefetch(_: Any, memory: Any, index: Any) -> Any:
    """Ask for memory[index] to be brought into the cache. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = builder.bitcast(address(context, builder, signature, args), cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), place, I32(0), I32(3), I32(1))

    return types.none(memory, types.intp), emit


@intrinsic
def narrow(_: Any, vector: Any, like: Any) -> Any:
    """As `store` would convert it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return narrowed(builder, args[0], args[1].type.element)

    return like(vector, like), emit
