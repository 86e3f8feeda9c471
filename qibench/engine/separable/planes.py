"""Running the loop of `strips.py`: when it can be used, its working memory, and its bands."""

import math
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from qibench.engine.compiler import simd
from qibench.engine.compiler.scratch import read_only, scratch
from qibench.engine.compiler.threads import in_parts
from qibench.engine.separable import rings, strips
from qibench.engine.separable.lines import BUNDLE_BYTES, Recursion, Sums, line_pitch
from qibench.engine.separable.pairs import PAIR_BYTES
from qibench.engine.separable.plans import LineFilter
from qibench.engine.separable.strips import CHUNK, TURN_BYTES, Layout, Ready
from qibench.support.arrays import Array, DType

# A strip for fewer rows than this, of more samples than that, would be mostly empty memory.
_FEW_ROWS, _LONG_ROW = 4, 2**14
# Each part of an enlargement filters a strip or two that its neighbour does too.
_ENLARGED_ROWS = 128
# A recursion down the columns takes them in bands that stay in the last cache. Each band needs a
# run-up at either end, so it is at least this many times as long as the two.
_BAND_BYTES, _LEAST_RUN_UPS = 2**22, 5
_LEAST_BANDS, _LARGEST_SINGLE_BAND = 4, 2**25
# Run-ups over fewer of the source's values take less time than finding their repeats.
_LEAST_REPEATED = 2**18


def strip_height(depth: int, itemsize: int) -> int:
    """The fewest rows that turn as whole vectors, and fill whole bundles."""
    return (TURN_BYTES if depth % 3 == 0 else BUNDLE_BYTES) // itemsize


def fits_strips(source: Array, across: Sums | Recursion) -> bool:
    """For rows of samples, each of any number of values."""
    rows, size = source.shape[:2]
    is_shallow = source.size * across.weights.itemsize < rows * size * BUNDLE_BYTES
    return is_shallow and (rows >= _FEW_ROWS or max(size, across.outputs) < _LONG_ROW)


