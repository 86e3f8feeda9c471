"""Short vectors for Numba, for the loops that it will not vectorise by itself.

Each intrinsic emits LLVM's generic vector instructions, which LLVM lowers to whatever the
processor has: SSE, AVX or NEON. An intrinsic runs at compile time: it gets the types of its
arguments, and returns a signature and a function that emits the code.

Arrays must be contiguous. Indices are flat and unchecked. Vector sizes are constants, in bytes.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as numba_intrinsic
from numba.extending import models, overload, register_model

REGISTER_BYTES = 64 if binding.get_host_cpu_features().get("avx512f") else 32
CACHE_LINE_BYTES = 64

_I32 = ir.IntType(32)
_FUSE = ("contract",)  # Allows fused multiply-add, and no other liberty.


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], numba_intrinsic(prefer_literal=True)(function))


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.lanes))


def _sized(dtype: Any, size: Any) -> Vector:
    return Vector(dtype, 8 * size.literal_value // dtype.bitwidth)


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(order)), order))


def _splat(builder: Any, scalar: Any, lanes: int) -> Any:
    one = builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, _I32(0))
    return _shuffle(builder, one, one, [0] * lanes)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, kind: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    return _splat(builder, context.cast(builder, value, given, kind.dtype), kind.lanes)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Of array[index], where these are an intrinsic's first two arguments."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [context.cast(builder, args[1], signature.args[1], types.intp)])


def _read(builder: Any, address: Any, lanes: int) -> Any:
    kind = ir.VectorType(address.type.pointee, lanes)
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=1)


def call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


@intrinsic
def load(_: Any, array: Any, index: Any, size: Any) -> Any:
    """The vector of `size` bytes that starts at array[index]."""
    kind = _sized(array.dtype, size)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _read(builder, _address(context, builder, signature, args), kind.lanes)

    return kind(array, index, size), emit


@intrinsic
def load_as(_: Any, array: Any, index: Any, like: Any, size: Any) -> Any:
    """`load`, widened from unsigned integers or floats to the element type of `like`."""
    kind = _sized(like.dtype, size)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = _read(builder, _address(context, builder, signature, args), kind.lanes)
        widen = builder.uitofp if isinstance(array.dtype, types.Integer) else builder.fpext
        return widen(value, context.get_value_type(kind))

    return kind(array, index, like, size), emit


@intrinsic
def load_each(_: Any, array: Any, index: Any, offsets: Any, size: Any) -> Any:
    """A tuple of vectors: one `load` at index + offset for each of a tuple of offsets."""
    kind = types.UniTuple(_sized(array.dtype, size), len(offsets))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        base = _address(context, builder, signature, args)
        places = (builder.gep(base, [offset]) for offset in cgutils.unpack_tuple(builder, args[2]))
        return context.make_tuple(
            builder, kind, [_read(builder, p, kind.dtype.lanes) for p in places]
        )

    return kind(array, index, offsets, size), emit


@intrinsic
def sliding(_: Any, array: Any, index: Any, count: Any, size: Any) -> Any:
    """The vectors at index, index + 1, …, by shuffles: loads across two cache lines are slow."""
    kind = types.UniTuple(_sized(array.dtype, size), count.literal_value)
    lanes = kind.dtype.lanes

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        base = _address(context, builder, signature, args)
        starts = range(0, len(kind) + lanes, lanes)
        whole = [_read(builder, builder.gep(base, [_I32(start)]), lanes) for start in starts]
        pairs = (divmod(k, lanes) for k in range(len(kind)))
        moved = [
            _shuffle(builder, whole[i], whole[i + 1], list(range(k, k + lanes))) for i, k in pairs
        ]
        return context.make_tuple(builder, kind, moved)

    return kind(array, index, count, size), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write at array[index]. An integer array takes the lanes truncated."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, value = _address(context, builder, signature, args), args[2]
        if isinstance(array.dtype, types.Integer):
            value = builder.fptosi(value, ir.VectorType(address.type.pointee, vector.lanes))
        builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=1)

    return types.none(array, index, vector), emit


@intrinsic
def zeros(_: Any, array: Any, size: Any) -> Any:
    """A zero vector of the array's element type."""
    kind = _sized(array.dtype, size)
    return kind(array, size), lambda context, *_: context.get_value_type(kind)(None)


@intrinsic
def lanes(_: Any, array: Any, size: Any) -> Any:
    """How many of the array's elements fill a vector. Unlike `itemsize`, this is a constant."""
    count = _sized(array.dtype, size).lanes
    return types.intp(array, size), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for array[index] to be brought into the cache. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _I32(0), _I32(3), _I32(1))

    return types.none(array, index), emit


