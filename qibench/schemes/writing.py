"""The text of a scheme file."""

import json
from collections.abc import Sequence

from qibench.schemes.generator import Generator
from qibench.schemes.polynomial import Polynomial
from qibench.schemes.prefilter import IDENTITY, Prefilter
from qibench.support.errors import InputError
from qibench.support.numbers import as_toml

FORMAT = 1


def toml_list(numbers: Polynomial) -> str:
    return f"[{', '.join(map(as_toml, numbers))}]"


def file_text(
    name: str, generator: Generator, prefilter: Prefilter, comments: Sequence[str] = ()
) -> str:
    """A file that `read_scheme` reads back exactly."""
    if generator.delay or prefilter.causal:
        raise InputError("linear-shifted is not symmetric, so a kernel file cannot hold it.")
    lines = [f"# {comment}" for comment in comments]
    lines += [f"format = {FORMAT}", f"name = {json.dumps(name, ensure_ascii=False)}"]
    if generator.ties_up:
        # Pieces alone would take the mean at a tie.
        lines += ['generator = "nearest"']
    else:
        lines += ["", "[generator]", f"width = {generator.width}"]
        lines += ["# From the centre outward, in rising powers of |x|.", "pieces = ["]
        lines += [*(f"    {toml_list(piece)}," for piece in generator.pieces), "]"]
    filters = {"fir": prefilter.fir, "ifir": prefilter.ifir}
    used = [f"{key} = {toml_list(taps)}" for key, taps in filters.items() if taps != IDENTITY]
    if used:
        lines += ["", "[prefilter]", *used]
    return "\n".join(lines) + "\n"
