"""Files that ship with qibench, and writing that leaves a whole file or none."""

import hashlib
import json
import os
import re
import uuid
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from qibench.support.errors import InputError, cause

PARTIAL_SUFFIX = ".qibench-partial"
LOCK = ".qibench-lock"
_MARK = b'{"format": 1}'
_LITTER = (LOCK, ".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", "lost+found")


def bundled(relative: str) -> Path:
    """A path such as `data/images.csv`, inside the wheel or in the checkout."""
    package = Path(__file__).parents[1]
    root = package / "bundled"
    return (root if root.is_dir() else package.parent) / relative


def short_hash(value: object, digits: int) -> str:
    """For naming a file or a folder after what it holds."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:digits]


def file_stems(names: Sequence[str]) -> list[str]:
    """For each name a stem that any file system takes, and that no other has in any case."""
    plain = [
        re.sub(r"[^\w=,.+-]|^\.|__", "-", name).encode()[:80].decode(errors="ignore")
        for name in names
    ]
    counts = Counter(stem.lower() for stem in plain)
    pairs = zip(plain, names, strict=True)
    return [
        stem if counts[stem.lower()] == 1 else f"{stem}-{short_hash(name, 6)}"
        for stem, name in pairs
    ]


def write_whole(path: Path, content: bytes | str | Iterable[str]) -> None:
    """Write beside `path` and rename, so that a kill or a full disk leaves the old file."""
    parts = [content] if isinstance(content, bytes | str) else content
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            for part in parts:
                file.write(
                    part.encode(errors="backslashreplace") if isinstance(part, str) else part
                )
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def check_writable(folder: Path, typed: str) -> None:
    """Create `folder` and try a write, so that a wrong path is refused before long work."""
    probe = folder / f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{typed} cannot be written: {cause(error)}. Choose another path."
        ) from error


def holds_nothing(folder: Path) -> bool:
    return all(p.name in _LITTER or p.name.endswith(PARTIAL_SUFFIX) for p in folder.iterdir())


def own_folder(folder: Path, command: str) -> None:
    """Take a new or empty folder for a command's output, or one that it has marked before."""
    check_writable(folder, f"--out {folder}")
    mark = folder / f".qibench-{command}"
    if not holds_nothing(folder) and not mark.exists():
        raise InputError(f"--out {folder} holds other files. Choose a new or empty folder.")
    if mark.exists() and mark.read_bytes().strip() != _MARK:
        raise InputError(f"--out {folder} is from a later qibench. Upgrade, or choose another.")
    write_whole(mark, _MARK + b"\n")


def check_output_file(path: Path, typed: str) -> None:
    """`check_writable` for a single file."""
    if path.is_dir():
        raise InputError(f"{typed} is a folder. Name a file.")
    check_writable(path.parent, typed)
