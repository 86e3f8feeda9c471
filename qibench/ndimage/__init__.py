"""SciPy's six resampling functions on qibench's engine: `from qibench import ndimage`.

Signatures, modes, results and kinds of error are those of `scipy.ndimage`. Each function also
takes `kernel`, which replaces `order` by any of qibench's kernels, and `workers`.
"""

import math
import operator
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qibench.engine import geometry, volumes
from qibench.engine.api import checked_workers
from qibench.engine.volumes import Method
from qibench.schemes.lookup import Kernel, scheme
from qibench.support import limits
from qibench.support.arrays import Array
from qibench.support.errors import InputError, notice

__all__ = ["affine_transform", "map_coordinates", "rotate", "shift", "spline_filter", "zoom"]

_SPLINES = ("nearest", "linear", "sp2", "sp3", "sp4", "sp5")
# SciPy stands in for an endless extension with this many samples.
_SCIPYS_PADDING = 12


def _method(
    order: int, mode: str, cval: Any, prefilter: bool, kernel: Kernel | None, workers: int
) -> Method:
    if kernel is None and not 0 <= order <= 5:
        raise RuntimeError("spline order not supported")
    if not isinstance(mode, str) or mode not in volumes.MODES:
        raise RuntimeError("boundary mode not supported")
    chosen = scheme(_SPLINES[operator.index(order)] if kernel is None else kernel)
    padding = _SCIPYS_PADDING if kernel is None else None
    return Method(chosen, mode, cval, bool(prefilter), padding, checked_workers(workers))


def _supported(array: Array) -> Array:
    if array.dtype.kind not in "biu" and array.dtype.char not in "fdFD":
        raise RuntimeError(f"array type {array.dtype!r} not supported")
    return array


def _check_size(what: str, shape: Sequence[int]) -> None:
    if (count := math.prod(map(int, shape))) > limits.VALUES:
        raise InputError(f"the {what} has {count:,} values; the limit is {limits.VALUES:,}.")


def _input(values: ArrayLike, least_rank: int = 1) -> Array:
    array = _supported(np.asarray(values))
    if array.ndim < least_rank:
        raise RuntimeError("input and output rank must be > 0")
    _check_size("input", array.shape)
    return array


def _output(output: Any, array: Array, shape: Sequence[int]) -> Array:
    """The array to fill, from what the caller gave: nothing, a dtype or an array."""
    _check_size("output", shape)
    is_complex = array.dtype.kind == "c"
    if output is None:
        return np.empty(shape, array.dtype.newbyteorder("="))
    if isinstance(output, type | np.dtype) and is_complex and np.dtype(output).kind != "c":
        warnings.warn("promoting specified output dtype to complex", stacklevel=3)
        output = np.promote_types(output, np.complex64)
    if isinstance(output, str) and np.dtype(output).kind not in "iufc":
        raise RuntimeError("output must have numeric dtype")
    out = (
        np.empty(shape, output) if isinstance(output, type | np.dtype | str) else np.asarray(output)
    )
    if out.shape != tuple(shape):
        raise RuntimeError("output shape not correct")
    if is_complex and out.dtype.kind != "c":
        raise RuntimeError("output must have complex dtype")
    if not out.flags.writeable:
        raise ValueError("output array is read-only.")
    return _supported(out)


def _for_each_axis(value: Any, rank: int) -> list[Any]:
    values = list(value) if np.iterable(value) and not isinstance(value, str) else [value] * rank
    if len(values) != rank:
        raise RuntimeError("sequence argument must have length equal to input rank")
    return values


def _run(
    work: Callable[[Array, Array, Method], None], array: Array, out: Array, method: Method
) -> Array:
    """The real and the imaginary part are resampled apart."""
    if array.dtype.kind == "c":
        for part in (np.real, np.imag):
            _run(work, part(array), part(out), replace(method, fill=part(method.fill)))
    elif not array.size or not out.size:
        volumes.store(out, np.full(out.shape, float(method.fill)))
    else:
        source = array.copy() if np.may_share_memory(array, out) else array
        work(source, out, replace(method, fill=float(method.fill)))
    return out


def _by_scipy(name: str, array: Array, out: Array, method: Method, *arguments: Any) -> None:
    """A general map of four or more axes."""
    from scipy import ndimage

    if method.scheme not in map(scheme, _SPLINES):
        raise InputError(f"a general map of {array.ndim} axes takes only an order, not a kernel.")
    order = _SPLINES.index(method.scheme.name)
    getattr(ndimage, name)(
        array, *arguments, out, order, method.mode, method.fill, method.prefilter
    )


def _along(positions: Sequence[Array]) -> Callable[[Array, Array, Method], None]:
    return lambda array, out, method: volumes.along_axes(array, positions, out, method)


