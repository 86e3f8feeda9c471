"""Which coefficients a map needs, and the memory and filters that make them."""

import math
from collections.abc import Sequence

from qibench.engine.boundary import CONSTANT, bordered_shape, copy_with_border
from qibench.engine.compiler.scratch import scratch, unaliased
from qibench.engine.maps import Extent
from qibench.engine.method import Method
from qibench.engine.separable import plans
from qibench.engine.separable.plans import LineFilter, Span
from qibench.support import limits
from qibench.support.arrays import Array, DType
from qibench.support.errors import InputError


def spans_for(sizes: Sequence[int], extent: Extent, method: Method, dtype: DType) -> list[Span]:
    scheme = method.scheme
    spans = []
    for size, (low, high) in zip(sizes, extent, strict=True):
        is_inside = low >= 0 and high <= size - 1
        is_known = -limits.COORDINATE < low <= high < limits.COORDINATE
        if method.fills_outside and is_known:
            low, high = (min(max(end, 0), size - 1) for end in (low, high))
        if is_known and (is_inside or not method.reposition):
            low = math.floor(low) - scheme.width
            high = math.ceil(high) + scheme.width
        else:
            low, high = -math.inf, math.inf
        spans.append(plans.coefficient_span(scheme, method.axis(size, dtype), low, high))
    return spans


def check_size(spans: Sequence[Span], sizes: Sequence[int], outputs: int, method: Method) -> None:
    count = math.prod(span.size for span in spans)
    job = math.prod(sizes) + outputs
    allowed = max(limits.FREE_PADDED_PIXELS, limits.PADDING_RATIO * job)
    if count > allowed:
        raise InputError(
            f"so far outside the array, {method.scheme.name}'s prefilter needs {count:,} values; "
            f"the limit is {allowed:,}. Sample nearer to it, or let it reflect."
        )


def prefilters(
    array: Array, spans: Sequence[Span], margin: int, method: Method, dtype: DType
) -> list[LineFilter]:
    """They go on a little past the spans, so that neither rows nor planes clash in the cache."""
    counts = [span.size + 2 * margin for span in spans]
    if len(counts) > 1:
        pixel_bytes = math.prod(array.shape[len(spans) :]) * dtype.itemsize
        counts[-1] = unaliased(counts[-1], pixel_bytes)
    if len(counts) == 3 and counts[1] * counts[2] * dtype.itemsize % 2048 == 0:
        counts[1] += 1
    return [
        plans.prefiltering(method.scheme, span.first - margin, count, method.axis(size, dtype))
        for span, count, size in zip(spans, counts, array.shape, strict=False)
    ]


def room_in_place(array: Array, filters: Sequence[LineFilter], method: Method) -> Array:
    """Scratch memory with the array in its corner, in which each filter can run in place."""
    bordered = range(array.ndim) if method.mode == CONSTANT else ()
    sizes = bordered_shape(array.shape, bordered)
    shape = tuple(max(size, plan.last.outputs) for size, plan in zip(sizes, filters, strict=True))
    values = scratch("coefficients", shape, filters[0].last.weights.dtype)
    copy_with_border(array, values[tuple(map(slice, sizes))], bordered, method.fill)
    return values
