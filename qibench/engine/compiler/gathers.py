"""Intrinsics that read short runs from many places, and transpose them into vectors.

A run costs one short load. Transposing within small groups of lanes then needs only the cheap
shuffles that stay inside 128 bits.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils

from qibench.engine.compiler.emitters import (
    I32,
    Vector,
    address,
    from_parts,
    intrinsic,
    larger,
    multiply_add,
    parts,
    read,
    read_parts,
    shuffle,
    smaller,
    splat,
    widened,
)
from qibench.engine.compiler.simd import REGISTER_BYTES


def _group(like: Vector, run: int) -> int:
    return min(max(run, 128 // like.dtype.bitwidth), like.lanes)


def _owners(like: Vector, run: int) -> list[list[int]]:
    """Before transposing, each of `run` vectors holds the runs of these lanes."""
    group = _group(like, run)
    return [[i for i in range(like.lanes) if i % group * run // group == k] for k in range(run)]


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = list(range(2 * parts[0].type.count))
        parts = [shuffle(builder, a, b, both) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def _transposed(builder: Any, vectors: list[Any], like: Vector) -> list[Any]:
    """From runs, laid out as `_owners` says, to a vector for each place in a run."""
    count = like.lanes
    group = _group(like, len(vectors))
    # Each round takes the even, then the odd elements of a group from two vectors.
    evens = [i - i % group + 2 * i % group + 2 * (i % group) // group * count for i in range(count)]
    for _ in range(len(vectors).bit_length() - 1):
        vectors = [
            shuffle(builder, a, b, [i + odd for i in evens])
            for odd in (0, 1)
            for a, b in zip(vectors[::2], vectors[1::2], strict=True)
        ]
    return vectors


@intrinsic
def row_starts(_: Any, rows: Any, first: Any, count: Any, stride: Any, like: Any) -> Any:
    """For each lane i, rows[first + i]·stride. Lanes from `count` on repeat the last."""
    kind = types.UniTuple(types.intp, like.lanes)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table = address(context, builder, signature, args)
        count = args[2]
        at = count.type(0)
        starts = []
        for i in map(count.type, range(like.lanes)):
            at = builder.select(builder.icmp_signed("<", i, count), i, at)
            starts.append(builder.mul(builder.load(builder.gep(table, [at])), args[3]))
        return context.make_tuple(builder, kind, starts)

    return kind(rows, types.intp, types.intp, types.intp, like), emit


@intrinsic
def four_columns(_: Any, memory: Any, index: Any, starts: Any, like: Any) -> Any:
    """Four vectors, in which lane i of vector j is memory[index + starts[i] + j]."""
    kind = types.UniTuple(like, 4)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = address(context, builder, signature, args)
        rows = [builder.gep(start, [row]) for row in cgutils.unpack_tuple(builder, args[2])]
        runs = [
            _joined(builder, [read(builder, rows[i], 4) for i in own]) for own in _owners(like, 4)
        ]
        floats = [widened(builder, run, args[3].type) for run in runs]
        return context.make_tuple(builder, kind, _transposed(builder, floats, like))

    return kind(memory, types.intp, starts, like), emit


@intrinsic
def permuted(_: Any, memory: Any, index: Any, lanes: Any) -> Any:
    """A register, in which lane i is memory[index + lanes[i]]. Those lie within a register."""
    count = 8 * REGISTER_BYTES // memory.dtype.bitwidth

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = table = read(builder, address(context, builder, signature, args), count)
        order = read(builder, args[2], count)
        # Lanes past a piece's end hold leftovers.
        order = builder.and_(order, order.type([count - 1] * count))
        # LLVM knows this pattern, and makes it one instruction where it can.
        for i in map(I32, range(count)):
            value = builder.extract_element(table, builder.extract_element(order, i))
            result = builder.insert_element(result, value, i)
        return result

    return Vector(memory.dtype, count)(memory, types.intp, lanes), emit


@intrinsic
def weights_at(_: Any, table: Any, u: Any) -> Any:
    """A tuple of vectors: each row of `table`, a tuple of rising coefficients, at u.

    A generator is even, so its last row is its first at −u, and the two share their terms.
    """
    kind = types.UniTuple(u, len(table))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        offset = args[1]
        if len(table) == 2:
            # Rounded like this, linear's two weights sum to exactly 1, and flat areas stay flat.
            rounder = offset.type([1.5] * u.lanes)
            offset = builder.fsub(builder.fadd(offset, rounder), rounder)
        square = builder.fmul(offset, offset)
        values = [None] * len(table)

        def horner(coefficients: list[Any]) -> Any:
            *lower, value = coefficients or [square.type(None)]
            for c in reversed(lower):
                value = multiply_add(builder, value, square, c)
            return value

        for j, row in enumerate(cgutils.unpack_tuple(builder, args[0])[: (len(table) + 1) // 2]):
            terms = [splat(builder, c, u.lanes) for c in cgutils.unpack_tuple(builder, row)]
            even, odd = horner(terms[::2]), horner(terms[1::2])
            values[j] = multiply_add(builder, odd, offset, even)
            values[-1 - j] = multiply_add(builder, odd, builder.fneg(offset), even)
        return context.make_tuple(builder, kind, values)

    return kind(table, u), emit


def _interleaved(builder: Any, vectors: list[Any], result: Vector) -> Any:
    if len(vectors) == 1:
        return vectors[0]
    count = vectors[0].type.count
    size = result.part_lanes
    whole = _joined(builder, [*vectors, vectors[0]] if len(vectors) == 3 else vectors)
    order = [c * count + i for i in range(count) for c in range(len(vectors))]
    return from_parts(
        builder,
        [shuffle(builder, whole, whole, order[k : k + size]) for k in range(0, len(order), size)],
    )


def _columns(
    builder: Any, where: Any, shape: tuple[int, int], like: Vector, combined: Callable[..., Any]
) -> list[Any]:
    """A vector for each column of a box, which has one box in each lane. Its rows are `combined`.

    `where` is the memory, each box's offset and the rows' stride. Combining comes before
    transposing, so it also gets the box of each lane. It may read one element past a row.
    """
    memory, offsets, stride = where
    steps = (builder.load(builder.gep(offsets, [I32(i)])) for i in range(like.lanes))
    corners = [builder.gep(memory, [step]) for step in steps]
    height, width = shape
    columns: list[Any] = []
    while (left := width - len(columns)) > 0:
        run = 4 if left > 2 else left
        vectors = []
        for own in _owners(like, run):
            rows = []
            for i in map(stride.type, range(height)):
                on = builder.add(builder.mul(stride, i), stride.type(len(columns)))
                runs = [read(builder, builder.gep(corners[p], [on]), run) for p in own]
                rows.append(_joined(builder, runs))
            vectors.append(combined(rows, [p for p in own for _ in range(run)]))
        columns += _transposed(builder, vectors, like)
    return columns[:width]


@intrinsic
def cell_ranges(_: Any, memory: Any, offsets: Any, stride: Any, like: Any, pixel: Any) -> Any:
    """The least and the greatest of 2×2 pixels, laid out as `blend` lays out its result."""
    depth = pixel.lanes
    result = Vector(like.dtype, like.lanes * depth)
    kind = types.UniTuple(result, 2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def extreme(chosen: Callable[..., Any]) -> Any:
            columns = _columns(
                builder, args[:3], (2, 2 * depth), like, lambda rows, _: chosen(builder, *rows)
            )
            channels = [chosen(builder, columns[c], columns[depth + c]) for c in range(depth)]
            return _interleaved(builder, channels, result)

        return context.make_tuple(builder, kind, [extreme(smaller), extreme(larger)])

    return kind(memory, offsets, types.intp, like, pixel), emit


@intrinsic
def blend(
    _: Any, memory: Any, offsets: Any, stride: Any, down: Any, across: Any, pixel: Any
) -> Any:
    """A pixel for each lane of the weights, with as many interleaved channels as `pixel` has lanes.

    Pixel p is Σ down[i]·across[j]·(the pixel i rows and j columns on from memory[offsets[p]]).
    """
    like = across.dtype
    depth = pixel.lanes
    result = Vector(like.dtype, like.lanes * depth)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        row_weights, column_weights = (cgutils.unpack_tuple(builder, arg) for arg in args[3:5])

        def summed(rows: list[Any], owners: list[int]) -> Any:
            total = None
            for row, weights in zip(rows, row_weights, strict=True):
                total = multiply_add(
                    builder, row, shuffle(builder, weights, weights, owners), total
                )
            return total

        columns = _columns(builder, args[:3], (len(down), depth * len(across)), like, summed)
        totals = [None] * depth
        for k, column in enumerate(columns):
            totals[k % depth] = multiply_add(
                builder, column, column_weights[k // depth], totals[k % depth]
            )
        return _interleaved(builder, totals, result)

    return result(memory, offsets, types.intp, down, across, pixel), emit


@intrinsic
def weighted_sum(
    _: Any, memory: Any, stride: Any, taps: Any, weights: Any, count: Any, like: Any
) -> Any:
    """Σ weights[k]·(the vector at memory[taps[k]·stride]), for k up to `count`.

    It takes four taps to a turn, and the rest without a loop.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start, stride, taps, weights, count, zero = args
        total = cgutils.alloca_once_value(builder, zero)

        def add(k: Any, number: int) -> None:
            sums = parts(builder, builder.load(total))
            for at in (builder.add(k, k.type(n)) for n in range(number)):
                row = builder.gep(
                    start, [builder.mul(builder.load(builder.gep(taps, [at])), stride)]
                )
                weight = splat(builder, builder.load(builder.gep(weights, [at])), like.part_lanes)
                sums = [
                    multiply_add(builder, widened(builder, stored, so_far.type), weight, so_far)
                    for stored, so_far in zip(read_parts(builder, row, like), sums, strict=True)
                ]
            builder.store(from_parts(builder, sums), total)

        fours = builder.and_(count, count.type(-4))
        with cgutils.for_range_slice(builder, count.type(0), fours, count.type(4)) as (k, _):
            add(k, 4)
        for number in (2, 1):
            is_left = cgutils.as_bool_bit(builder, builder.and_(count, count.type(number)))
            with builder.if_then(is_left):
                add(builder.and_(count, count.type(-2 * number)), number)
        return builder.load(total)

    return like(memory, types.intp, taps, weights, types.intp, like), emit
