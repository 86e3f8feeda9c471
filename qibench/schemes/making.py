"""`qibench.make_scheme`: a scheme from Python, under the rules of a scheme file."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TypeAlias

import numpy as np

from qibench.schemes.fitting import Formula, fit, normalised
from qibench.schemes.generator import Generator
from qibench.schemes.lookup import Kernel, scheme
from qibench.schemes.model import Scheme, check_linear
from qibench.schemes.schemefile import (
    check_name,
    check_width,
    notice_lost_constants,
    parse_generator,
    parse_prefilter,
)
from qibench.schemes.writing import file_text
from qibench.support.errors import InputError

Numbers: TypeAlias = Iterable[float | str | Real]


def _as_lists(value: object) -> object:
    """As TOML would give it."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(map(_as_lists, value)) if isinstance(value, list | tuple) else value


def _from_pieces(pieces: object, width: object) -> Generator:
    if not isinstance(pieces, list):
        raise InputError(
            f"'generator' is a function, a list of pieces or a kernel's name, not {pieces!r:.40}."
        )
    if width is not None:
        return parse_generator({"width": width, "pieces": pieces})
    even = parse_generator({"width": 2 * len(pieces), "pieces": pieces})
    if any(even.pieces[0][1::2]):
        return even
    # Both widths are possible. The wrong one tears the pieces apart.
    odd = Generator(even.width - 1, even.pieces)
    return min(even, odd, key=lambda each: max(map(abs, each.jumps())))


def _generator(given: object, width: object, normalise: bool) -> Generator:
    if callable(given):
        if width is None:
            raise InputError("a function needs a 'width': twice the radius at which it ends.")
        return fit(given, check_width(width), normalise=normalise)
    if isinstance(given, str | os.PathLike | Scheme):
        found = check_linear(scheme(given), "'generator'").generator
    elif isinstance(given, Mapping):
        found = parse_generator({key: _as_lists(value) for key, value in given.items()})
    else:
        found = _from_pieces(_as_lists(given), width)
    if width not in (None, found.width):
        raise InputError(f"this generator has a width of {found.width}, not {width!r}.")
    return normalised(found) if normalise else found


def make_scheme(
    name: str,
    generator: Formula | Iterable[Numbers] | Kernel,
    width: int | None = None,
    *,
    fir: Numbers | None = None,
    ifir: Numbers | None = None,
    normalise: bool = False,
) -> Scheme:
    """A scheme of your own, which works wherever a kernel's name does.

    `generator` is an even function of an array x, which is cut off at ±width/2 and fitted to
    1e-7; or a list of pieces, as in a scheme file; or a kernel's name. `fir` and `ifir` run from
    the centre outward, and `ifir="cardinal"` makes the scheme interpolate. `normalise` scales the
    generator's weights to sum to 1 at every offset.
    """
    name = check_name(name)
    filters = {key: _as_lists(v) for key, v in (("fir", fir), ("ifir", ifir)) if v is not None}
    whole = int(float(width)) if isinstance(width, Real) and float(width).is_integer() else width
    try:
        made = _generator(generator, whole, normalise)
        prefilter = parse_prefilter(filters, made)
        found = Scheme(name, made, prefilter, "make_scheme", file_text(name, made, prefilter))
    except InputError as error:
        raise InputError(f"kernel '{name}': {error}") from error
    notice_lost_constants(found, f"kernel '{name}'")
    return found
