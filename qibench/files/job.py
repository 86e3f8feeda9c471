"""What `qibench resample` was asked to do, and the sizes and moves that follow from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qibench.engine import api, geometry
from qibench.files.fill import Fill
from qibench.files.transform import Move
from qibench.schemes.model import Scheme
from qibench.support.arrays import Array, Shape
from qibench.support.errors import InputError
from qibench.support.machine import usable_cores

# Rows and columns, of which one may be left open.
Sides = tuple[int | None, int | None]


@dataclass(frozen=True)
class Job:
    """The options of `qibench resample`."""

    kernel: str
    rotate: float | None
    expand: bool
    shift: Sequence[float] | None
    scale: float | None
    size: Sides | None
    fit: Sides | None
    fill: Fill | None
    boundary: str | None
    antialias: bool | None
    quality: int | None
    linear_light: bool
    peak: float | None
    overwrite: bool
    jobs: int | None

    def __post_init__(self) -> None:
        if self.expand and self.rotate is None:
            raise InputError("--expand makes room for a rotation. Give --rotate too.")
        if not (self.uncovers or self.resizes):
            raise InputError("give --rotate, --shift, --scale, --size or --fit.")
        if sum(map(bool, (self.scale, self.size, self.fit))) > 1:
            raise InputError("give only one of --scale, --size and --fit.")
        if self.fill and self.boundary not in (None, "constant"):
            raise InputError(f"--fill needs the boundary constant, not {self.boundary}.")
        if self.peak is not None and self.peak <= 0:
            raise InputError(f"--peak must be above 0, not {self.peak:g}.")

    @property
    def uncovers(self) -> bool:
        return self.rotate is not None or bool(self.shift)

    @property
    def resizes(self) -> bool:
        return bool(self.scale or self.size or self.fit)

    def canvas(self, shape: Shape) -> Shape:
        """The size before resizing."""
        return geometry.turned_shape(shape, self.rotate or 0) if self.expand else shape

    def final_size(self, canvas: Shape) -> Shape:
        rows, cols = box = self.size or self.fit or (None, None)
        if self.size and rows and cols:
            return rows, cols
        ratios = [side / old for side, old in zip(box, canvas, strict=True) if side]
        return geometry.scaled_shape(canvas, min(ratios, default=self.scale or 1))


def moves_of(job: Job, kernel: Scheme, size: Shape, blends: bool) -> list[Move]:
    def move(function: Callable[..., Array], boundary: str, **arguments: object) -> Move:
        return lambda image, fill: function(
            image,
            kernel=kernel,
            boundary=boundary,
            fill=fill if boundary == "constant" else 0,
            nan_policy="propagate" if blends else None,
            workers=job.jobs or usable_cores(),
            **arguments,
        )

    is_filled = bool(job.fill or job.expand) and job.boundary in (None, "constant")
    open_edge = "constant" if is_filled else job.boundary or "reflect"
    # Where the image covers the whole canvas, a fill would only tint its edges.
    covered_edge = "reflect" if is_filled else open_edge
    moves = []
    if job.rotate is not None:
        covers = job.rotate % (90 if job.expand else 180) == 0
        edge = covered_edge if covers else open_edge
        moves.append(move(api.rotate, edge, degrees=job.rotate, expand=job.expand))
    if job.shift:
        moves.append(move(api.shift, open_edge, offset=job.shift))
    if job.resizes:
        moves.append(move(api.resize, covered_edge, shape=size, antialias=job.antialias))
    return moves
