"""Tables, plots and galleries as plain values. `qibench.report` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from qibench.support.arrays import Array


@dataclass(frozen=True)
class Table:
    """`text_columns` are set flush left, and the others flush right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    text_columns: Sequence[int] = (0,)


@dataclass(frozen=True)
class Curve:
    """A `guide` is a thin grey line. `labelled` points carry their `names` beside them."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "guide", "points", "labelled"] = "line"
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    title: str = ""
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Plot:
    """`name` is the stem of its file."""

    name: str
    title: str
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Crop:
    """8-bit pixels, and optionally a picture of their difference from the input."""

    label: str
    pixels: Array
    difference: Array | None = None


@dataclass(frozen=True)
class Gallery:
    title: str
    crops: Sequence[Crop]


Exhibit: TypeAlias = Table | Plot | Gallery
