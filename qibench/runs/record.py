"""`run.json`: what was run, on what, and with which versions."""

import json
import platform
import re
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from qibench.contestants.lookup import Contestant, fingerprint
from qibench.runs.measurements import Measurements, filled, read_rows, unmeasured
from qibench.runs.plan import Plan
from qibench.runs.settings import Settings, make_settings
from qibench.schemes.model import Scheme
from qibench.support.errors import InputError, cause
from qibench.support.tomlfile import check_format, decode
from qibench.support.version import __version__
from qibench.theory import gains

FORMAT = 1
RECORD, MEASUREMENTS = "run.json", "measurements.csv"
_PACKAGES = ("numpy", "numba", "scipy", "scikit-image", "pillow", "imagecodecs", "tifffile")

Record = dict[str, Any]


@dataclass(frozen=True)
class Run:
    """A finished run, just measured or read from its folder."""

    record: Record
    measurements: Measurements

    @property
    def settings(self) -> Settings:
        return _settings(self.record)

    @property
    def set_labels(self) -> list[str | None]:
        """For each image `set/name`, or None for a user's file."""
        return [image["source"] if image["in_set"] else None for image in self.record["images"]]


def _settings(record: Record) -> Settings:
    values = dict(record["settings"])
    return make_settings(values.pop("experiment"), values)


def processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


def _kernel(contestant: Contestant, settings: Settings) -> Record:
    entry: Record = {"name": contestant.name, "fingerprint": fingerprint(contestant)}
    if isinstance(contestant, Scheme) and contestant.text is not None:
        entry["file"] = contestant.text
    if isinstance(contestant, Scheme) and settings.experiment == "half-pixel":
        largest, where = gains.largest_gain(contestant)
        gain = round(gains.gain_at(contestant, settings.offset), 8)
        entry |= {"gain": gain, "largest_gain": round(largest, 8), "worst_offset": where}
    return entry


def make_record(plan: Plan) -> Record:
    """It holds no time and no duration, so the same settings give the same bytes."""
    return {
        "format": FORMAT,
        "complete": False,
        "failures": list(plan.left_out),
        "settings": plan.settings.record(),
        "kernels": [_kernel(contestant, plan.settings) for contestant in plan.contestants],
        "images": [
            {
                "name": subject.source.name,
                "source": subject.source.label,
                "in_set": subject.source.in_set,
                "sha256": subject.sha256,
                "shape": list(subject.shape),
                "dtype": subject.dtype.name,
                "peak": subject.peak,
            }
            for subject in plan.subjects
        ],
        "scored_steps": list(plan.first_protocol.scored),
        "moves": {str(seed): list(map(asdict, p.moves)) for seed, p in plan.protocols.items()},
        "saved_images": [],
        "versions": {
            "qibench": __version__,
            "python": platform.python_version(),
            **{package: version(package) for package in _PACKAGES},
        },
        "processor": processor(),
    }


def record_text(record: Record) -> str:
    return json.dumps(record, indent=1, allow_nan=False) + "\n"


def no_rows(record: Record) -> Measurements:
    settings = _settings(record)
    images = [image["name"] for image in record["images"]]
    return unmeasured(
        settings.experiment, images, settings.kernels, settings.seeds, record["scored_steps"]
    )


def read_record(folder: Path) -> Record:
    path = folder / RECORD
    try:
        record: Record = json.loads(decode(path.read_bytes()))
        check_format(record, FORMAT)
        no_rows(record)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{folder} holds no run: {RECORD}: {cause(error)}.") from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged, or is not qibench's ({cause(error)}).") from error
    return record


def read_run(folder: Path) -> Run:
    record = read_record(folder)
    if not record.get("complete"):
        raise InputError(f"the run in {folder} is unfinished. Repeat its command to finish it.")
    try:
        return Run(record, filled(no_rows(record), read_rows(folder / MEASUREMENTS)))
    except KeyError as error:
        raise InputError(
            f"{folder / MEASUREMENTS} has a row for {error}, which {RECORD} lacks."
        ) from error
