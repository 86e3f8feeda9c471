"""A run's tables and curves."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from qibench.experiments.experiment import Check
from qibench.experiments.measurements import Measurements
from qibench.report.exhibits import Curve, Panel, Plot, Table, counted, signed
from qibench.report.output import Output
from qibench.report.text import json_parts
from qibench.runs.record import Run
from qibench.support.arrays import Array

_METRICS = {"psnr": ("PSNR (dB)", 2), "ssim": ("SSIM", 4)}
_MOST_IMAGE_COLUMNS = 6
_UNPLOTTED = {True: "failed", False: "exact"}
BEST, CANCELS = "*", "†"
_WHY_UNRANKED = (
    f"{CANCELS} not ranked: it leads only because its errors cancel on the way back. "
    "`qibench truth` scores a move that does not come back."
)


def against_paper(run: Run) -> Check | None:
    settings = run.record.settings
    if settings.linear_light or settings.peak not in (None, 255):
        return None
    return settings.experiment.against_paper(
        run.measurements, run.record.set_labels, settings.color
    )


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
    from scipy.special import stdtrit

    freedom = 1 / sum((part / variance) ** 2 / count for part, count in parts)
    return float(stdtrit(freedom, 0.975) * math.sqrt(variance))


def _marked(scores: Array, decimals: int, unranked: Array, starred: bool) -> list[str]:
    """A column from scores by kernel and seed: the mean, its spread, and the best one's mark."""
    means, cells = scores.mean(axis=1), []
    best = np.nanmax(means[~unranked], initial=-np.inf)
    for mean, by_seed, cancels in zip(means, scores, unranked, strict=True):
        has_spread = len(by_seed) > 1 and math.isfinite(mean)
        spread = f" ±{by_seed.std(ddof=1):.{decimals}f}" if has_spread else ""
        text = "failed" if math.isnan(mean) else f"{mean:.{decimals}f}{spread}"
        is_best = starred and mean == best and len(means) > 1
        cells.append(text + (CANCELS if cancels and mean >= best else BEST if is_best else " "))
    return cells


def _behind_best(measured: Measurements, unranked: Array) -> list[str]:
    scores = measured.psnr[..., -1]
    means = np.where(unranked, np.nan, scores.mean(axis=(0, 2)))
    best = int(np.nan_to_num(means, nan=-np.inf).argmax())
    cells = []
    for k in range(len(measured.kernels)):
        with np.errstate(invalid="ignore"):
            differences = scores[:, k] - scores[:, best]
        if k == best or unranked.all() or not np.isfinite(differences).all():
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


def _unranked(run: Run) -> Array:
    """Release 1.0 did not record whose errors cancel. There a lone exact score gives it away."""
    exact = np.isinf(run.measurements.psnr).any(axis=(0, 2, 3))
    pairs = zip(run.record.kernels, exact & (exact.sum() == 1) & (exact.size > 1), strict=True)
    return np.array([bool(kernel.facts.get("cancels", guess)) for kernel, guess in pairs])


def _mean_table(run: Run, unranked: Array) -> Table:
    measured, settings = run.measurements, run.record.settings
    steps, several = _shown_steps(measured.steps), len(measured.seeds) > 1
    starred = settings.experiment.has_winner
    columns: dict[str, Sequence[str]] = {"kernel": measured.kernels}
    for metric, (label, decimals) in _METRICS.items():
        # With spreads there is room for only one column of SSIM.
        for step in steps[-1:] if metric == "ssim" and several else steps:
            scores = getattr(measured, metric)[..., measured.steps.index(step)].mean(axis=0)
            name = f"{metric.upper()} at {step}" if len(steps) > 1 else label
            columns[name] = _marked(scores, decimals, unranked, starred)
    notes = ["PSNR is in dB, at the step named." * (len(steps) > 1)]
    if len(measured.kernels) > 1:
        columns["to best (dB)"] = _behind_best(measured, unranked)
        paired = ", paired, with its 95 % interval" * (measured.psnr[:, 0, :, 0].size > 1)
        legend = f"{BEST} best. " if starred else ""
        notes.append(f"{legend}To best: the difference in final PSNR{paired}.")
    notes.append(
        f"Scores are the mean ± the standard deviation over {len(measured.seeds)} seeds." * several
    )
    notes.append(_WHY_UNRANKED * any(CANCELS in c for cells in columns.values() for c in cells))
    remarks = settings.experiment.remarks([kernel.facts for kernel in run.record.kernels])
    columns |= remarks.columns
    notes += remarks.notes
    images = measured.images
    subject = images[0] if len(images) == 1 else f"mean of {len(images):,} images"
    rows = list(zip(*columns.values(), strict=True))
    return Table(f"{settings.describe()}: {subject}", list(columns), rows, [n for n in notes if n])


def _image_table(run: Run, metric: str, unranked: Array) -> Table:
    measured, starred = run.measurements, run.record.settings.experiment.has_winner
    label, decimals = _METRICS[metric]
    by_image = getattr(measured, metric)[..., -1].mean(axis=2, keepdims=True)
    columns = [_marked(scores, decimals, unranked, starred) for scores in by_image]
    rows = list(zip(measured.kernels, *columns, strict=True))
    return Table(
        f"{label} of each image at step {measured.steps[-1]}", ["kernel", *measured.images], rows
    )


def tables(run: Run) -> list[Table]:
    measured, check = run.measurements, against_paper(run)
    unranked = _unranked(run)
    found = [_mean_table(run, unranked)]
    if 1 < len(measured.images) <= _MOST_IMAGE_COLUMNS:
        repeated = ["psnr"] * bool(check and check.shows_every_psnr)
        found += [
            _image_table(run, metric, unranked) for metric in _METRICS if metric not in repeated
        ]
    return [*found, *(check.tables if check else ())]


def text(run: Run, output_format: str, styled: bool = False) -> Iterable[str]:
    """In parts."""
    if output_format == "csv":
        return run.measurements.csv()
    if output_format == "json":
        return json_parts(row._asdict() for row in run.measurements.rows())
    return [Output(tables(run)).text(output_format, styled)]


def plot(run: Run) -> Plot:
    """The kernels are listed as they finish, best first."""
    measured, panels = run.measurements, []
    order = np.argsort(-measured.psnr[..., -1].mean(axis=(0, 2)), kind="stable")
    names, swept = [measured.kernels[k] for k in order], len(measured.steps) > 1
    for metric, (label, _) in _METRICS.items():
        scores = getattr(measured, metric).mean(axis=2)[:, order]
        means = scores.mean(axis=0)
        if swept:
            curves = [Curve(n, measured.steps, y) for n, y in zip(names, means, strict=True)]
            panels.append(Panel("step (translations so far)", label, curves))
        else:
            rows = [
                n if np.isfinite(y) else f"{n} ({_UNPLOTTED[np.isnan(y)]})"
                for n, y in zip(names, means[:, 0], strict=True)
            ]
            dots = Curve("mean", means[:, 0], range(len(names)), "labelled")
            panels.append(Panel(label, "", [dots], y_names=rows))
    title = f"{run.record.settings.describe()}: mean of {counted(len(measured.images), 'image')}"
    return Plot("sweep" if swept else "scores", title, panels)
