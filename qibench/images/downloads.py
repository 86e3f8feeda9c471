"""The sets in the manifest: where their files are, and how a missing one is fetched."""

import hashlib
import io
import os
import time
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from qibench.support.errors import InputError, cause, log
from qibench.support.files import bundled, write_whole

_TIMEOUT_SECONDS = 15
_RETRY_SECONDS = (0.25, 0.75, 1.5)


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
    mirror = os.environ.get("QIBENCH_MIRROR", "").rstrip("/")
    log.info("Downloading %s.", entry.label)
    reason = ""
    for url in [f"{mirror}/{entry.file}"] if mirror else entry.urls:
        try:
            content = _fetch_with_retries(url)
            if hashlib.sha256(content).hexdigest() == entry.sha256:
                if path.is_file() and file_sha256(path) != entry.sha256:
                    path.replace(path.with_suffix(".damaged"))
                write_whole(path, content)
                return path
            reason = "its SHA-256 is wrong"
        except (OSError, ValueError) as error:
            reason = _network_cause(error)
    raise UnavailableError(f"{entry.label} could not be downloaded to {path.parent}: {reason}.")


def _fetch(url: str) -> bytes:
    import pooch

    pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, content := io.BytesIO(), None)
    return content.getvalue()


def _fetch_with_retries(url: str) -> bytes:
    for seconds in _RETRY_SECONDS:
        try:
            return _fetch(url)
        except OSError as error:
            if not _may_pass(error):
                raise
        time.sleep(seconds)
    return _fetch(url)


def _may_pass(error: OSError) -> bool:
    """A busy server or a dropped connection. Having no network is told without delay."""
    if (response := getattr(error, "response", None)) is not None:
        return bool(response.status_code in (408, 429) or response.status_code >= 500)
    return any(type(reason).__name__ == "ProtocolError" for reason in error.args)


def _network_cause(error: Exception) -> str:
    plain = {"ConnectionError": "no connection", "ChunkedEncodingError": "the reply was cut off"}
    known = (plain[kind.__name__] for kind in type(error).__mro__ if kind.__name__ in plain)
    return next(known, cause(error))
