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

# The first table of docs/limits.md, with the names of support/limits.py in place of its numbers.
LIMIT_ROWS = [
    "pixels of an image | {PIXELS:,}",
    "values of an image over all channels, or of an array in `ndimage` | {VALUES:,}",
    "pixels after padding or enlarging | {PADDED_PIXELS:,}",
    "padding, once it passes {FREE_PADDED_PIXELS:,} pixels | {PADDING_RATIO} times the image",
    "samples that a shrinking kernel takes from beyond the edge of an axis | {TAPS_OUTSIDE:,}",
    "steps of a run | {STEPS:,}",
    "seeds | {SEEDS:,}",
    "steps times seeds | {MOVES:,}",
    "the factor of `truth` | {FACTOR}",
    "the blur of `truth` and `enlarge` | {BLUR}",
    "the scale of `enlarge` | {SCALE:,}",
    "a generator's width | {WIDTH}",
    "a generator's degree | {DEGREE}",
    "taps of a prefilter, from the centre outward | {FILTER_TAPS}",
    "the radius of a prefilter's pole | {POLE_RADIUS}",
    "bytes of a config or a scheme file | {TOML_BYTES:,}",
]
LIMITS_WITHOUT_A_ROW = {"COORDINATE"}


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
            assert anchor in [each.lower().replace(" ", "-").rstrip("?") for each in headings]


def test_the_readme_shows_real_output(cli, classic):
    shown = next(code for _, code in blocks(PAGES[0]) if code.startswith("17 rotations"))
    assert cli("rotate --n 17").out.startswith(shown)


def test_the_readme_has_the_released_counts():
    text = " ".join(PAGES[0].read_text("utf-8").split())
    for verdict, count in verdict_counts(released()).items():
        assert (f"{count} {verdict}" in text) == (count > 0)


def test_the_table_of_limits_has_each_limit_in_its_own_row():
    page = (HOME / "docs/limits.md").read_text("utf-8")
    table = page.partition("| what | limit |\n|---|--:|\n")[2].partition("\n\n")[0]
    values = {name: value for name, value in vars(limits).items() if name.isupper()}
    assert table.splitlines() == [f"| {row.format(**values)} |" for row in LIMIT_ROWS]


def test_every_limit_has_a_row():
    in_rows = set(re.findall(r"{(\w+)", "".join(LIMIT_ROWS)))
    assert in_rows | LIMITS_WITHOUT_A_ROW == set(filter(str.isupper, vars(limits)))


def test_the_citation_has_the_version():
    assert f"version: {qibench.__version__}\n" in (HOME / "CITATION.cff").read_text("utf-8")
