"""The values that the papers print."""

import tomllib
from functools import cache
from typing import Any

from qibench.support.files import bundled


@cache
def published() -> Any:
    return tomllib.loads(bundled("data/published.toml").read_text("utf-8"))
