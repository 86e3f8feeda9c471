"""Files that hold images in formats which qibench does not read."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from qibench.images.write import SUFFIXES
from qibench.support.errors import notice

_COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".fz")
_UNREAD = (
    # Astronomy, medicine and microscopy
    ".fits .fit .fts .xisf .nii .dcm .dicom .ima .nrrd .mha .mhd .mgh .mgz .mnc .img .mrc .czi "
    ".nd2 .lif .oib .oir .ims .dm3 .dm4 "
    # Arrays and maps
    ".h5 .hdf .hdf5 .nc .npz .mat .zarr .grib .grib2 .hgt .ecw .sid "
    # Cameras
    ".raw .cr3 .crw .raf .orf .rw2 .x3f .heif .hif "
    # Graphics
    ".psd .xcf .tga .hdr .pfm .pam .dds .ktx .ktx2 .qoi .pcx .ico .j2k .jpx .jxr .dpx .svg"
)


def _kind(path: Path) -> str | None:
    name = Path(path.name.lower())
    compression = name.suffix if name.suffix in _COMPRESSED else ""
    suffix = Path(name.stem).suffix if compression else name.suffix
    if suffix in _UNREAD.split() or (compression and suffix in SUFFIXES):
        return suffix + compression
    # Scanners give these any name.
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return "DICOM" if file.read(132)[128:] == b"DICM" else None
    return None


def note_unread(where: str, passed_over: Iterable[Path]) -> None:
    """Count those that look like images, in one notice."""
    visible = (path for path in sorted(passed_over) if not path.name.startswith("."))
    if kinds := Counter(filter(None, map(_kind, visible))):
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        notice(f"Passed over in '{where}', as qibench does not read their formats: {counts}.")
