"""The compiled filters down the columns of an array, which lie side by side already."""

from qibench.engine.compiler import denormals, simd
from qibench.engine.compiler.jit import compiled
from qibench.engine.compiler.simd import Vec
from qibench.engine.separable.lines import Block, Recursion, Sums, emit, recurse, settle, weigh
from qibench.engine.separable.rings import PIECE, SPARE_ROWS, drain
from qibench.support.arrays import Array


@compiled
def weigh_columns(
    source: Array, first_row: int, target: Array, plan: Sums, start: int, bundle: Vec
) -> None:
    """Along the middle axis of three: from sample `first_row` on, to the outputs from `start`."""
    simd.as_written()
    mode, (planes, rows, width) = denormals.swap_mode(denormals.FLUSH), source.shape
    stop = min(start + target.shape[1], plan.outputs)
    for p in range(planes):
        taken = Block(simd.pointer(source), (p * rows - first_row) * width, width)
        given = Block(simd.pointer(target), p * target.shape[1] * width, width)
        weigh(taken, given, width, plan, start, stop, bundle)
    denormals.swap_mode(mode)


@compiled
def filter_columns(
    source: Array, target: Array, plan: Recursion, blocks: int, start: int, stop: int,
    space: Array, bundle: Vec,
) -> None:  # fmt: skip
    """Along the middle axis of three. Each plane is cut into `blocks`, counted over all planes."""
    simd.as_written()
    mode, (_, rows, cols) = denormals.swap_mode(denormals.FLUSH), source.shape
    step = cols // simd.lanes(bundle) // blocks * simd.lanes(bundle)
    pitch, size, length = space.shape[1], len(space) - SPARE_ROWS, len(plan.samples)
    line, piece = Block(simd.pointer(space), 2 * pitch, pitch), PIECE if size < length else length
    samples, sections = simd.pointer(plan.samples), simd.pointer(plan.sections)
    for block in range(start, stop):
        p, left = block // blocks, block % blocks * step
        width = cols - left if block % blocks == blocks - 1 else step
        taken = Block(simd.pointer(source), p * rows * cols + left, cols)
        given = Block(simd.pointer(target), p * target.shape[1] * cols + left, cols)
        for top in range(0, length, piece):
            lap = Block(line.memory, line.at - (top - top % size) * pitch, pitch)
            end = min(top + piece, length)
            recurse(taken, None, samples, True, lap, width, sections, top, end, bundle)
            if plan.period:
                drain(line, size, width, given, width, plan, end, bundle)
        if not plan.period:
            settle(line, width, plan, bundle)
            emit(line, given, width, plan, 0, plan.outputs, bundle)
    denormals.swap_mode(mode)
