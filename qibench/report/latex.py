"""Tables that fit one column of a paper, or span two where they must. They need no package.

Lengths are in points, for a class with type of 10 points.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from qibench.report.exhibits import Table, slug
from qibench.report.typesetting import ems, latex_text
from qibench.support.errors import printable
from qibench.support.files import short_hash

# A column of 3.5 inches, the page of a one-column article, and two columns of 7 inches together.
_COLUMN, _ARTICLE, _TWO_COLUMNS = 252, 345, 505
_EM = {"footnotesize": 8.5, "scriptsize": 8.0}
_PADDING = 3
_LINES_ON_A_PAGE = 52
# Text that is wider than this may wrap.
_PROSE_EMS = 11
_MARKS = {"*": "*", "~": r"\sim", "†": r"\dagger", "!": "!"}


@dataclass(frozen=True)
class _Layout:
    """`widths` are what the columns need. Those that are `wrapped` share what the others leave."""

    line: float
    size: str
    header: Sequence[Sequence[str]]
    widths: Sequence[float]
    wrapped: Sequence[int]

    @property
    def fixed(self) -> int:
        unwrapped = (width for c, width in enumerate(self.widths) if c not in self.wrapped)
        return math.ceil(sum(unwrapped) + 2 * _PADDING * len(self.widths))

    def share(self, column: int) -> float:
        """By the root of its need, so that a long column does not crush a short one."""
        whole = sum(math.sqrt(self.widths[c]) for c in self.wrapped)
        return math.floor(100 * math.sqrt(self.widths[column]) / whole) / 100

    def room(self, column: int) -> float:
        return self.share(column) * (self.line - self.fixed)

    def ems_in_line(self, column: int) -> float:
        """Fewer than there is room for, so that it also suits a one-column article's page."""
        return 0.55 * self.room(column) / _EM[self.size]

    @property
    def fits(self) -> bool:
        is_roomy = all(self.room(c) >= 6 * _EM[self.size] for c in self.wrapped)
        return self.fixed <= self.line and is_roomy


def _unmarked(table: Table, column: int, text: str) -> str:
    return text[:-1] if column not in table.text_columns and text[-1:] in _MARKS else text


def _stacked(heading: str, cells: Sequence[str]) -> list[str]:
    """In lines about as wide as the cells. Only a very long word is broken."""
    if not heading.strip():
        return []
    letter = ems(heading) / len(heading)
    word = letter * max(map(len, heading.split()))
    width = min(max([word, *map(ems, cells)]), _PROSE_EMS)
    return textwrap.wrap(heading, max(round(width / letter), 1))


def _layout(table: Table, line: float, size: str, stacks: bool, wraps: bool) -> _Layout:
    """With `stacks` a heading takes several lines, and with `wraps` a cell of text may."""
    header, widths, wrapped = [], [], []
    for c, name in enumerate(map(printable, table.header)):
        cells = [_unmarked(table, c, row[c]) for row in table.rows]
        header.append(_stacked(name, cells) if stacks else [name])
        width = max(map(ems, [*header[c], *cells]), default=0)
        widths.append(width * _EM[size])
        if wraps and c in table.text_columns and width > _PROSE_EMS:
            wrapped.append(c)
    return _Layout(line, size, header, widths, wrapped)


def _layouts(table: Table) -> Iterator[_Layout]:
    """From the most wanted to the least."""
    for line, size, stacks in product((_COLUMN, _ARTICLE), _EM, (False, True)):
        yield _layout(table, line, size, stacks, wraps=False)
    for wraps, size in product((True, False), _EM):
        yield _layout(table, _TWO_COLUMNS, size, stacks=True, wraps=wraps)


def _columns(table: Table, kept: Sequence[int]) -> Table:
    return replace(
        table,
        header=[table.header[c] for c in kept],
        rows=[[row[c] for c in kept] for row in table.rows],
        text_columns=[new for new, old in enumerate(kept) if old in table.text_columns],
    )


def _fitted(table: Table) -> Iterator[tuple[Table, _Layout]]:
    """What is too wide even for two columns is halved, and each half has the first column."""
    layouts, count = list(_layouts(table)), len(table.header)
    fitting = [layout for layout in layouts if layout.fits]
    if fitting or count <= 2:
        yield table, (fitting or layouts)[0]
        return
    middle = (count + 1) // 2
    yield from _fitted(_columns(table, range(middle)))
    yield from _fitted(_columns(table, [0, *range(middle, count)]))


