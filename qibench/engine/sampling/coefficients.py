"""Which coefficients a map needs, and the memory and filters that make them."""

import math
from collections.abc import Sequence

from qibench.engine.boundary import CONSTANT, bordered_shape, copy_with_border
from qibench.engine.boxes import TapRanges
from qibench.engine.compiler.scratch import scratch, unaliased
from qibench.engine.method import Method
from qibench.engine.separable import plans
from qibench.engine.separable.plans import LineFilter, Span
from qibench.support import limits
from qibench.support.arrays import Array, DType
from qibench.support.errors import InputError


def spans_for(
    box: Sequence[slice], taps: TapRanges, method: Method, dtype: DType
) -> tuple[Span, ...]:
    """They count from the box's first sample."""
    return tuple(
        plans.coefficient_span(
            method.scheme,
            method.axis(own.stop - own.start, dtype),
            low - own.start,
            high - own.start,
        )
        for own, (low, high) in zip(box, taps, strict=True)
    )


def check_size(spans: Sequence[Span], job: int, method: Method) -> None:
    """The `job` is the number of inputs and outputs."""
    count = math.prod(span.size for span in spans)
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
