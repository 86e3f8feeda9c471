"""The compiled filter of a plane, a strip of rows at a time.

Each strip is summed down the columns, turned so that its rows lie side by side, filtered along
them, and turned back, all inside the cache. A recursion down the columns runs forward over the
strips as they are turned back, so only its way back is a pass of its own.
"""

from typing import NamedTuple

import numpy as np

from qibench.engine.compiler import denormals, simd
from qibench.engine.compiler.gathers import four_columns, row_starts
from qibench.engine.compiler.jit import compiled, jitable
from qibench.engine.compiler.simd import Pointer, Vec
from qibench.engine.separable.lines import (
    BUNDLE_BYTES,
    Block,
    Recursion,
    Sums,
    emit,
    recurse,
    settle,
    weigh,
)
from qibench.engine.separable.pairs import merged, weigh_pair
from qibench.engine.separable.rings import drain
from qibench.support.arrays import Array

TURN_BYTES = 32
# The outputs that are made and turned back together. The first of a row may be twice as many.
CHUNK = 64
_IN_ORDER = np.arange(BUNDLE_BYTES)


class Layout(NamedTuple):
    """The shape of the work, and where the parts of its memory start, after the turned strip.

    The `line` first holds the sums down the columns. The `columns` are a `ring` of so many rows.
    """

    height: int
    depth: int
    outputs: int
    is_whole: int
    pitch: int
    ring: int
    line: int
    chunk: int
    weights: int
    columns: int


class Ready(NamedTuple):
    """The outputs of the sums that are filtered ahead, and room for them at the ring's pitch."""

    names: Array
    rows: Array


@jitable
def _turn_in(
    source: Block, order: Pointer, rows: int, cols: int, strip: Block, like: Vec, one: Vec
) -> None:
    simd.as_written()
    (memory, at, stride), (turned, to, step) = source, strip
    for r in range(0, rows, simd.lanes(like) if cols >= 4 else 1):
        starts, c = row_starts(order, r, rows - r, stride, like), 0
        while c < cols < 4:
            simd.store(turned, to + c * step + r, simd.load(memory, at + starts[0] + c, one))
            c += 1
        while c < cols:
            c = min(c, cols - 4)
            simd.store_each(
                turned, to + c * step + r, step, four_columns(memory, at + c, starts, like)
            )
            c += 4


