"""The ledger of claims as tables, as Markdown and as a web page."""

from collections.abc import Sequence
from dataclasses import asdict

from qibench.papers.claims import VERDICTS, Claim, Section, verdict_counts
from qibench.papers.registry import COMMON_CAUSES, TITLES
from qibench.report.exhibits import Plot, Table, counted
from qibench.report.output import Output
from qibench.report.page import render
from qibench.report.text import as_markdown, markdown_text

PLOT_FOLDER = "plots"


def _failures(claims: Sequence[Claim]) -> dict[str, list[Claim]]:
    """The contradicted claims, by the finding that they come from."""
    causes = {name: cause for cause, names in COMMON_CAUSES.items() for name in names}
    found: dict[str, list[Claim]] = {}
    for claim in claims:
        if claim.verdict == "contradicted":
            found.setdefault(causes.get(claim.id, claim.claim), []).append(claim)
    return found


def _failures_in_words(claims: Sequence[Claim]) -> str:
    if not (failures := _failures(claims)):
        return "No claim that was run is contradicted."
    rows = counted(sum(map(len, failures.values())), "row")
    return f"Contradicted: {rows}, from {counted(len(failures), 'finding')}."


def _counts(claims: Sequence[Claim], notes: Sequence[str] = ()) -> Table:
    rows = [[verdict, str(n), VERDICTS[verdict]] for verdict, n in verdict_counts(claims).items()]
    return Table(f"{len(claims)} claims", ["verdict", "claims", "meaning"], rows, notes, (0, 2))


def ledger_output(claims: Sequence[Claim]) -> Output:
    header, tables = ["where", "claim", "measured", "verdict"], []
    for paper, title in TITLES.items():
        if rows := [[c.where, c.claim, c.measured, c.verdict] for c in claims if c.paper == paper]:
            tables.append(Table(title, header, rows, text_columns=range(4)))
    return Output(
        [*tables, _counts(claims, [_failures_in_words(claims)])], list(map(asdict, claims))
    )


def _claim_lines(claim: Claim) -> str:
    fields = {"Published": claim.published, "Measured": claim.measured, "Note": claim.note}
    details = "".join(f"\n  - {name}: {markdown_text(text)}" for name, text in fields.items())
    return f"- **{claim.verdict}** · {claim.where} · {markdown_text(claim.claim)}{details}"


def _failure_line(claim: Claim) -> str:
    return (
        f"- {TITLES[claim.paper]}, {claim.where}: {markdown_text(claim.claim)} "
        f"Published: {markdown_text(claim.published)}. Measured: {markdown_text(claim.measured)}"
    )


def ledger_markdown(sections: Sequence[Section], plot_format: str) -> str:
    """It leaves out the galleries, which hold pixels of the benchmark images."""
    claims = [claim for section in sections for claim in section.claims]
    blocks = [
        "# Do the papers hold?",
        "Written by `qibench reproduce`.",
        as_markdown([_counts(claims)]),
    ]
    blocks += ["## What did not hold", _failures_in_words(claims)]
    for cause, failed in _failures(claims).items():
        blocks += [f"**{markdown_text(cause)}**", "\n".join(map(_failure_line, failed))]
    for paper in dict.fromkeys(section.paper for section in sections):
        blocks.append(f"## {TITLES[paper]}")
        for section in (each for each in sections if each.paper == paper):
            blocks += [f"### {section.title}", "\n".join(map(_claim_lines, section.claims))]
            for exhibit in section.exhibits:
                if isinstance(exhibit, Table):
                    blocks.append(as_markdown([exhibit]))
                elif isinstance(exhibit, Plot):
                    blocks.append(
                        f"![{markdown_text(exhibit.title)}]({PLOT_FOLDER}/{exhibit.name}.{plot_format})"
                    )
            blocks.append(f"```\n{section.command}\n```")
    return "\n\n".join(block.rstrip() for block in blocks) + "\n"


def ledger_page(sections: Sequence[Section]) -> str:
    claims = [claim for section in sections for claim in section.claims]
    papers = {paper: [s for s in sections if s.paper == paper] for paper in TITLES}
    return render(
        "ledger.html",
        failures=_failures(claims),
        failures_in_words=_failures_in_words(claims),
        counts=verdict_counts(claims),
        meanings=VERDICTS,
        titles=TITLES,
        papers={paper: own for paper, own in papers.items() if own},
    )
