"""Numbers as people type them in kernel names and scheme files, kept exact."""

import re
from fractions import Fraction

from qibench.support.errors import InputError

# The exponent is bounded because Fraction would expand 1e999999999 in full.
_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
_LARGEST = 10**30


def parse_number(value: object) -> Fraction:
    """An integer, a float, or text such as `0.8` or `79/120`."""
    text = str(value).strip().replace("−", "-")
    match = _NUMBER.fullmatch(text) if len(text) <= 400 else None
    if match is None or (match[2] and not Fraction(match[2])):
        comma = re.fullmatch(r"[-+]?\d+,\d+", text)
        hint = " It has a decimal comma: write a point." if comma else ""
        raise InputError(f"'{text[:40]}' is not a finite number.{hint}")
    number = Fraction(match[1]) / Fraction(match[2] or 1)
    if abs(number) > _LARGEST:
        raise InputError(f"'{text[:40]}' is too large to compute with.")
    return number


def as_toml(number: Fraction) -> str:
    """A TOML value that `parse_number` reads back exactly, unless it has hundreds of digits."""
    if number.denominator == 1 and abs(number) < 2**53:
        return str(number)
    decimal = repr(float(number))
    too_long = max(abs(number.numerator), number.denominator) > 10**190
    return decimal if too_long or Fraction(decimal) == number else f'"{number}"'
