"""`qibench reproduce`: examine the claims, and write the ledger."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qibench.experiments.experiment import Check
from qibench.papers import claims as ledger
from qibench.papers.lab import Lab
from qibench.papers.ledger import PLOT_FOLDER, ledger_markdown, ledger_output, ledger_page
from qibench.papers.registry import TITLES, topics
from qibench.report.exhibits import Gallery, Plot
from qibench.report.output import Output, save_plots
from qibench.report.page import crop_files
from qibench.runs.folder import locked
from qibench.runs.request import Options
from qibench.support.errors import log
from qibench.support.files import own_folder, write_whole


def reproduce(papers: Sequence[str], options: Options) -> Output:
    """With no `papers`, all of them."""
    chosen, start = [paper for paper in TITLES if paper in papers or not papers], time.monotonic()
    name = "-".join(["reproduce", *(chosen if papers else [])])
    folder = options.out or Path("results", "runs", name)
    own_folder(folder, "reproduce")
    with locked(folder):
        lab, wanted, sections = Lab(folder / "runs", options), topics(chosen), []
        for number, topic in enumerate(wanted, 1):
            log.info("[%d/%d] %s: %s", number, len(wanted), topic.paper, topic.title)
            sections.append(ledger.examine(topic, lab))
        claims = [claim for section in sections for claim in section.claims]
        output, plot_format = ledger_output(claims), options.plot_format or "png"
        log.info("Drawing the report.")
        exhibits = [exhibit for section in sections for exhibit in section.exhibits]
        save_plots(folder / PLOT_FOLDER, (e for e in exhibits if isinstance(e, Plot)), plot_format)
        for path, content in crop_files(e for e in exhibits if isinstance(e, Gallery)):
            write_whole(folder / path, content)
        write_whole(folder / "report.html", ledger_page(sections))
        write_whole(folder / "claims.md", ledger_markdown(sections, plot_format))
        write_whole(folder / ledger.LEDGER, output.text("csv"))
    log.info("The report is %s; it took %.0f s.", folder / "report.html", time.monotonic() - start)
    if not options.check:
        return output
    changes = ledger.changes_from_release(claims, chosen)
    kept = f"{len(claims) - len(changes)} of {len(claims)} verdicts are as released."
    log.info(
        "%s", Check(kept if changes else f"all {len(claims)} verdicts are as released.", changes)
    )
    return replace(output, failed=bool(changes))