def spline_filter(
    input: ArrayLike, order: int = 3, output: Any = np.float64, mode: str = "mirror",
    *, kernel: Kernel | None = None, workers: int = 1,
) -> Array:  # fmt: skip
    """The coefficients that the other functions take with `prefilter=False`."""
    if kernel is None and order < 2:
        raise RuntimeError("spline order not supported")
    method, array = _method(order, mode, 0, True, kernel, workers), _input(input, least_rank=0)

    def work(array: Array, out: Array, method: Method) -> None:
        if out.dtype.kind in "iub" and array.ndim:
            # SciPy cuts the values to whole numbers after each axis.
            for axis in range(array.ndim):
                volumes.prefilter(out if axis else array, out, method, [axis])
        else:
            volumes.prefilter(array, out, method, range(array.ndim)[::-1])

    return _run(work, array, _output(output, array, array.shape), method)


def map_coordinates(
    input: ArrayLike, coordinates: ArrayLike, output: Any = None, order: int = 3,
    mode: str = "constant", cval: complex = 0.0, prefilter: bool = True,
    *, kernel: Kernel | None = None, workers: int = 1,
) -> Array:  # fmt: skip
    """The input's values at the `coordinates`, whose first axis runs over the input's axes."""
    method, array = _method(order, mode, cval, prefilter, kernel, workers), _input(input)
    where = np.asarray(coordinates)
    if where.dtype.kind == "c":
        raise TypeError("Complex type not supported")
    if _supported(where).ndim < 2:
        raise RuntimeError("input and output rank must be > 0")
    if len(where) != array.ndim:
        raise RuntimeError("invalid shape for coordinate array")

    def work(array: Array, out: Array, method: Method) -> None:
        if array.ndim > 3:
            _by_scipy(
                "map_coordinates",
                array,
                out,
                method,
                np.where(np.abs(where) <= limits.COORDINATE, where, 0),
            )
            volumes.store(
                lost := out[is_lost := ~(np.abs(where) <= limits.COORDINATE).all(axis=0)],
                np.array(method.fill),
            )
            out[is_lost] = lost
        else:
            volumes.at_coordinates(array, where, out, method)

    return _run(work, array, _output(output, array, where.shape[1:]), method)


def _matrix_and_offset(
    matrix: ArrayLike, offset: Any, rank: int, out_rank: int
) -> tuple[Array, Array]:
    linear = np.asarray(matrix, np.float64)
    if linear.ndim not in (1, 2) or not len(linear):
        raise RuntimeError("no proper affine matrix provided")
    if linear.shape in ((rank, rank + 1), (rank + 1, rank + 1)):
        if len(linear) > rank and linear[rank].tolist() != [0] * rank + [1]:
            raise ValueError(
                f"a homogeneous matrix for {rank} axes must end in the row {[0] * rank + [1]}."
            )
        linear, offset = linear[:rank, :rank], linear[:rank, rank]
    if len(linear) != rank:
        raise RuntimeError("affine matrix has wrong number of rows")
    if linear.shape[-1] != out_rank:
        raise RuntimeError("affine matrix has wrong number of columns")
    start = np.asarray(_for_each_axis(offset, rank), np.float64)
    if start.ndim != 1:
        raise RuntimeError("no proper offset provided")
    return linear, start


def _affine(linear: Array, start: Array, array: Array, out: Array, method: Method) -> None:
    with np.errstate(all="ignore"):
        if linear.ndim == 1:
            # In SciPy's order of operations, which decides the last bit, and so a tie.
            each = zip(out.shape, linear, start, strict=True)
            positions = [(np.arange(n) + b / a) * a if a else np.full(n, b) for n, a, b in each]
            return volumes.along_axes(array, positions, out, method)
        if out.ndim == array.ndim and not (linear - np.diag(linear.diagonal())).any():
            each = zip(out.shape, linear.diagonal(), start, strict=True)
            return volumes.along_axes(
                array, [b + np.arange(n) * a for n, a, b in each], out, method
            )
        if array.ndim <= 3:
            return volumes.under_matrix(array, linear, start, out, method)
        if not (np.abs(linear) @ out.shape + np.abs(start) <= limits.COORDINATE).all():
            raise InputError(f"the matrix reaches past the limit of {limits.COORDINATE:g} samples.")
    return _by_scipy("affine_transform", array, out, method, linear, start, out.shape)


