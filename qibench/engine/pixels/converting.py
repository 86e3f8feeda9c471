"""An array as the loops take it, and their result as the caller wants it."""

import math
from collections.abc import Sequence

import numpy as np

from qibench.engine.boundary import CONSTANT, bordered_shape, copy_with_border
from qibench.engine.compiler.scratch import is_plain, scratch, scratch_copy
from qibench.engine.method import DOUBLE, SINGLE, Method
from qibench.engine.pixels.rounding import store
from qibench.support.arrays import Array, DType

# The loops convert these as they read and write.
NATIVE = frozenset([np.dtype(np.uint8), np.dtype(np.uint16), SINGLE, DOUBLE])
# So many values are rounded at a time, while they are in the cache.
_SLAB = 2**15


def filter_input(array: Array, axes: Sequence[int], method: Method, dtype: DType) -> Array:
    """For filters along these axes. It may be the array itself, or scratch memory."""
    if method.mode == CONSTANT:
        bordered = scratch("input", bordered_shape(array.shape, axes), dtype)
        copy_with_border(array, bordered, axes, method.fill)
        return bordered
    if array.dtype not in NATIVE:
        return scratch_copy("input", array, dtype)
    return array if is_plain(array) else scratch_copy("input", array, array.dtype)


def loop_output(out: Array, method: Method, dtype: DType) -> Array:
    """`out` itself if the loops can fill it, and else floats for `deliver`."""
    rounds_alike = out.dtype.kind == "f" or not method.as_scipy
    if out.dtype in NATIVE and rounds_alike and is_plain(out):
        return out
    return np.empty(out.shape, dtype)


def deliver(result: Array, out: Array, method: Method) -> None:
    if result is out:
        return
    rows = math.ceil(_SLAB * len(out) / out.size)
    for top in range(0, len(out), rows):
        store(out[top : top + rows], result[top : top + rows], method.as_scipy)
