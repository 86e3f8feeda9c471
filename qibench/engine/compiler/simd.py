"""Short vectors for Numba, for the loops that it will not vectorise by itself.

Each intrinsic emits LLVM's generic vector instructions, which LLVM lowers to whatever the
processor has: SSE, AVX or NEON. An intrinsic runs at compile time: it gets the types of its
arguments, and returns a signature and a function that emits the code.

Memory is a contiguous array or a `pointer` to one. Indices are flat and unchecked. A vector named
`like` only gives the type of a result; from Python, `zeros` passes one in.
"""

import operator
from collections.abc import Callable
from functools import cache, reduce
from itertools import repeat
from types import SimpleNamespace
from typing import Any, TypeAlias, cast

import numba
from llvmlite import binding, ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    lower_builtin,
    models,
    register_model,
    type_callable,
    unbox,
)
from numba.extending import intrinsic as numba_intrinsic

from qibench.support.arrays import DType

CPU_FEATURES = numba.config.CPU_FEATURES
if CPU_FEATURES is None:
    CPU_FEATURES = binding.get_host_cpu_features().flatten()
REGISTER_BYTES = 64 if "+avx512f" in CPU_FEATURES else 32
I32 = ir.IntType(32)

# What compiled code handles, and Python never sees.
Vec: TypeAlias = Any
Pointer: TypeAlias = Any


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], numba_intrinsic(prefer_literal=True)(function))


class Vector(types.Type):  # type: ignore[misc]
    """LLVM handles only powers of two well, so other lengths are arrays of such `parts`."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        self.part_lanes = lanes & -lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        part, count = ir.VectorType(element, kind.part_lanes), kind.lanes // kind.part_lanes
        super().__init__(manager, kind, part if count == 1 else ir.ArrayType(part, count))


@unbox(Vector)  # type: ignore[untyped-decorator]
def _unbox_zeros(kind: Vector, _: Any, caller: Any) -> Any:
    return NativeValue(caller.context.get_value_type(kind)(None))


@cache
def zeros(dtype: DType, count: int) -> Vec:
    """An argument that a compiled loop receives as a vector of zeros, and is compiled for."""
    return SimpleNamespace(_numba_type_=Vector(from_dtype(dtype), count))


def register(dtype: DType) -> Vec:
    return zeros(dtype, REGISTER_BYTES // dtype.itemsize)


# Emitters: what the intrinsics of this package are built from.


def parts(builder: Any, vector: Any) -> list[Any]:
    is_array = isinstance(vector.type, ir.ArrayType)
    return cgutils.unpack_tuple(builder, vector) if is_array else [vector]


def from_parts(builder: Any, vectors: list[Any]) -> Any:
    return vectors[0] if len(vectors) == 1 else cgutils.pack_array(builder, vectors)


def call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _lanewise_call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    return call(builder, f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}", kind, *vectors)


def shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(I32, len(order)), order))


def splat(builder: Any, scalar: Any, count: int) -> Any:
    one = builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, I32(0))
    return shuffle(builder, one, one, [0] * count)


def multiply_add(builder: Any, a: Any, b: Any, c: Any | None) -> Any:
    """Fused where the processor can. The order of a sum is never the compiler's to choose."""
    return builder.fmul(a, b) if c is None else _lanewise_call(builder, "fmuladd", a, b, c)


def address(context: Any, builder: Any, signature: Any, args: Any, at: int = 0) -> Any:
    """Of memory[index], where these are an intrinsic's arguments from `at`."""
    (memory, index), start = signature.args[at : at + 2], args[at]
    if isinstance(memory, types.Array):
        start = context.make_array(memory)(context, builder, start).data
    return builder.gep(start, [context.cast(builder, args[at + 1], index, types.intp)])


def read(builder: Any, place: Any, count: int) -> Any:
    kind = ir.VectorType(place.type.pointee, count)
    return builder.load(builder.bitcast(place, kind.as_pointer()), align=1)


def read_parts(builder: Any, start: Any, like: Vector) -> list[Any]:
    places = (builder.gep(start, [I32(k)]) for k in range(0, like.lanes, like.part_lanes))
    return [read(builder, place, like.part_lanes) for place in places]


def widened(builder: Any, vector: Any, kind: Any) -> Any:
    """From unsigned integers or narrower floats."""
    is_whole = isinstance(vector.type.element, ir.IntType)
    return (builder.uitofp if is_whole else builder.fpext)(vector, kind)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _narrowed(builder: Any, vector: Any, element: Any) -> Any:
    """To floats; to offsets of 32 bits, which are whole; or to pixels, rounded and clipped."""
    kind = ir.VectorType(element, vector.type.count)
    if not isinstance(element, ir.IntType) or kind == vector.type:
        return builder.fptrunc(vector, kind)
    if element == I32:
        return builder.fptosi(vector, kind)
    white = vector.type([2.0**element.width - 1] * kind.count)
    # What is too low for 32 bits, or NaN, becomes the least integer or 0, and so ends as 0.
    vector = _smaller(builder, white, vector)
    whole = builder.fptosi(_lanewise_call(builder, "rint", vector), ir.VectorType(I32, kind.count))
    # Knowing the range, the compiler packs several registers in one step.
    for test, bound in ((">", 0), ("<", 2**element.width - 1)):
        bounds = whole.type([bound] * kind.count)
        whole = builder.select(builder.icmp_signed(test, whole, bounds), whole, bounds)
    return builder.trunc(whole, kind)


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

    return cast(Callable[..., Any], numba_intrinsic(operation))


def _above(builder: Any, vector: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_unordered(">", vector, bound), then, otherwise)


def _any_above(builder: Any, vector: Any, bound: Any) -> Any:
    bits = builder.bitcast(
        builder.fcmp_unordered(">", vector, bound), ir.IntType(vector.type.count)
    )
    return builder.icmp_unsigned("!=", bits, bits.type(0))


# fma(a, b, c) is a·b + c, and if_above(a, b, c, d) is c where a > b, else d. NaN counts as above.
fma = _lanewise(multiply_add)
maximum, minimum = _lanewise(_larger), _lanewise(_smaller)
rounded = _lanewise(lambda builder, vector: _lanewise_call(builder, "rint", vector))
floor = _lanewise(lambda builder, vector: _lanewise_call(builder, "floor", vector))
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
        start, zero = address(context, builder, signature, args), parts(builder, args[2])[0]
        stored = read_parts(builder, start, like)
        return from_parts(builder, [widened(builder, part, zero.type) for part in stored])

    return like(memory, types.intp, like), emit


def write(builder: Any, start: Any, vector: Any) -> None:
    for k, part in enumerate(parts(builder, vector)):
        value = _narrowed(builder, part, start.type.pointee)
        place = builder.gep(start, [I32(k * part.type.count)])
        builder.store(value, builder.bitcast(place, value.type.as_pointer()), align=1)


@intrinsic
def store(_: Any, memory: Any, index: Any, vector: Any) -> Any:
    """Converted, as `_narrowed` says."""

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
        return _narrowed(builder, args[0], args[1].type.element)

    return like(vector, like), emit