@jitable
def _turn_out(
    strip: Block, target: Block, rows: int, cols: int, down: Recursion | None, like: Vec, one: Vec
) -> None:
    """Through the first section of `down`, which goes on from the two rows above the target."""
    simd.as_written()
    (turned, at, step), (memory, to, stride), lanes = strip, target, simd.lanes(like)
    if down is not None:
        rows, a, b = max(rows, 4), simd.pointer(down.sections)[0], simd.pointer(down.sections)[1]
    starts, is_small, r = row_starts(_IN_ORDER, 0, lanes, step, like), rows < 4 or cols < lanes, 0
    for k in range(rows * cols if is_small else 0):
        value = simd.load(turned, at + k % cols * step + k // cols, one)
        simd.store(memory, to + k // cols * stride + k % cols, value)
    while r < rows and not is_small:
        # The last block overlaps the one before it, rather than running over the edge.
        r, c = min(r, rows - 4), 0
        while c < cols:
            c = min(c, cols - lanes)
            four, here = four_columns(turned, at + c * step + r, starts, like), to + r * stride + c
            # The chunks come from right to left, which the processor does not foresee.
            simd.prefetch(memory, here - cols)
            simd.prefetch(memory, here - cols + stride)
            simd.prefetch(memory, here - cols + 2 * stride)
            simd.prefetch(memory, here - cols + 3 * stride)
            if down is not None:
                (w, x, y, z), last = four, simd.load(memory, here - stride, like)
                w = simd.fma(last, a, simd.fma(simd.load(memory, here - 2 * stride, like), b, w))
                x = simd.fma(w, a, simd.fma(last, b, x))
                y = simd.fma(x, a, simd.fma(w, b, y))
                four = w, x, y, simd.fma(y, a, simd.fma(x, b, z))
            simd.store_each(memory, here, stride, four)
            c += lanes
        r += 4


@jitable
def _sum_strip(
    source: Block, order: Pointer, rows: int, target: Block, sums: Sums,
    offsets: Pointer, layout: Layout, wide: Vec,
) -> None:  # fmt: skip
    """The outputs of the sums down the columns that `order` names."""
    simd.as_written()
    (memory, to, cols), is_whole = target, layout.is_whole > 0
    for r in range(0, rows, 2):
        second, room = order[min(r + 1, rows - 1)], simd.ahead(memory, layout.weights)
        pair = merged(sums, order[r], second, is_whole, offsets, room)
        for k in range(pair.length):
            pair.offsets[k] *= cols
        weigh_pair(source.memory, Block(memory, to + r * cols, cols), cols, pair, wide)


@jitable
def _filter_strip(
    source: Block, order: Pointer, rows: int, cols: int, target: Block,
    before: Sums | None, across: Recursion | None, after: Sums | None, down: Recursion | None,
    memory: Pointer, layout: Layout, bundle: Vec, like: Vec, one: Vec,
) -> None:  # fmt: skip
    """Along the rows that `order` names. There is `across`, `after` or both."""
    simd.as_written()
    height, depth, stop = layout.height, layout.depth, layout.outputs
    width, (filtered, to, stride) = depth * height, target
    strip, chunk = Block(memory, 0, width), Block(memory, layout.chunk, width)
    line = Block(memory, layout.line, width)
    _turn_in(source, order, rows, cols, Block(memory, 0, height), like, one)
    if across is not None:
        samples, section = simd.pointer(across.samples), simd.pointer(across.sections)
        length = len(across.samples)
        recurse(strip, before, samples, True, line, width, section, 0, length, bundle)
        settle(line, width, across, bundle)
        if after is not None:
            strip = Block(memory, line.at + across.first * width, width)
            emit(line, strip, width, across, 0, across.outputs, bundle)
    while stop:
        start = stop - CHUNK if stop >= 2 * CHUNK else 0
        if after is not None:
            weigh(strip, chunk, width, after, start, stop, bundle)
        elif across is not None:
            emit(line, chunk, width, across, start, stop, bundle)
        done, part = Block(memory, chunk.at, height), Block(filtered, to + start * depth, stride)
        _turn_out(done, part, rows, (stop - start) * depth, down, like, one)
        stop = start


@compiled
def filter_plane(
    source: Array, order: Array, target: Array,
    sums: Sums | None, down: Recursion | None, ready: Ready | None,
    before: Sums | None, across: Recursion | None, after: Sums | None,
    space: Array, offsets: Array, layout: Layout, bundle: Vec, wide: Vec, like: Vec, one: Vec,
) -> None:  # fmt: skip
    """The `sums` down the columns, the filters along the rows, and then the recursion `down`.

    `order` names the rows to filter: the source's, or the outputs of the sums. They become the
    target's rows, or the samples of `down`. A strip of negative names counts back from the end of
    the rows that are `ready` for `down`. The code for what is None is not compiled.
    """
    simd.as_written()
    mode, memory = denormals.swap_mode(denormals.FLUSH), simd.pointer(space)
    lanes, cols, row = simd.lanes(bundle), source.shape[1], layout.outputs * layout.depth
    taken, summed = Block(simd.pointer(source), 0, cols), Block(memory, layout.line, cols)
    given = Block(simd.pointer(target), 0, target.shape[1])
    columns = Block(memory, layout.columns + 2 * layout.pitch, layout.pitch)
    filtered, at, stride = simd.either(down, columns, given)
    ring = simd.either(down, layout.ring, len(order))
    if down is not None:
        for c in range(layout.columns, at, lanes):
            simd.store(memory, c, bundle)
    if sums is not None and ready is not None:
        for top in range(0, len(ready.names), layout.height):
            rows, names = min(layout.height, len(ready.names) - top), simd.ahead(ready.names, top)
            _sum_strip(taken, names, rows, summed, sums, simd.pointer(offsets), layout, wide)
            _filter_strip(
                summed, simd.pointer(_IN_ORDER), rows, cols,
                Block(simd.pointer(ready.rows), top * stride, stride),
                before, across, after, None, memory, layout, bundle, like, one,
            )  # fmt: skip
    for top in range(0, len(order), layout.height):
        rows, names = min(layout.height, len(order) - top), simd.ahead(order, top)
        if down is not None and ready is not None and names[0] < 0:
            kept = Block(simd.pointer(ready.rows), ready.rows.size, stride)
            lap = Block(memory, at - (top - top % ring) * stride, stride)
            samples, section = simd.pointer(order), simd.pointer(down.sections)
            recurse(kept, None, samples, True, lap, stride, section, top, top + rows, bundle)
        else:
            if sums is not None:
                _sum_strip(taken, names, rows, summed, sums, simd.pointer(offsets), layout, wide)
                names = simd.pointer(_IN_ORDER)
            _filter_strip(
                simd.either(sums, summed, taken), names, rows, cols,
                Block(filtered, at + top % ring * stride, stride),
                before, across, after, down, memory, layout, bundle, like, one,
            )  # fmt: skip
        if down is not None and down.period:
            drain(columns, ring, row - lanes, given, row, down, top + rows, bundle)
    if down is not None and not down.period:
        # In a line, the last bundle lies apart.
        apart = (row - 1) // lanes * lanes
        for c in range(at, at + len(order) * stride, stride):
            simd.store(memory, c + apart, simd.load(memory, c + row - lanes, bundle))
        settle(columns, row, down, bundle)
        emit(columns, given, row, down, 0, down.outputs, bundle)
    denormals.swap_mode(mode)


@compiled
def enlarge_plane(
    source: Array, made: int, target: Array, sums: Sums, start: int, stop: int,
    before: Sums | None, across: Recursion | None, after: Sums | None,
    space: Array, offsets: Array, layout: Layout, bundle: Vec, wide: Vec, like: Vec, one: Vec,
) -> None:  # fmt: skip
    """Along the rows first, while they are few, and then outputs `start` to `stop` of the `sums`.

    Rows are filtered as they are needed, from `made` on, into a ring of whole strips.
    """
    simd.as_written()
    mode, memory = denormals.swap_mode(denormals.FLUSH), simd.pointer(space)
    (rows, cols), row, pitch, ring = source.shape, target.shape[1], layout.pitch, layout.ring
    room, is_whole = simd.ahead(memory, layout.weights), layout.is_whole > 0
    for j in range(start, stop, 2):
        second = min(j + 1, stop - 1)
        pair = merged(sums, j, second, is_whole, simd.pointer(offsets), room)
        for k in range(pair.length):
            while made <= pair.offsets[k]:
                _filter_strip(
                    Block(simd.pointer(source), made * cols, cols), simd.pointer(_IN_ORDER),
                    min(layout.height, rows - made), cols,
                    Block(memory, layout.columns + made % ring * pitch, pitch),
                    before, across, after, None, memory, layout, bundle, like, one,
                )  # fmt: skip
                made += layout.height
            pair.offsets[k] = layout.columns + pair.offsets[k] % ring * pitch
        two_rows = Block(simd.pointer(target), j * row, (second - j) * row)
        weigh_pair(memory, two_rows, row, pair, wide)
    denormals.swap_mode(mode)