def _lanewise(instruction: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    """An operation on two vectors, or on a vector and a number."""

    @intrinsic
    def operation(_: Any, a: Any, b: Any) -> Any:
        kind = a if isinstance(a, Vector) else b

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            left = _as_vector(context, builder, args[0], a, kind)
            return instruction(builder, left, _as_vector(context, builder, args[1], b, kind))

        return kind(a, b), emit

    return operation


def _define(symbol: Any, name: str) -> None:
    operation = _lanewise(lambda builder, a, b: getattr(builder, name)(a, b, flags=_FUSE))

    def typed(a, b):  # type: ignore[no-untyped-def]  # Numba compares this with the lambda.
        if isinstance(a, Vector) or isinstance(b, Vector):
            return lambda a, b: operation(a, b)
        return None

    overload(symbol, jit_options={"forceinline": True})(typed)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

maximum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def rounded(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = f"llvm.rint.v{vector.lanes}f{vector.dtype.bitwidth}"
        return call(builder, name, args[0].type, args[0])

    return vector(vector), emit


@intrinsic
def backwards(_: Any, vector: Any) -> Any:
    order = list(reversed(range(vector.lanes)))
    return vector(vector), lambda _, builder, __, args: _shuffle(builder, args[0], args[0], order)


@intrinsic
def any_above(_: Any, vector: Any, bound: Any) -> Any:
    """NaN counts as above."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        above = builder.fcmp_unordered(
            ">", args[0], _as_vector(context, builder, args[1], bound, vector)
        )
        bits = builder.bitcast(above, ir.IntType(vector.lanes))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(vector, bound), emit


@intrinsic
def polynomials(_: Any, table: Any, u: Any) -> Any:
    """A tuple of vectors: each row of `table`, a tuple of rising coefficients, at u."""
    kind = types.UniTuple(u, len(table))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = []
        for row in cgutils.unpack_tuple(builder, args[0]):
            *lower, value = (
                _splat(builder, c, u.lanes) for c in cgutils.unpack_tuple(builder, row)
            )
            for c in reversed(lower):
                value = builder.fadd(builder.fmul(value, args[1], flags=_FUSE), c, flags=_FUSE)
            values.append(value)
        return context.make_tuple(builder, kind, values)

    return kind(table, u), emit


def _columns(builder: Any, addresses: list[Any], count: int) -> list[Any]:
    """`count` (1, 2 or 4) vectors: lane i of vector j is addresses[i][j].

    Each address costs one short load. Transposing within small groups of lanes then needs only
    the cheap shuffles that stay inside 128 bits.
    """
    lanes = len(addresses)
    group = min(max(count, 4 if str(addresses[0].type.pointee) == "float" else 2), lanes)
    rows = []
    for k in range(count):
        chosen = [a for i, a in enumerate(addresses) if i % group * count // group == k]
        parts = [_read(builder, address, count) for address in chosen]
        while len(parts) > 1:
            both = list(range(2 * parts[0].type.count))
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [_shuffle(builder, a, b, both) for a, b in pairs]
        rows += parts
    # Each round takes the even, then the odd elements of a group from two vectors.
    evens = [i - i % group + 2 * i % group + 2 * (i % group) // group * lanes for i in range(lanes)]
    for _ in range(count.bit_length() - 1):
        rows = [
            _shuffle(builder, a, b, [i + odd for i in evens])
            for odd in (0, 1)
            for a, b in zip(rows[::2], rows[1::2], strict=True)
        ]
    return rows


@intrinsic
def four_columns(_: Any, array: Any, index: Any, stride: Any, size: Any) -> Any:
    """Four vectors, in which lane i of vector j is array[index + i·stride + j]."""
    kind = types.UniTuple(_sized(array.dtype, size), 4)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        base = _address(context, builder, signature, args)
        steps = (builder.mul(args[2], args[2].type(i)) for i in range(kind.dtype.lanes))
        rows = [builder.gep(base, [step]) for step in steps]
        return context.make_tuple(builder, kind, _columns(builder, rows, 4))

    return kind(array, index, types.intp, size), emit


@intrinsic
def gather(_: Any, array: Any, index: Any, offsets: Any, at: Any, like: Any) -> Any:
    """A tuple like `like`, in which lane i of vector j is array[index + offsets[at + i] + j].

    It may read one element past the last that it returns.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        base = _address(context, builder, signature, args)
        table = builder.gep(context.make_array(offsets)(context, builder, args[2]).data, [args[3]])
        steps = [builder.load(builder.gep(table, [_I32(i)])) for i in range(like.dtype.lanes)]
        vectors: list[Any] = []
        while (left := len(like) - len(vectors)) > 0:
            start = builder.gep(base, [_I32(len(vectors))])
            addresses = [builder.gep(start, [step]) for step in steps]
            vectors += _columns(builder, addresses, 4 if left > 2 else left)
        return context.make_tuple(builder, like, vectors[: len(like)])

    return like(array, index, offsets, types.intp, like), emit


@intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """Σ a[j]·b[j] over two tuples of vectors."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(*(cgutils.unpack_tuple(builder, arg) for arg in args), strict=True)
        total, *others = (builder.fmul(x, y, flags=_FUSE) for x, y in pairs)
        for product in others:
            total = builder.fadd(total, product, flags=_FUSE)
        return total

    return a.dtype(a, b), emit
