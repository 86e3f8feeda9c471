"""`qibench reproduce`."""

import time
from dataclasses import asdict
from pathlib import Path

import click

from qibench.cli import options

_PAPERS = ("condat", "sacht-nehab", "linear-minimum", "dodgson", "textbook")


@click.command()
@click.argument("papers", nargs=-1, type=options.choice(*_PAPERS), metavar="[PAPER]...")
@click.option("--out", type=options.PATH, metavar="DIR", help="Default: a folder in results/runs/.")
@click.option(
    "--check", is_flag=True, help="Exit 1 where a verdict differs from the released ledger."
)
@options.output_format
@click.option("--fresh", is_flag=True, help="Measure again what the folder already holds.")
@options.jobs
def reproduce(
    papers: tuple[str, ...],
    out: Path | None,
    check: bool,
    output_format: str,
    fresh: bool,
    jobs: int | None,
) -> int:
    """Check the papers claim by claim, and write a report.

    PAPER is condat, sacht-nehab, linear-minimum, dodgson or textbook. Default: all five.

    \b
    Examples:
      qibench reproduce
      qibench reproduce condat linear-minimum --check
    """
    from qibench.cli import output
    from qibench.cli.execute import How, measure_into
    from qibench.cli.terminal import say
    from qibench.papers import claims as ledger
    from qibench.papers.lab import Lab
    from qibench.papers.ledger import PLOT_FOLDER, ledger_markdown, ledger_tables
    from qibench.papers.registry import topics
    from qibench.report.exhibits import Plot
    from qibench.report.page import ledger_page
    from qibench.runs.folder import locked
    from qibench.support.files import own_folder, write_whole

    chosen, start = [paper for paper in _PAPERS if paper in papers or not papers], time.monotonic()
    folder = out or Path("results", "runs", "-".join(["reproduce", *(chosen if papers else [])]))
    own_folder(folder, "reproduce")
    lab = Lab(
        folder / "runs",
        lambda into, plan, save: measure_into(
            into, plan, How(save_images=save, fresh=fresh, jobs=jobs), into.name
        ),
    )
    with locked(folder):
        wanted, sections = topics(chosen), []
        for number, topic in enumerate(wanted, 1):
            say(f"[{number}/{len(wanted)}] {topic.paper}: {topic.title}")
            sections.append(ledger.examine(topic, lab))
        claims = [claim for section in sections for claim in section.claims]
        rows = [asdict(claim) for claim in claims]
        say("Drawing the report.")
        output.save_plots(
            folder / PLOT_FOLDER, (e for s in sections for e in s.exhibits if isinstance(e, Plot))
        )
        write_whole(folder / "report.html", ledger_page(sections))
        write_whole(folder / "claims.md", ledger_markdown(sections))
        write_whole(folder / ledger.LEDGER, output.rows_csv(rows))
    output.emit(output_format, ledger_tables(claims), rows)
    say(f"The report is {folder / 'report.html'}; it took {time.monotonic() - start:.0f} s.")
    if not check:
        return 0
    changes = ledger.changes_from_release(claims, chosen)
    say(
        "\n".join(["Check failed:", *changes])
        if changes
        else f"Check passed: all {len(claims)} verdicts are as released."
    )
    return int(bool(changes))
