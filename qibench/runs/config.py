"""Config files: an experiment's settings in TOML."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qibench.images.sources import set_labels
from qibench.runs.settings import PARAMETERS, Settings, flag, make_settings
from qibench.schemes.lookup import names_a_file
from qibench.support import tomlfile
from qibench.support.errors import InputError, suggestion
from qibench.support.files import bundled
from qibench.support.numbers import parse_number

FORMAT = 1
_PLURALS = {"kernel": "kernels", "image": "images", "seed": "seeds", "factor": "scale"}
_LISTS = {"kernels": str, "images": str, "seeds": int, "score_at": int}
_SINGLES = {
    **dict.fromkeys(("experiment", "color", "out", "baseline"), str),
    **dict.fromkeys(("n", "steps", "jobs"), int),
    **dict.fromkeys(("offset", "scale", "peak", "tolerance"), float),
    **dict.fromkeys(("randomize", "linear_light", "save_images", "check", "fresh"), bool),
}
_OPTIONS = ("out", "jobs", "save_images", "check", "fresh", "baseline", "tolerance")
_TYPE_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
}


@dataclass(frozen=True)
class Config:
    """`options` are those that say how to run, and change no result."""

    settings: Settings
    options: dict[str, Any]


def bundled_configs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("configs").glob("*.toml"))}


def locate_config(typed: str) -> Path:
    """A path, or where there is none such, the name of a config that ships with qibench."""
    path = Path(typed)
    if os.path.lexists(path) or path.parent not in (Path(), Path("configs")):
        return path
    name = path.name.removesuffix(".toml")
    if name not in bundled_configs():
        raise InputError(f"{typed}: no such file.{suggestion(name, bundled_configs())}")
    return bundled_configs()[name]


def read_config(path: Path, overrides: dict[str, Any] | None = None) -> Config:
    """`overrides` are settings from the command line, which win over the file's."""
    text, overrides = tomlfile.read_text(path), overrides or {}
    try:
        values = _values(tomlfile.parse(text), path.parent)
        experiment = values.pop("experiment", "").lower().replace("_", "-")
        if experiment not in PARAMETERS:
            hint = suggestion(experiment, PARAMETERS)
            raise InputError(f"'experiment' must be one of {', '.join(PARAMETERS)}.{hint}")
        options = {key: values.pop(key) for key in _OPTIONS if key in values}
        if options.get("jobs", 1) < 1 or options.get("tolerance", 0) < 0:
            raise InputError("'jobs' must be 1 or more, and 'tolerance' 0 or more.")
        settings = make_settings(
            experiment,
            values | overrides,
            lambda key: flag(key) if key in overrides else f"'{key}'",
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return Config(settings, options)


def _values(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    if "generator" in document:
        raise InputError("this is a scheme file. Give it to an experiment with --kernel.")
    tomlfile.check_format(document, FORMAT)
    tomlfile.check_keys(document, ("format", *_LISTS, *_SINGLES, *_PLURALS))
    values: dict[str, Any] = {}
    for typed, value in document.items():
        key = _PLURALS.get(typed, typed)
        if key in values:
            raise InputError(f"'{typed}' and its other spelling are both given. Keep one.")
        if key in _LISTS:
            if value == []:
                raise InputError(f"'{typed}' is empty.")
            items = value if isinstance(value, list) else [value]
            values[key] = [_resolved(key, _typed(typed, v, _LISTS[key]), folder) for v in items]
        elif key != "format":
            values[key] = _resolved(key, _typed(typed, value, _SINGLES[key]), folder)
    return values


def _typed(key: str, value: object, kind: type) -> Any:
    if kind is float and type(value) in (int, float, str):
        try:
            return float(parse_number(value))
        except InputError as error:
            raise InputError(f"in '{key}', {error}") from error
    if type(value) is not kind:
        raise InputError(f"'{key}' must be {_TYPE_NAMES[kind]}, not {value!r:.40}.")
    return value


def _resolved(key: str, value: Any, folder: Path) -> Any:
    """Paths count from the config's folder."""
    if key == "color":
        return value.lower()
    if key == "kernels" and value.strip().lower().startswith("py:"):
        raise InputError(f"'{value}' would run code, so it is taken only from the command line.")
    if key not in ("kernels", "images", "out", "baseline") or (
        key == "images" and set_labels(value)
    ):
        return value
    if not value:
        raise InputError(f"'{key}' has an empty name.")
    path = folder / os.path.expanduser(value)  # noqa: PTH111
    if "\\" in value and not os.path.lexists(path):
        path = folder / value.replace("\\", "/")
    if key == "kernels" and not names_a_file(str(path)):
        return value
    return str(path)
