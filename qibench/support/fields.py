"""The door from loose keys and values, as flags, TOML, JSON or Python give them, to typed ones."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from numbers import Integral, Real
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from qibench.support.errors import InputError
from qibench.support.numbers import parse_number

Value = TypeVar("Value")
_ACCEPTED: dict[type, Any] = {int: Integral, Path: (str, os.PathLike)}
_WORDS = {int: "a whole number", float: "a number", bool: "true or false", Path: "a path"}


def flag(key: str) -> str:
    """A setting's name on the command line, which is also how messages name it."""
    return "--" + {"kernels": "kernel", "seeds": "seed"}.get(key, key).replace("_", "-")


def require(key: str, value: object, holds: bool, rule: str) -> None:
    if not holds:
        shown = ", ".join(map(str, value[:5])) if isinstance(value, tuple) else value
        raise InputError(f"{flag(key)} must be {rule}, not {shown}.")


def as_list(value: object) -> list[object]:
    """Where a list is expected, a single value stands for a list of one."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if several else [value]  # type: ignore[call-overload]


def build(kind: type[Value], given: Mapping[str, object], **ready: object) -> Value:
    """A dataclass, from those of the `given` values that are its fields, each of its type."""
    hints = get_type_hints(kind)
    wanted = (key for key in given if key in hints and key not in ready)
    return kind(**{key: typed(key, given[key], hints[key]) for key in wanted}, **ready)


def typed(key: str, value: object, hint: Any) -> Any:
    if isinstance(hint, UnionType):
        return None if value is None else typed(key, value, get_args(hint)[0])
    if get_origin(hint) is tuple:
        return tuple(typed(key, each, get_args(hint)[0]) for each in as_list(value))
    if isinstance(hint, type) and is_dataclass(hint) and isinstance(value, Mapping):
        return build(hint, value)
    if type(value).__name__ == "bool":  # NumPy's too. Python's would pass for a whole number.
        if hint is bool:
            return bool(value)
    elif hint is float and isinstance(value, Real | str):
        try:
            return float(parse_number(value))
        except InputError as error:
            raise InputError(f"in {flag(key)}, {error}") from error
    elif isinstance(value, _ACCEPTED.get(hint, hint)):
        return hint(value)
    raise InputError(f"{flag(key)} must be {_WORDS.get(hint, 'text')}, not {value!r:.40}.")
