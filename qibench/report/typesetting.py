"""Text that pdflatex sets with no package. A name stays text, and symbols become mathematics."""

import re
import unicodedata

from qibench.support.errors import printable

_GREEK = "α alpha β beta γ gamma δ delta θ theta λ lambda μ mu π pi σ sigma τ tau φ varphi ω omega"
_SIGNS = "± pm × times · cdot √ surd ≈ approx ≤ le ≥ ge ≠ ne ∫ int ∞ infty → to Σ Sigma ∗ ast"
_BRACKETS = "⌈ lceil ⌉ rceil ⌊ lfloor ⌋ rfloor"
_COMMANDS = f"{_GREEK} {_SIGNS} {_BRACKETS}".split()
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
_WIDTHS = {
    0.28: "il.,:;!'[]|",
    0.34: " -fj",
    0.4: "()rstI",
    0.45: "cez²³",
    0.51: "0123456789ago/*_$?{}°",
    0.56: "bdhknpquvxyJS",
    0.79: "wABCDEFGHKLNOPQRTUVXYZ+=±×<>&~",
    0.84: "m%#",
}
_PHRASES = re.compile(
    r"(?<![\w.=:/>-])(?P<sign>[-+]?)(?P<digits>\d+\.?\d*|inf\b)(?:e(?P<power>[-+]\d+))?(?![\w-])"
    r"|(?P<raised>[⁰¹²³⁴-⁹⁻ⁿ]+|\^\w+$|\^order)|(?P<lowered>[₀-₉ₖ]+|(?<=\bE)_min)|--|."
)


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


def ems(text: str) -> float:
    """How wide `latex_text` comes out at most, in Computer Modern. Times is narrower."""
    plain = printable(text.strip())
    # "e-05" becomes "×10" and a raised "−5", and any other minus is longer than a hyphen.
    signs = 1.3 * len(re.findall(r"\de[-+]\d", plain)) + 0.45 * len(re.findall(r"(?<!\w)-", plain))
    return signs + sum(map(_ems, plain))


def _ems(character: str) -> float:
    if _letter(character).startswith("{[U+"):
        return 5.2
    return next((width for width, some in _WIDTHS.items() if character in some), 1.05)
