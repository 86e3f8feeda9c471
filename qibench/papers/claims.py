"""What a claim is, how it gets its verdict, and the ledger that was released."""

import csv
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from qibench.images.downloads import UnavailableError
from qibench.papers.lab import Lab
from qibench.report.exhibits import Exhibit
from qibench.support.files import bundled

LEDGER = "claims.csv"
VERDICTS = {
    "reproduced": "the number is within its tolerance, or the ordering holds",
    "approximate": "it agrees only loosely, or on a stand-in",
    "contradicted": "our measurement says otherwise",
    "informative": "shown beside ours, with no pass or fail",
    "not-run": "its images could not be had",
}
ORDERING = "an ordering"
IN_WORDS = "in words"
BY_SEEDS = "That must hold for every seed; for at least half it is approximate."


@dataclass(frozen=True)
class Statement:
    """A paper's claim in our words, and the `rule` that decides it."""

    id: str
    where: str
    claim: str
    published: str
    rule: str

    @property
    def full_rule(self) -> str:
        """A rule states when the claim is reproduced, unless it starts by saying otherwise."""
        is_whole = self.rule.startswith(("none", "approximate"))
        return self.rule if is_whole else f"reproduced if {self.rule}"


@dataclass(frozen=True)
class Finding:
    measured: str
    verdict: str
    note: str = ""


# A finding for each statement of a topic, in order, and what there is to look at.
Evidence = tuple[Sequence[Finding], Sequence[Exhibit]]


@dataclass(frozen=True)
class Topic:
    """Statements that rest on the same measurements."""

    paper: str
    title: str
    command: str
    statements: Sequence[Statement]
    examine: Callable[[Lab], Evidence]


@dataclass(frozen=True)
class Claim:
    """A row of the ledger."""

    id: str
    paper: str
    where: str
    claim: str
    published: str
    measured: str
    verdict: str
    note: str


@dataclass(frozen=True)
class Section:
    paper: str
    title: str
    command: str
    claims: Sequence[Claim]
    exhibits: Sequence[Exhibit]


def topic(
    paper: str, title: str, command: str, *statements: Statement
) -> Callable[[Callable[[Lab], Evidence]], Topic]:
    """Put statements above the function that examines them. `command` defaults to `reproduce`."""
    return lambda examine: Topic(
        paper, title, command or f"qibench reproduce {paper}", statements, examine
    )


def judged(measured: str, holds: object, note: str = "", *, loosely: object = False) -> Finding:
    """`loosely` is the weaker condition that makes a claim approximate."""
    return Finding(
        measured, "reproduced" if holds else "approximate" if loosely else "contradicted", note
    )


def informative(measured: str, note: str = "") -> Finding:
    return Finding(measured, "informative", note)


def over_seeds(
    measured: str, held: Iterable[object], note: str = "", *, stand_in: bool = False
) -> Finding:
    by_seed = list(map(bool, held))
    count = sum(by_seed)
    text = f"{measured}; held for {count} of {len(by_seed)} seeds"
    return judged(text, all(by_seed) and not stand_in, note, loosely=2 * count >= len(by_seed))


def listed(values: Iterable[tuple[object, float]], style: str = ".2f") -> str:
    return ", ".join(f"{name} {value:{style}}" for name, value in values)


def rising(values: Iterable[float]) -> bool:

    return all(a < b for a, b in pairwise(values))


def examine(subject: Topic, lab: Lab) -> Section:
    try:
        findings, exhibits = subject.examine(lab)
    except UnavailableError as error:
        way_out = str(error).splitlines()[-1]
        findings, exhibits = (
            [Finding("no images", "not-run", way_out)] * len(subject.statements),
            [],
        )
    claims = [
        Claim(
            f"{subject.paper}-{s.id}", subject.paper, s.where, s.claim, s.published,
            f.measured, f.verdict, f"{f.note} Rule: {s.full_rule}".strip(),
        )
        for s, f in zip(subject.statements, findings, strict=True)
    ]  # fmt: skip
    return Section(subject.paper, subject.title, subject.command, claims, exhibits)


def verdict_counts(claims: Sequence[Claim]) -> dict[str, int]:
    return {verdict: sum(claim.verdict == verdict for claim in claims) for verdict in VERDICTS}


def released() -> list[Claim]:
    with bundled(f"results/{LEDGER}").open(encoding="utf-8", newline="") as file:
        return [Claim(**row) for row in csv.DictReader(file)]


def changes_from_release(claims: Sequence[Claim], papers: Sequence[str]) -> list[str]:
    before = {claim.id: claim.verdict for claim in released() if claim.paper in papers}
    now = {claim.id: claim.verdict for claim in claims}
    return [
        f"{name}: {now.get(name, 'absent')}, released as {before.get(name, 'absent')}"
        for name in now | before
        if now.get(name) != before.get(name)
    ]
