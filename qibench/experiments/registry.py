"""The experiments, by name."""

from qibench.experiments.enlarge import Enlarge
from qibench.experiments.experiment import Experiment
from qibench.experiments.half_pixel import HalfPixel
from qibench.experiments.kodak_sweep import KodakSweep
from qibench.experiments.rescale import Rescale
from qibench.experiments.rotate import Rotate
from qibench.experiments.translate import Translate
from qibench.experiments.truth import Truth
from qibench.support.errors import InputError, suggestion

_KINDS: tuple[type[Experiment], ...] = (
    Rotate,
    Translate,
    KodakSweep,
    HalfPixel,
    Rescale,
    Truth,
    Enlarge,
)
EXPERIMENTS = {kind.name: kind for kind in _KINDS}


def experiment_kind(typed: object) -> type[Experiment]:
    name = str(typed).lower().replace("_", "-")
    if name not in EXPERIMENTS:
        hint = suggestion(name, EXPERIMENTS)
        raise InputError(f"'experiment' must be one of {', '.join(EXPERIMENTS)}.{hint}")
    return EXPERIMENTS[name]
