"""The sets in the manifest: where their files are, and how a missing one is fetched."""

import hashlib
import io
import math
import os
import time
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC
from email.utils import formatdate, parsedate_to_datetime
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from qibench.support.errors import InputError, cause, log
from qibench.support.files import bundled, write_whole

_TIMEOUT_SECONDS = 15
_RETRY_SECONDS = (0.25, 0.75, 1.5)
_LONGEST_PAUSE_SECONDS = 120
# By server, the time that its Retry-After named. It holds for the server's other files too.
_not_before: dict[str, float] = {}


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

    server = urlsplit(url).netloc
    _wait_for(server)
    try:
        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, content := io.BytesIO(), None)
    except OSError as error:
        if (response := getattr(error, "response", None)) is not None:
            _not_before[server] = time.time() + _pause_asked(response.headers)
        raise
    return content.getvalue()


def _pause_asked(headers: Mapping[str, str]) -> float:
    """In seconds. Retry-After holds those, or a date by the server's own clock."""
    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return min(float(asked), 1e9)
    try:
        now = parsedate_to_datetime(headers.get("Date", formatdate(usegmt=True)))
        # HTTP's dates are all in GMT, though one of their forms does not say so.
        pause = parsedate_to_datetime(asked).replace(tzinfo=UTC) - now.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return 0
    return pause.total_seconds()


def _wait_for(server: str) -> None:
    seconds = _not_before.get(server, 0) - time.time()
    if seconds > _LONGEST_PAUSE_SECONDS:
        raise UnavailableError(f"the server asks for a pause of {seconds / 60:,.0f} minutes")
    if seconds > 0:
        log.info("Waiting %d s, as the server asks.", math.ceil(seconds))
        time.sleep(seconds)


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
