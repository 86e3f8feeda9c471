"""Filtering along the middle axis of three, whose lines lie side by side already."""

import math

import numpy as np

from qibench.engine.compiler import simd
from qibench.engine.compiler.denormals import set_flushing
from qibench.engine.compiler.jit import compiled
from qibench.engine.compiler.scratch import read_only, scratch, scratch_copy
from qibench.engine.compiler.threads import in_parts
from qibench.engine.separable.lines import (
    BUNDLE_BYTES,
    Block,
    Lines,
    Recursion,
    Sums,
    emit,
    recurse,
    settle,
    state_pitch,
    weigh,
)
from qibench.support.arrays import Array

# What the state of a block of columns may take of the cache.
_BLOCK_BYTES = 2**22
_LEAST_BUNDLES = 10


@compiled
def _weigh_rows(
    source: Array, target: Array, plan: Sums, start: int, stop: int, bundle: tuple[int, ...]
) -> None:
    """`start` and `stop` count the outputs over all planes."""
    simd.as_written()
    was_flushing = set_flushing(plan.flushes)
    zero = simd.zeros_for(plan.weights, simd.vector_of(bundle))
    _, rows, width = source.shape
    while start < stop:
        plane, first = divmod(start, plan.outputs)
        count = min(plan.outputs - first, stop - start)
        taken = Block(simd.pointer(source), plane * rows * width, width)
        given = Block(simd.pointer(target), (plane * target.shape[1] + first) * width, width)
        weigh(taken, given, Lines(width, zero), plan, first, first + count)
        start += count
    set_flushing(was_flushing)


@compiled
def _recurse_blocks(
    source: Array,
    target: Array,
    plan: Recursion,
    space: Array,
    blocks: tuple[int, int, int],
    bundle: tuple[int, ...],
) -> None:
    """`blocks` has their number in each plane, and the start and stop of those to filter."""
    simd.as_written()
    was_flushing = set_flushing(True)
    zero = simd.zeros_for(space, simd.vector_of(bundle))
    _, rows, cols = source.shape
    per_plane, start, stop = blocks
    step = cols // simd.lanes(zero) // per_plane * simd.lanes(zero)
    state = Block(simd.pointer(space), 0, space.shape[1])
    samples = simd.pointer(plan.samples)
    for block in range(start, stop):
        plane, number = divmod(block, per_plane)
        left = number * step
        lines = Lines(cols - left if number == per_plane - 1 else step, zero)
        taken = Block(simd.pointer(source), plane * rows * cols + left, cols)
        given = Block(simd.pointer(target), plane * target.shape[1] * cols + left, cols)
        recurse(taken, None, samples, state, lines, simd.pointer(plan.sections), len(plan.samples))
        settle(state, lines, plan)
        emit(state, given, lines, plan, 0, plan.outputs)
    set_flushing(was_flushing)


def _bundle(source: Array, plan: Sums | Recursion) -> tuple[int, ...]:
    """Its length, which the loops are compiled for, is how many columns they take at once."""
    sizes = (size // plan.weights.itemsize for size in (BUNDLE_BYTES, simd.REGISTER_BYTES))
    return (0,) * next((lanes for lanes in sizes if lanes <= source.shape[2]), 1)


def filter_columns(source: Array, target: Array, plan: Sums | Recursion, workers: int) -> None:
    if isinstance(plan, Sums):
        _weigh_columns(source, target, plan, workers)
    else:
        _recurse_columns(source, target, plan, workers)


def _weigh_columns(source: Array, target: Array, plan: Sums, workers: int) -> None:
    if np.may_share_memory(source, target):
        source = scratch_copy("copy", source, source.dtype)
    bundle = _bundle(source, plan)

    def work(start: int, stop: int) -> None:
        _weigh_rows(read_only(source), target, plan, start, stop, bundle)

    in_parts(work, len(source) * plan.outputs, workers)


def _recurse_columns(source: Array, target: Array, plan: Recursion, workers: int) -> None:
    """A block of columns at a time, so that the way back finds the way forward in the cache."""
    planes, _, cols = source.shape
    rows = len(plan.samples)
    bundle = _bundle(source, plan)
    lanes = len(bundle)
    bundles = cols // lanes
    fitting = _BLOCK_BYTES // (rows * BUNDLE_BYTES)
    per_block = max(min(fitting, planes * bundles // workers + 1), _LEAST_BUNDLES)
    blocks = math.ceil(bundles / per_block)
    # The last block takes what is left over.
    widest = cols - (blocks - 1) * (bundles // blocks * lanes)

    def work(start: int, stop: int) -> None:
        space = scratch("state", (rows, state_pitch(widest, lanes)), plan.weights.dtype)
        _recurse_blocks(read_only(source), target, plan, space, (blocks, start, stop), bundle)

    in_parts(work, planes * blocks, workers)
