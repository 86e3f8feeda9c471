"""A run's tables and curves."""

import math
import shlex
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from qibench.report.exhibits import Curve, Panel, Plot, Table
from qibench.runs.measurements import Measurements
from qibench.runs.published import Cell, table_2_cells
from qibench.runs.record import Run
from qibench.runs.settings import Settings, flag
from qibench.support.arrays import Array

_METRICS = {"psnr": ("PSNR (dB)", 2), "ssim": ("SSIM", 4)}
_MOST_IMAGE_COLUMNS = 6
BEST = "*"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def signed(value: float, decimals: int = 2) -> str:
    return f"{round(value, decimals) + 0.0:+.{decimals}f}"


def describe(settings: Settings) -> str:
    n, random = settings.n, "random " * settings.randomize
    direction = "down and back up" if settings.scale < 1 else "up and back down"
    moves = {
        "rotate": counted(n, f"{random}rotation"),
        "translate": f"{counted(n, f'{random}translation')} around a circle",
        "kodak-sweep": counted(settings.steps, "random translation"),
        "half-pixel": f"{counted(n, 'shift')} by {settings.offset:g} pixels",
        "rescale": f"{counted(n, 'round trip')} {direction}, at scale {settings.scale:g}",
    }[settings.experiment]
    return (
        moves + ", luma" * (settings.color == "luma") + ", in linear light" * settings.linear_light
    )


def command(run: Run) -> str:
    """The command line that repeats the run. A scheme file is named after its kernel."""
    values = run.settings.record()
    values["kernels"] = [k["name"] + ".toml" * ("file" in k) for k in run.record["kernels"]]
    words = ["qibench", values.pop("experiment")]
    for key, value in values.items():
        for each in value if isinstance(value, list) else [value]:
            if each is not None and each is not False:
                words += [flag(key)] if each is True else [flag(key), str(each)]
    return shlex.join(words)


def paired_interval(differences: Array) -> float:
    """Half of the 95 % interval for the mean of differences, given by image and by seed.

    All images share a seed's moves, so the scatter over images and that over seeds are added as
    two variances, with Welch and Satterthwaite's degrees of freedom.
    """
    means = [differences.mean(axis=axis) for axis in (0, 1)]
    parts = [(m.var(ddof=1) / len(m), len(m) - 1) for m in means if len(m) > 1]
    variance = sum(part for part, _ in parts)
    if not variance > 0:
        return float(variance)
    freedom = 1 / sum((part / variance) ** 2 / count for part, count in parts)
    return float(stdtrit(freedom, 0.975) * math.sqrt(variance))


def _marked(scores: Array, decimals: int) -> list[str]:
    """A column from scores by kernel and seed: the mean, its spread, and the best one's mark."""
    means, cells = scores.mean(axis=1), []
    best = np.nanmax(means, initial=-np.inf)
    for mean, by_seed in zip(means, scores, strict=True):
        has_spread = len(by_seed) > 1 and math.isfinite(mean)
        spread = f" ±{by_seed.std(ddof=1):.{decimals}f}" if has_spread else ""
        text = "failed" if math.isnan(mean) else f"{mean:.{decimals}f}{spread}"
        cells.append(text + (BEST if mean == best and len(means) > 1 else " "))
    return cells


def _behind_best(measured: Measurements) -> list[str]:
    scores = measured.psnr[..., -1]
    best = int(np.nan_to_num(scores.mean(axis=(0, 2)), nan=-np.inf).argmax())
    cells = []
    for k in range(len(measured.kernels)):
        with np.errstate(invalid="ignore"):
            differences = scores[:, k] - scores[:, best]
        if k == best or not np.isfinite(differences).all():
            cells.append("")
        else:
            interval = f" ±{paired_interval(differences):.2f}" * (differences.size > 1)
            cells.append(signed(differences.mean()) + interval)
    return cells


