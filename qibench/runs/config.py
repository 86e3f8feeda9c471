"""Config files: a request in TOML."""

import os
from collections.abc import Mapping
from pathlib import Path

from qibench.contestants.functions import names_code
from qibench.images.sources import set_labels
from qibench.runs.request import Request, flags_as_keys, make_request, plain_keys
from qibench.schemes.lookup import names_a_file
from qibench.support import tomlfile
from qibench.support.errors import InputError, suggestion
from qibench.support.fields import typed
from qibench.support.files import bundled

FORMAT = 1


def bundled_configs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("configs").glob("*.toml"))}


def locate_config(name: str) -> Path:
    """A path, or where there is none such, the name of a config that ships with qibench."""
    path = Path(name)
    if os.path.lexists(path) or path.parent not in (Path(), Path("configs")):
        return path
    stem = path.name.removesuffix(".toml")
    if stem not in bundled_configs():
        raise InputError(f"{name}: no such file.{suggestion(stem, bundled_configs())}")
    return bundled_configs()[stem]


def read_config(path: Path, overrides: Mapping[str, object] | None = None) -> Request:
    """`overrides` are from the command line, and win over the file."""
    text, overrides = tomlfile.read_text(path), overrides or {}
    try:
        with flags_as_keys(but=overrides):
            document = tomlfile.parse(text)
            if "generator" in document:
                raise InputError("this is a kernel file. Give it to an experiment as a kernel.")
            if "scheduler" in document:
                raise InputError("a cluster is named only on the command line.")
            tomlfile.check_format(document, FORMAT)
            document.pop("format", None)
            experiment = document.pop("experiment", "")
            values = plain_keys(experiment, document)
            return make_request(experiment, {**_with_paths(values, path.parent), **overrides})
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _with_paths(values: Mapping[str, object], folder: Path) -> dict[str, object]:
    found = dict(values)
    for key in values.keys() & {"kernels", "images"}:
        found[key] = [_resolved(key, v, folder) for v in typed(key, values[key], tuple[str, ...])]
    for key in values.keys() & {"out", "baseline"}:
        found[key] = _resolved(key, typed(key, values[key], str), folder)
    return found


def _resolved(key: str, value: str, folder: Path) -> str:
    """Paths count from the config's folder."""
    if key == "kernels" and names_code(value):
        raise InputError(f"'{value}' would run code, so it is taken only from the command line.")
    if not value:
        raise InputError(f"'{key}' has an empty name.")
    path = folder / os.path.expanduser(value)  # noqa: PTH111
    if "\\" in value and not os.path.lexists(path):
        path = folder / value.replace("\\", "/")
    is_name = (
        not names_a_file(str(path)) if key == "kernels" else key == "images" and set_labels(value)
    )
    return value if is_name else str(path)
