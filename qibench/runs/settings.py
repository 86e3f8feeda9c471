"""What defines a run. Flags and a config file build the same value."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from qibench.support import limits
from qibench.support.errors import InputError

# Each experiment's own settings, with their defaults.
PARAMETERS: dict[str, dict[str, Any]] = {
    "rotate": {"n": 17, "randomize": False},
    "translate": {"n": 40, "randomize": False},
    "kodak-sweep": {"steps": 90, "score_at": ()},
    "half-pixel": {"n": 4, "offset": 0.5},
    "rescale": {"n": 1, "scale": 0.5},
}
COMMON = ("kernels", "images", "seeds", "color", "linear_light", "peak")
COLORS = ("rgb", "luma")


@dataclass(frozen=True)
class Settings:
    """`kernels` and `images` are as typed. With no `images`, the experiment's default applies."""

    experiment: str
    kernels: tuple[str, ...]
    images: tuple[str, ...] = ()
    seeds: tuple[int, ...] = (0,)
    color: str = "rgb"
    linear_light: bool = False
    peak: float | None = None
    n: int = 1
    randomize: bool = False
    steps: int = 3
    score_at: tuple[int, ...] = ()
    offset: float = 0.0
    scale: float = 1.0

    def record(self) -> dict[str, Any]:
        """The settings that apply to this experiment, as JSON holds them."""
        used = ("experiment", *PARAMETERS[self.experiment], *COMMON)
        fields = asdict(self)
        return {k: list(fields[k]) if isinstance(fields[k], tuple) else fields[k] for k in used}


def flag(key: str) -> str:
    """A setting's name on the command line."""
    return "--" + {"kernels": "kernel", "seeds": "seed"}.get(key, key).replace("_", "-")


def make_settings(
    experiment: str, given: Mapping[str, Any], spelt: Callable[[str], str] = flag
) -> Settings:
    """Fill in the defaults and check the values. Errors name a setting as `spelt` does."""
    values = {
        "kernels": ("condat" if experiment == "rotate" else "sacht-nehab",),
        "images": ("kodak",) if experiment == "kodak-sweep" else (),
        **PARAMETERS[experiment],
    }
    for key, value in given.items():
        if key not in (*COMMON, *PARAMETERS[experiment]):
            raise InputError(f"{spelt(key)} is no setting of {experiment}.")
        values[key] = tuple(dict.fromkeys(value)) if isinstance(value, list | tuple) else value
    settings = Settings(experiment, **values)
    _check(settings, spelt)
    return settings


def _check(settings: Settings, spelt: Callable[[str], str]) -> None:
    def require(key: str, holds: bool, rule: str) -> None:
        if not holds:
            value = getattr(settings, key)
            shown = ", ".join(map(str, value[:5])) if isinstance(value, tuple) else value
            raise InputError(f"{spelt(key)} must be {rule}, not {shown}.")

    steps = f"from 1 to the limit of {limits.STEPS:,}"
    require("n", 1 <= settings.n <= limits.STEPS, steps)
    require("steps", 1 <= settings.steps <= limits.STEPS, steps)
    require("steps", settings.steps % 3 == 0, "a multiple of 3, as the shifts come in triples")
    scored = range(3, settings.steps + 1, 3)
    require(
        "score_at", all(s in scored for s in settings.score_at), "multiples of 3 within the run"
    )
    require("seeds", min(settings.seeds) >= 0, "0 or more")
    require("seeds", len(settings.seeds) <= limits.SEEDS, f"at most {limits.SEEDS:,} seeds")
    require("color", settings.color in COLORS, " or ".join(COLORS))
    require("peak", settings.peak is None or 1e-30 < settings.peak < 1e30, "a positive number")
    require("scale", 1e-4 <= settings.scale <= 1e4, "from 0.0001 to 10,000")
    require("offset", abs(settings.offset) <= limits.STEPS, f"at most {limits.STEPS:,} pixels")
    total = settings.n * settings.offset
    if not math.isclose(total, round(total), abs_tol=1e-9, rel_tol=1e-13):
        raise InputError(
            f"{spelt('n')} {settings.n} times {spelt('offset')} {settings.offset:g} is "
            f"{total:.9g} pixels. The total must be whole, so that a crop can undo it."
        )
