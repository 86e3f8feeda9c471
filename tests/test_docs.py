import re
import shlex
from pathlib import Path

import click
import pytest

import qibench
from qibench.cli.main import qibench as root
from qibench.papers.claims import released, verdict_counts
from qibench.support import limits

HOME = Path(__file__).parents[1]
PAGES = [HOME / "README.md", *sorted((HOME / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(code):
    lines = (line.removeprefix("$ ") for line in code.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("qibench ")]


def has_examples(page):
    return any(kind in ("sh", "python") for kind, _ in blocks(page))


@pytest.mark.parametrize("page", [*filter(has_examples, PAGES)], ids=lambda page: page.name)
def test_the_examples_run(cli, page):
    for kind, code in blocks(page):
        if named := re.match(r"# (\w+\.(py|toml))\n", code):
            Path(named[1]).write_text(code, "utf-8")
        elif kind == "python":
            exec(code, {})
        elif kind == "sh":
            for words in commands(code):
                cli("", *words)


@every_page
def test_every_command_shown_parses(page):
    inline = re.findall(r"`(qibench [a-z][^`]* --[^`]*)`", page.read_text("utf-8"))
    for words in commands("\n".join([*inline, *(code for _, code in blocks(page))])):
        command = root
        while isinstance(command, click.Group):
            command = command.commands[words.pop(0)]
        assert command.make_context("qibench", words).args == []


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_shows_real_output(cli, classic):
    shown = next(code for _, code in blocks(PAGES[0]) if code.startswith("17 rotations"))
    assert cli("rotate --n 17").out.startswith(shown)


def test_the_readme_has_the_released_counts():
    text = " ".join(PAGES[0].read_text("utf-8").split())
    for verdict, count in verdict_counts(released()).items():
        assert (f"{count} {verdict}" in text) == (count > 0)


def test_the_limits_and_the_version_are_as_documented():
    text = (HOME / "docs/limits.md").read_text("utf-8")
    assert [
        name
        for name, value in vars(limits).items()
        if type(value) is int and f"{value:,}" not in text
    ] == []
    assert f"version: {qibench.__version__}\n" in (HOME / "CITATION.cff").read_text("utf-8")
