"""Tables that pdflatex sets with no package. A name stays text, and symbols become mathematics."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from qibench.report.exhibits import Table
from qibench.support.errors import printable

_GREEK = "α alpha β beta γ gamma δ delta θ theta λ lambda μ mu π pi σ sigma τ tau φ varphi ω omega"
_SIGNS = "± pm × times · cdot √ surd ≈ approx ≤ le ≥ ge ≠ ne ∫ int ∞ infty → to Σ Sigma ∗ ast"
_COMMANDS = f"{_GREEK} {_SIGNS}".split()
_MATHS = {
    **{sign: f"\\{name}" for sign, name in zip(_COMMANDS[::2], _COMMANDS[1::2], strict=True)},
    **{sign: sign for sign in "<>|"},
    "−": "-",
    "°": r"^\circ",
    "~": r"\sim",
    "†": r"\dagger",
    "½": r"\frac12",
    "⅓": r"\frac13",
    "⅔": r"\frac23",
}
_TEXT = {
    **{sign: f"${{{maths}}}$" for sign, maths in _MATHS.items()},
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: "{" + c + "}" for c in "[]*"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", '"': "''", "…": r"\dots{}"},
    **{"–": "--", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''", "§": r"\S{}"},
}
# Latin letters that the default font encoding lacks.
_UNSET = "«»ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ"
_PHRASES = re.compile(
    r"(?<![\w.=:/>-])(?P<sign>[-+]?)(?P<digits>\d+\.?\d*|inf\b)(?:e(?P<power>[-+]\d+))?(?![\w-])"
    r"|(?P<raised>[⁰¹²³⁴-⁹⁻ⁿ]+|\^\w+$|\^order)|(?P<lowered>[₀-₉ₖ]+|(?<=\bE)_min)|--|."
)
# Characters in a line of an article's table, and lines on its page.
_LINE, _PAGE = 72, 36


def _phrase(match: re.Match[str]) -> str:
    text = match[0]
    if match["raised"] or match["lowered"]:
        plain = unicodedata.normalize("NFKC", text.lstrip("^_")).replace("−", "-")
        return rf"${'^' if match['raised'] else '_'}{{\mathrm{{{''.join(map(_letter, plain))}}}}}$"
    if match["sign"] or match["power"] or match["digits"] == "inf":
        power = rf"\times10^{{{int(match['power'])}}}" if match["power"] else ""
        return "$" + match["sign"] + match["digits"].replace("inf", r"\infty") + power + "$"
    return "-{}-" if text == "--" else text if match["digits"] else _letter(text)


def _letter(character: str) -> str:
    latin = character.isascii() or ("À" <= character <= "ž" and character not in _UNSET)
    return _TEXT.get(character, character if latin else f"{{[U+{ord(character):04X}]}}")


def latex_text(text: str) -> str:
    return _PHRASES.sub(_phrase, printable(text.strip()))


def _cell(text: str, is_number: bool) -> str:
    """A mark hangs into the margin, so that the digits of a column line up."""
    if is_number and (mark := {"*": "*", "~": r"\sim", "†": r"\dagger", "!": "!"}.get(text[-1:])):
        return rf"{latex_text(text[:-1])}\rlap{{$^{{{mark}}}$}}"
    return latex_text(text)


def _widths(table: Table) -> list[int]:
    """In characters. The widest columns of text give way until the table fits a line."""
    body = [max(map(len, column), default=0) for column in zip(*table.rows, strict=True)]
    words = [max(map(len, name.split()), default=0) for name in table.header]
    widths = [max(pair) for pair in zip(body or words, words, strict=True)]
    while sum(widths) + 2 * len(widths) > 1.3 * _LINE:
        widest = max(table.text_columns, key=widths.__getitem__, default=None)
        if widest is None or widths[widest] <= 20:
            break
        widths[widest] -= 1
    return widths


def _tabular(table: Table, rows: Sequence[Sequence[str]], widths: Sequence[int]) -> list[str]:
    def line(cells: Sequence[str]) -> str:
        texts = (_cell(text, c not in table.text_columns) for c, text in enumerate(cells))
        return " & ".join(texts) + r" \\"

    def column(c: int) -> str:
        if any(len(row[c]) > widths[c] for row in table.rows):
            return f"p{{{widths[c] * 0.47:.1f}em}}"
        return "l" if c in table.text_columns else "r"

    return [
        rf"\begin{{tabular}}{{{''.join(map(column, range(len(widths))))}}}",
        *(r"\hline", line(table.header), r"\hline", *map(line, rows), r"\hline"),
        r"\end{tabular}",
    ]


def _pages(table: Table, widths: Sequence[int]) -> list[list[Sequence[str]]]:
    """A float cannot break across pages, so a long table becomes several."""
    pages: list[list[Sequence[str]]] = [[]]
    used = 0
    for row in table.rows:
        height = max(len(textwrap.wrap(t, max(w, 1))) for t, w in zip(row, widths, strict=True))
        if (used := used + height) > _PAGE and pages[-1]:
            pages, used = [*pages, []], height
        pages[-1].append(row)
    return pages


def as_latex(tables: Sequence[Table]) -> str:
    lines: list[str] = []
    labels: list[str] = []
    for table in tables:
        widths = _widths(table)
        length = sum(max(w, len(n)) + 2 for w, n in zip(widths, table.header, strict=True))
        size = "small" if length <= _LINE else "scriptsize" if length <= 1.45 * _LINE else "tiny"
        stem = "-".join(re.findall("[a-z0-9]+", table.title.lower()))
        for number, rows in enumerate(_pages(table, widths)):
            words = [f"{table.title}, continued."] if number else [f"{table.title}.", *table.notes]
            labels.append(stem)
            lines += [
                r"\begin{table}[htbp]",
                r"\centering",
                rf"\caption{{{' '.join(map(latex_text, words))}}}",
                rf"\label{{tab:{stem}{f'-{labels.count(stem)}' * (labels.count(stem) > 1)}}}",
                rf"\smallskip\{size}\setlength{{\tabcolsep}}{{0.55em}}",
                *_tabular(table, rows, widths),
                r"\end{table}",
            ]
    return "\n".join(lines) + "\n"