def _shown_steps(steps: Sequence[int]) -> list[int]:
    return (
        sorted({steps[0], steps[(len(steps) - 1) // 3], steps[-1]})
        if len(steps) > 3
        else list(steps)
    )


def _mean_table(run: Run) -> Table:
    measured, settings = run.measurements, run.settings
    steps, several = _shown_steps(measured.steps), len(measured.seeds) > 1
    columns: dict[str, Sequence[str]] = {"kernel": measured.kernels}
    for metric, (label, decimals) in _METRICS.items():
        # With spreads there is room for only one column of SSIM.
        for step in steps[-1:] if metric == "ssim" and several else steps:
            scores = getattr(measured, metric)[..., measured.steps.index(step)].mean(axis=0)
            name = f"{metric.upper()} at {step}" if len(steps) > 1 else label
            columns[name] = _marked(scores, decimals)
    notes = ["PSNR is in dB, at the step named." * (len(steps) > 1)]
    if len(measured.kernels) > 1:
        columns["to best (dB)"] = _behind_best(measured)
        paired = ", paired, with its 95 % interval" * (measured.psnr[:, 0, :, 0].size > 1)
        notes.append(f"{BEST} best. To best: the difference in final PSNR{paired}.")
    notes.append(
        f"Scores are the mean ± the standard deviation over {len(measured.seeds)} seeds." * several
    )
    if settings.experiment == "half-pixel":
        headers = {
            "gain": f"gain at {settings.offset:g}",
            "largest_gain": "worst gain",
            "worst_offset": "at offset",
        }
        for key, header in headers.items():
            decimals = 3 if key == "worst_offset" else 4
            columns[header] = [
                f"{k[key]:.{decimals}f}" if key in k else "" for k in run.record["kernels"]
            ]
        notes.append("Gain: the largest over frequency, of one shift along one axis.")
    images = measured.images
    subject = images[0] if len(images) == 1 else f"mean of {len(images):,} images"
    rows = list(zip(*columns.values(), strict=True))
    return Table(f"{describe(settings)}: {subject}", list(columns), rows, [n for n in notes if n])


def _image_table(measured: Measurements, metric: str) -> Table:
    label, decimals = _METRICS[metric]
    by_image = getattr(measured, metric)[..., -1].mean(axis=2, keepdims=True)
    columns = [_marked(scores, decimals) for scores in by_image]
    rows = list(zip(measured.kernels, *columns, strict=True))
    return Table(
        f"{label} of each image at step {measured.steps[-1]}", ["kernel", *measured.images], rows
    )


def published_table(cells: Sequence[Cell]) -> Table:
    images = list(dict.fromkeys(cell.image for cell in cells))
    rows = []
    for kernel in dict.fromkeys(cell.kernel for cell in cells):
        own = [cell for cell in cells if cell.kernel == kernel]
        marks = ["!" if not c.agrees else "~" if c.approximate else " " for c in own]
        rows += [
            [kernel, "measured", *(f"{c.measured:.2f} " for c in own)],
            ["", "published", *(f"{c.published:.2f} " for c in own)],
            [
                "",
                "difference",
                *(signed(c.difference) + m for c, m in zip(own, marks, strict=True)),
            ],
        ]
    notes = [
        *["~ approximate: no public copy of this image that was tried agrees with the paper."]
        * any(c.approximate for c in cells),
        *["! outside the tolerance."] * (not all(cell.agrees for cell in cells)),
    ]
    title = "PSNR (dB) beside Table 2 of Condat, Blu and Unser"
    return Table(title, ["kernel", "", *images], rows, notes, text_columns=(0, 1))


def tables(run: Run) -> list[Table]:
    measured, cells = run.measurements, table_2_cells(run)
    found = [_mean_table(run)]
    if 1 < len(measured.images) <= _MOST_IMAGE_COLUMNS:
        all_published = len(cells) == len(measured.images) * len(measured.kernels)
        found += [_image_table(measured, m) for m in _METRICS if m == "ssim" or not all_published]
    return [*found, published_table(cells)] if cells else found


def plots(run: Run) -> list[Plot]:
    measured = run.measurements
    if len(measured.steps) == 1:
        return []
    # The legend lists the kernels as they finish, best first.
    order, panels = np.argsort(-measured.psnr[..., -1].mean(axis=(0, 2)), kind="stable"), []
    for metric, (label, _) in _METRICS.items():
        means = getattr(measured, metric).mean(axis=(0, 2))
        curves = [Curve(measured.kernels[k], measured.steps, means[k]) for k in order]
        panels.append(Panel("step (translations so far)", label, curves))
    title = f"{describe(run.settings)}: mean of {counted(len(measured.images), 'image')}"
    return [Plot("sweep", title, panels)]