def affine_transform(
    input: ArrayLike, matrix: ArrayLike, offset: ArrayLike = 0.0,
    output_shape: Sequence[int] | None = None, output: Any = None, order: int = 3,
    mode: str = "constant", cval: complex = 0.0, prefilter: bool = True,
    *, kernel: Kernel | None = None, workers: int = 1,
) -> Array:  # fmt: skip
    """Give each output index the input's value at `matrix` times that index, plus `offset`."""
    method, array = _method(order, mode, cval, prefilter, kernel, workers), _input(input)
    if output_shape is None:
        output_shape = output.shape if isinstance(output, np.ndarray) else array.shape
    if len(output_shape) < 1:
        raise RuntimeError("input and output rank must be > 0")
    out = _output(output, array, output_shape)
    linear, start = _matrix_and_offset(matrix, offset, array.ndim, out.ndim)
    return _run(partial(_affine, linear, start), array, out, method)


def shift(
    input: ArrayLike, shift: ArrayLike, output: Any = None, order: int = 3,
    mode: str = "constant", cval: complex = 0.0, prefilter: bool = True,
    *, kernel: Kernel | None = None, workers: int = 1,
) -> Array:  # fmt: skip
    """Move the input by `shift` along each axis."""
    method, array = _method(order, mode, cval, prefilter, kernel, workers), _input(input)
    out, steps = _output(output, array, array.shape), _for_each_axis(shift, array.ndim)
    positions = [np.arange(n) - float(step) for n, step in zip(array.shape, steps, strict=True)]
    return _run(_along(positions), array, out, method)


def zoom(
    input: ArrayLike, zoom: ArrayLike, output: Any = None, order: int = 3,
    mode: str = "constant", cval: complex = 0.0, prefilter: bool = True,
    *, grid_mode: bool = False, kernel: Kernel | None = None, workers: int = 1,
) -> Array:  # fmt: skip
    """Scale each axis by `zoom`, with no low-pass filter.

    The first and last samples are aligned, or with `grid_mode` the outer edges.
    """
    method, array = _method(order, mode, cval, prefilter, kernel, workers), _input(input)
    factors = _for_each_axis(zoom, array.ndim)
    out = _output(
        output, array, [round(float(n * k)) for n, k in zip(array.shape, factors, strict=True)]
    )
    if all(k == 1 for k in factors) and prefilter and method.scheme.interpolates:
        out[...] = array
        return out
    if grid_mode and array.dtype.kind == "c":
        notice("grid_mode is ignored for complex input, as SciPy does. Zoom its two parts apart.")
        grid_mode = False
    if grid_mode and mode in ("constant", "wrap"):
        advice = (
            f"It is recommended to use mode = grid-{mode} instead of {mode} when grid_mode is True."
        )
        warnings.warn(advice, stacklevel=2)
    half, ends, positions = 0.5 * bool(grid_mode), int(not grid_mode), []
    for old, new in zip(array.shape, out.shape, strict=True):
        step = (old - ends) / (new - ends) if new != ends else 1.0
        positions.append((np.arange(new) + half) * step - half)
    return _run(_along(positions), array, out, method)


def _plane(axes: Sequence[int], rank: int) -> list[int]:
    if rank < 2:
        raise ValueError("input array should be at least 2D")
    if len(chosen := list(axes)) != 2:
        raise ValueError("axes should contain exactly two values")
    if not all(float(axis).is_integer() for axis in chosen):
        raise ValueError("axes should contain only integer values")
    if (
        not all(-rank <= axis < rank for axis in chosen)
        or len({axis % rank for axis in chosen}) < 2
    ):
        raise ValueError("invalid rotation plane specified")
    return sorted(int(axis) % rank for axis in chosen)


def rotate(
    input: ArrayLike, angle: float, axes: Sequence[int] = (1, 0), reshape: bool = True,
    output: Any = None, order: int = 3, mode: str = "constant", cval: complex = 0.0,
    prefilter: bool = True, *, kernel: Kernel | None = None, workers: int = 1,
) -> Array:  # fmt: skip
    """Turn the input by `angle` degrees in the plane of the two `axes`."""
    from scipy.special import cosdg, sindg

    plane = _plane(axes, np.ndim(input))
    method, array = _method(order, mode, cval, prefilter, kernel, workers), _input(input)
    if not math.isfinite(angle):
        raise InputError(f"the angle must be finite, not {angle}.")
    # These are SciPy's cosine and sine to the bit, which decides what lies just outside.
    linear = np.array([[cosdg(angle), sindg(angle)], [-sindg(angle), cosdg(angle)]], np.float64)
    shape, old = list(array.shape), (array.shape[plane[0]], array.shape[plane[1]])
    shape[plane[0]], shape[plane[1]] = new = geometry.turned_shape(old, angle) if reshape else old
    start = (np.array(old) - 1) / 2 - linear @ ((np.array(new) - 1) / 2)

    def work(array: Array, out: Array, method: Method) -> None:
        planes, results = (np.moveaxis(each, plane, (-2, -1)) for each in (array, out))
        for at in np.ndindex(planes.shape[:-2]):
            _affine(linear, start, planes[at], results[at], method)

    return _run(work, array, _output(output, array, shape), method)
