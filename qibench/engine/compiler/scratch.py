"""Working memory that is aligned for vectors and reused between calls."""

import math
import threading
from typing import cast

import numpy as np
from numpy.typing import DTypeLike

from qibench.support.arrays import Array

_ALIGNMENT = 64
_LARGEST_KEPT = 32 * 2**20
_kept = threading.local()


def _aligned(size: int) -> Array:
    memory = np.empty(size + _ALIGNMENT, np.uint8)
    start = -memory.ctypes.data % _ALIGNMENT
    return memory[start : start + size]


def scratch(purpose: str, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Memory that is this thread's until it next asks for the same purpose.

    Fresh pages cost about as much as filtering them, so small buffers are kept.
    """
    memory, last = getattr(_kept, purpose, (None, None))
    if last is not None and last.shape == shape and last.dtype == dtype:
        return cast(Array, last)
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if memory is None or len(memory) < size:
        memory = _aligned(size)
    array: Array = np.ndarray(shape, dtype, memory)
    if size <= _LARGEST_KEPT:
        setattr(_kept, purpose, (memory, array))
    return array


def scratch_copy(purpose: str, array: Array, dtype: DTypeLike) -> Array:
    copy = scratch(purpose, array.shape, dtype)
    copy[...] = array
    return copy


def is_plain(array: Array) -> bool:
    """Whether the loops can take its memory as it lies."""
    flags = array.flags
    return flags.c_contiguous and flags.aligned


def read_only(array: Array) -> Array:
    """A view for compiled code, which would otherwise be compiled once for each kind."""
    view = array.view()
    view.setflags(write=False)
    return view


def unaliased(count: int, item_bytes: int) -> int:
    """A length for rows. Those a multiple of 512 bytes apart would clash in the cache."""
    return count if count * item_bytes % 512 else count + math.ceil(64 / item_bytes)