def fits_both_axes(source: Array, out: Array, across: LineFilter) -> bool:
    last, narrowest = across.last, min(source.size // len(source), out.size // len(out))
    return narrowest * last.weights.itemsize >= PAIR_BYTES and fits_strips(source, last)


@lru_cache(maxsize=256)
def _workspace(
    dtype: DType, depth: int, outputs: int, is_whole: bool,
    turned: int, line: int, summed: int, taps: int, ring: int,
) -> tuple[int, Layout, tuple[Any, ...]]:  # fmt: skip
    """Its size, and the loop's last arguments, from the samples that each part must hold."""
    height, lanes = strip_height(depth, dtype.itemsize), BUNDLE_BYTES // dtype.itemsize
    pitch, weights = line_pitch(outputs * depth, lanes), math.ceil(4 * taps / lanes) * lanes
    parts = [count * depth * height for count in (turned, max(line, summed), 2 * CHUNK)]
    *starts, size = accumulate([*parts, weights, (ring + rings.SPARE_ROWS) * pitch])
    layout = Layout(height, depth, outputs, int(is_whole), pitch, ring, *starts)
    sizes = BUNDLE_BYTES, PAIR_BYTES, TURN_BYTES, dtype.itemsize
    return size, layout, tuple(simd.zeros(dtype, each // dtype.itemsize) for each in sizes)


def _across(
    source: Array, sums: Sums | None, across: LineFilter, summed: bool, ring: int
) -> tuple[Layout, tuple[Any, ...]]:
    """The layout, and the arguments that end either loop: the row filters, and the memory."""
    (rows, size), recursion, last = source.shape[:2], across.recursion, across.last
    dtype, taps = last.weights.dtype, sums.longest if sums else 0
    count, layout, vectors = _workspace(
        dtype,
        source.size // (rows * size),
        last.outputs,
        source.dtype.kind != "f",
        size,
        len(recursion.samples) if recursion else 0,
        size * summed,
        taps,
        ring,
    )
    space, offsets = scratch("strips", (count,), dtype), np.empty(2 * taps, np.intp)
    return layout, (*across, space, offsets, layout, *vectors)


def _repeats_made_ahead(
    source: Array, sums: Sums, down: Recursion, layout: Layout
) -> tuple[Array, Ready]:
    """The loop's `order` and `ready`. A run-up repeats rows near the edge, which are made once."""
    order, dtype = down.samples, sums.weights.dtype
    if (len(order) - down.outputs) * source.size < _LEAST_REPEATED * sums.outputs:
        return order, Ready(order[:0], np.empty((0, 0), dtype))
    strip = np.arange(len(order)) // layout.height
    is_ready = np.bincount(strip, np.bincount(order)[order] > 1)[strip] > 0
    names = np.unique(order[is_ready])
    ready = Ready(names, scratch("ready", (len(names), layout.pitch), dtype))
    return np.where(is_ready, names.searchsorted(order) - len(names), order), ready


def _filter(
    source: Array, order: Array, target: Array,
    sums: Sums | None, across: LineFilter, down: Recursion | None,
) -> None:  # fmt: skip
    ring = rings.rows_kept(down, np.may_share_memory(source, target)) if down else 0
    layout, rest = _across(source, sums, across, sums is not None, ring)
    ready = None
    if sums and down:
        order, ready = _repeats_made_ahead(source, sums, down, layout)
    source, target = read_only(source.reshape(len(source), -1)), target.reshape(len(target), -1)
    strips.filter_plane(source, order, target, sums, down, ready, *rest)
    if down:
        rings.spread_bad_values(target[None], down)


def _enlarge(source: Array, out: Array, sums: Sums, across: LineFilter, workers: int) -> None:
    taps, height = sums.taps, strip_height(source[0, 0].size, sums.weights.itemsize)
    # The ring holds a new strip, and every row that a pair of outputs may yet look back to.
    newest = np.maximum.accumulate(taps).take(np.arange(len(taps)) + 2 * sums.longest, mode="clip")
    ring = (math.ceil((newest - taps).max(initial=0) / height) + 1) * height
    rows, target = read_only(source.reshape(len(source), -1)), out.reshape(len(out), -1)

    def work(start: int, stop: int) -> None:
        top, bottom = start * _ENLARGED_ROWS, min(stop * _ENLARGED_ROWS, len(out))
        first = taps[sums.bounds[top] : sums.bounds[bottom]].min(initial=len(source))
        _, rest = _across(source, sums, across, False, ring)
        strips.enlarge_plane(rows, first - first % height, target, sums, top, bottom, *rest)

    in_parts(work, math.ceil(len(out) / _ENLARGED_ROWS), workers)


def filter_rows(
    source: Array, target: Array, sums: Sums | None, across: LineFilter, workers: int
) -> None:
    """The target may be the source, if there are no sums down the columns."""
    rows = sums.outputs if sums else len(source)

    def work(start: int, stop: int) -> None:
        top, bottom = start * rings.PIECE, min(stop * rings.PIECE, rows)
        _filter(source, np.arange(top, bottom), target[top:bottom], sums, across, None)

    in_parts(work, math.ceil(rows / rings.PIECE), workers)


def _in_bands(
    source: Array, out: Array, sums: Sums | None, across: LineFilter, down: Recursion,
    bands: int, workers: int,
) -> None:  # fmt: skip
    edges, run_ups = down.outputs * np.arange(bands + 1) // bands, len(down.samples) - down.outputs

    def work(start: int, stop: int) -> None:
        for band in range(start, stop):
            top, bottom = edges[band : band + 2].tolist()
            part = down._replace(outputs=bottom - top, samples=down.samples[top : bottom + run_ups])
            _filter(source, part.samples, out[top:bottom], sums, across, part)

    in_parts(work, bands, workers)
    # Callers count on a recursion to carry one bad value everywhere.
    if not np.isfinite(out[edges[:-1], 0]).all():
        out.fill(np.nan)


def filtered_at_once(
    source: Array, out: Array, sums: Sums | None, across: LineFilter, down: Recursion | None,
    workers: int,
) -> bool:  # fmt: skip
    """Along both axes. False, with nothing done, where a pass for each axis is the better way.

    A single band gives the same bits as those passes, so only there may `workers` decide.
    """
    if not fits_both_axes(source, out, across):
        return False
    if sums and not down and len(out) > len(source):
        _enlarge(source, out, sums, across, workers)
        return True
    if not down:
        filter_rows(source, out, sums, across, workers)
        return True
    size, run_ups = out.size * down.weights.itemsize, len(down.samples) - down.outputs
    most_bands = min(size // _BAND_BYTES, down.outputs // (_LEAST_RUN_UPS * run_ups))
    if most_bands >= _LEAST_BANDS and not np.may_share_memory(source, out):
        # A power of two shares out evenly.
        _in_bands(source, out, sums, across, down, 2 ** int(math.log2(most_bands)), workers)
    elif workers == 1 and size <= _LARGEST_SINGLE_BAND:
        _filter(source, down.samples, out, sums, across, down)
    else:
        return False
    return True
