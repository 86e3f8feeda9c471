"""The sets in the manifest: where their files are, and how a missing one is fetched."""

import hashlib
import logging
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from qibench.support.errors import InputError, cause, log
from qibench.support.files import bundled

_TIMEOUT_SECONDS = 15


class UnavailableError(InputError):
    """A file of a set is neither on disk nor to be downloaded."""


@dataclass(frozen=True)
class Entry:
    """`label` is as the user types it: `classic/camera`."""

    label: str
    sha256: str
    urls: tuple[str, ...]
    grey: str | None
    credit: str

    @property
    def file(self) -> str:
        return f"{self.label}.png"


@cache
def manifest() -> dict[str, list[Entry]]:
    document = tomllib.loads(bundled("data/images.toml").read_text("utf-8"))
    return {
        name: [
            Entry(f"{name}/{stem}", e["sha256"], tuple(e["urls"]), e.get("grey"), table["credit"])
            for stem, e in table["images"].items()
        ]
        for name, table in document.items()
        if name != "format"
    }


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def folders() -> list[Path]:
    """Where to look, in order. Downloads go to the last."""
    stated = [Path(folder).expanduser() for folder in [os.environ.get("QIBENCH_DATA")] if folder]
    if stated and (os.access(stated[0], os.W_OK) or not stated[0].exists()):
        return stated
    import pooch

    return [*stated, Path(pooch.os_cache("qibench"))]


def locate(entry: Entry) -> tuple[Path, str]:
    """The entry's path, and whether the file there is `ok`, `missing` or `damaged`."""
    if stated := os.environ.get("QIBENCH_DATA"):
        path = Path(stated).expanduser() / entry.file
        if path.is_file() and file_sha256(path) == entry.sha256:
            return path, "ok"
    paths = [folder / entry.file for folder in folders()]
    for path in reversed(paths):
        if path.is_file():
            return path, "ok" if file_sha256(path) == entry.sha256 else "damaged"
    return paths[-1], "missing"


def offline() -> bool:
    return os.environ.get("QIBENCH_OFFLINE", "").lower() not in ("", "0", "false", "no")


def obtain(entry: Entry, *, repair: bool = False) -> Path:
    """The verified file. Only `repair` replaces one whose hash is wrong, and keeps it beside."""
    path, state = locate(entry)
    if state == "ok":
        return path
    if state == "damaged" and not repair:
        raise UnavailableError(f"{path} does not have the SHA-256 of {entry.label}.")
    if offline():
        raise UnavailableError(f"{path} is {state}, and QIBENCH_OFFLINE is set.")
    return _download(entry, folders()[-1] / entry.file)


def _download(entry: Entry, path: Path) -> Path:
    import pooch

    pooch.get_logger().setLevel(logging.ERROR)
    mirror = os.environ.get("QIBENCH_MIRROR", "").rstrip("/")
    log.info("Downloading %s.", entry.label)
    reason = ""
    for url in [f"{mirror}/{entry.file}"] if mirror else entry.urls:
        try:
            if path.is_file() and file_sha256(path) != entry.sha256:
                path.replace(path.with_suffix(".damaged"))
            # Pooch gives the file its name only once the hash is right.
            downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
            pooch.retrieve(url, entry.sha256, path.name, path.parent, downloader=downloader)
        except OSError as error:
            reason = _network_cause(error)
        except ValueError:
            reason = "its SHA-256 is wrong"
        else:
            return path
    raise UnavailableError(f"{entry.label} could not be downloaded to {path.parent}: {reason}.")


def _network_cause(error: OSError) -> str:
    plain = {"ConnectionError": "no connection", "ChunkedEncodingError": "the reply was cut off"}
    known = (plain[kind.__name__] for kind in type(error).__mro__ if kind.__name__ in plain)
    return next(known, cause(error))