def _pages(table: Table, layout: _Layout) -> Iterator[Table]:
    """A float cannot break across pages, so a long table becomes several."""
    rows: list[Sequence[str]] = []
    used = 0
    around = 10 * sum(map(ems, [table.title, *table.notes])) / layout.line
    room = _LINES_ON_A_PAGE - around - max(map(len, layout.header), default=0)
    for row in table.rows:
        lines = (ems(row[c]) / layout.ems_in_line(c) for c in layout.wrapped)
        height = max([1, *map(math.ceil, lines)])
        if rows and used + height > room:
            yield replace(table, rows=rows)
            rows, used = [], 0
        rows.append(row)
        used += height
    yield replace(table, rows=rows)


def _prose(text: str, ems_in_line: float = 25) -> str:
    """A word that is longer than a line, such as a path, may break anywhere."""
    words = [
        r"\allowbreak{}".join(map(latex_text, word))
        if ems(word) > ems_in_line
        else latex_text(word)
        for word in printable(text).split()
    ]
    return " ".join(words).replace(r" \%", r"~\%")


def _tabular(table: Table, layout: _Layout) -> list[str]:
    def alignment(c: int) -> str:
        return "l" if c in table.text_columns else "r"

    def column(c: int) -> str:
        if c in layout.wrapped:
            return rf"p{{{layout.share(c)}\dimexpr\linewidth-{layout.fixed}pt\relax}}"
        return alignment(c)

    def heading(c: int) -> str:
        if c in layout.wrapped:
            return cell(c, table.header[c])
        stacked = r"\\".join(map(latex_text, layout.header[c]))
        if len(layout.header[c]) <= 1:
            return stacked
        return rf"\begin{{tabular}}[b]{{@{{}}{alignment(c)}@{{}}}}{stacked}\end{{tabular}}"

    def cell(c: int, text: str) -> str:
        if c in layout.wrapped:
            return r"\raggedright " + _prose(text, layout.ems_in_line(c))
        if (number := _unmarked(table, c, text)) != text:
            # The mark hangs into the margin, so that the digits of a column line up.
            return rf"{latex_text(number)}\rlap{{$^{{{_MARKS[text[-1]]}}}$}}"
        return latex_text(text)

    columns = range(len(table.header))
    end = r" \tabularnewline" if layout.wrapped else r" \\"
    return [
        rf"\begin{{tabular}}{{{''.join(map(column, columns))}}}",
        r"\hline",
        " & ".join(map(heading, columns)) + end,
        r"\hline",
        *(" & ".join(map(cell, columns, row)) + end for row in table.rows),
        r"\hline",
        r"\end{tabular}",
    ]


def _float(table: Table, layout: _Layout, label: str) -> list[str]:
    kind, places = ("table", "htbp") if layout.line == _COLUMN else ("table*", "tp")
    notes = [r"\par\smallskip\raggedright", *map(_prose, table.notes)] if table.notes else []
    return [
        rf"\begin{{{kind}}}[{places}]",
        r"\centering",
        rf"\caption{{{_prose(table.title)}.}}",
        rf"\label{{{label}}}",
        rf"\smallskip\{layout.size}\setlength{{\tabcolsep}}{{{_PADDING}pt}}",
        *(_tabular(table, layout) if table.header else []),
        *notes,
        rf"\end{{{kind}}}",
    ]


def as_latex(tables: Sequence[Table]) -> str:
    lines: list[str] = []
    labels: list[str] = []
    for table in tables:
        content = table.key or [table.title, table.header, table.rows, table.notes]
        label = f"tab:{slug(table.title.partition(':')[0])}-{short_hash(content, 6)}"
        parts = [(page, layout) for part, layout in _fitted(table) for page in _pages(part, layout)]
        for number, (part, layout) in enumerate(parts, 1):
            title = table.title if number == 1 else f"{table.title}, continued"
            notes = table.notes if number == len(parts) else ()
            labels.append(label)
            own = label if labels.count(label) == 1 else f"{label}-{labels.count(label)}"
            lines += _float(replace(part, title=title, notes=notes), layout, own)
    return "\n".join(lines) + "\n"
