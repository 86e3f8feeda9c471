"""A run with everything looked up and checked, ready to measure."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from qibench.contestants.lookup import Contestant, check_can_make, contestants, fingerprint
from qibench.experiments.moves import Protocol, protocol
from qibench.images import sources
from qibench.runs.settings import Settings
from qibench.runs.survey import Subject, survey
from qibench.support.errors import InputError
from qibench.support.files import short_hash
from qibench.support.limits import MOVES


@dataclass(frozen=True)
class Plan:
    """Its `settings` name each kernel as the results do. `protocols` are by seed."""

    settings: Settings
    contestants: list[Contestant]
    protocols: dict[int, Protocol]
    subjects: list[Subject]
    left_out: list[str]

    @property
    def first_protocol(self) -> Protocol:
        return self.protocols[self.settings.seeds[0]]


def make_plan(settings: Settings) -> Plan:
    entered = contestants(settings.kernels)
    names = tuple(contestant.name for contestant in entered)
    if max(settings.n, settings.steps) * len(settings.seeds) > MOVES:
        raise InputError(f"steps times seeds is above the limit of {MOVES:,} moves.")
    protocols = {seed: protocol(settings, seed) for seed in settings.seeds}
    first = protocols[settings.seeds[0]]
    check_can_make(entered, first.moves[0])
    images = tuple(map(_plainly, settings.images)) or (sources.classic_or_samples(),)
    settings = replace(settings, kernels=names, images=images)
    return Plan(settings, entered, protocols, *survey(settings, first))


def _plainly(typed: str) -> str:
    """One spelling for the same images, so that their runs share a folder."""
    if sources.set_labels(typed):
        return typed.lower().rstrip("/")
    plain = str(Path(typed)) if typed else typed
    return os.curdir + os.sep + plain if sources.set_labels(plain) else plain


def default_folder(plan: Plan) -> Path:
    identity = [plan.settings.record(), [fingerprint(each) for each in plan.contestants]]
    return Path("results", "runs", f"{plan.settings.experiment}-{short_hash(identity, 8)}")
