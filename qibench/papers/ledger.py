"""The ledger of claims as tables, as Markdown and as a web page."""

from collections.abc import Sequence
from dataclasses import asdict

from qibench.papers.claims import VERDICTS, Claim, Section, verdict_counts
from qibench.papers.registry import TITLES
from qibench.report.exhibits import Plot, Table
from qibench.report.output import Output
from qibench.report.page import render
from qibench.report.text import as_markdown, markdown_text

PLOT_FOLDER = "plots"


def _counts(claims: Sequence[Claim]) -> Table:
    rows = [[verdict, str(n), VERDICTS[verdict]] for verdict, n in verdict_counts(claims).items()]
    return Table(
        f"{len(claims)} claims", ["verdict", "claims", "meaning"], rows, text_columns=(0, 2)
    )


def ledger_output(claims: Sequence[Claim]) -> Output:
    header, tables = ["where", "claim", "measured", "verdict"], []
    for paper, title in TITLES.items():
        if rows := [[c.where, c.claim, c.measured, c.verdict] for c in claims if c.paper == paper]:
            tables.append(Table(title, header, rows, text_columns=range(4)))
    return Output([*tables, _counts(claims)], list(map(asdict, claims)))


def _claim_lines(claim: Claim) -> str:
    fields = {"Published": claim.published, "Measured": claim.measured, "Note": claim.note}
    details = "".join(f"\n  - {name}: {markdown_text(text)}" for name, text in fields.items())
    return f"- **{claim.verdict}** · {claim.where} · {markdown_text(claim.claim)}{details}"


def ledger_markdown(sections: Sequence[Section], plot_format: str) -> str:
    """It leaves out the galleries, which hold pixels of the benchmark images."""
    claims = [claim for section in sections for claim in section.claims]
    failed = [
        f"- {TITLES[c.paper]}, {c.where}: {markdown_text(c.claim)} "
        f"Published: {markdown_text(c.published)}. Measured: {markdown_text(c.measured)}"
        for c in claims
        if c.verdict == "contradicted"
    ]
    blocks = [
        "# Do the papers hold?",
        "Written by `qibench reproduce`.",
        as_markdown([_counts(claims)]),
    ]
    blocks += ["## What did not hold", "\n".join(failed) or "Nothing that was run."]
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
        claims=claims,
        counts=verdict_counts(claims),
        meanings=VERDICTS,
        titles=TITLES,
        papers={paper: own for paper, own in papers.items() if own},
    )
