"""Paired differences between a run's kernels, with their intervals."""

import math
from itertools import compress

import numpy as np

from qibench.report.exhibits import Table, counted, signed
from qibench.runs.record import Run
from qibench.support.arrays import Array

# Each one's heading, and its decimals.
METRICS = {"psnr": ("PSNR (dB)", 2), "ssim": ("SSIM", 4)}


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


def unranked_kernels(run: Run) -> Array:
    """Release 1.0 did not record whose errors cancel. There a lone exact score gives it away."""
    exact = np.isinf(run.measurements.psnr).any(axis=(0, 2, 3))
    pairs = zip(run.record.kernels, exact & (exact.sum() == 1) & (exact.size > 1), strict=True)
    return np.array([bool(kernel.facts.get("cancels", guess)) for kernel, guess in pairs])


def anchor(run: Run) -> int | None:
    """The kernel that the others are set against: the reference, or else the best if any is."""
    if run.naming.reference:
        return run.measurements.kernels.index(run.naming.reference)
    means = run.measurements.psnr[..., -1].mean(axis=(0, 2))
    ranked = np.where(unranked_kernels(run), np.nan, means)
    return None if np.isnan(ranked).all() else int(np.nanargmax(ranked))


def difference_cells(run: Run, metric: str) -> list[str]:
    """Each kernel's last score less the anchor's. It is empty unless both are finite."""
    scores, against = getattr(run.measurements, metric)[..., -1], anchor(run)
    decimals, cells = METRICS[metric][1], []
    for k in range(scores.shape[1]):
        if against in (k, None) or not np.isfinite(scores[:, [k, against]]).all():
            cells.append("")
            continue
        differences = scores[:, k] - scores[:, against]
        interval = f" ±{paired_interval(differences):.{decimals}f}" if differences.size > 1 else ""
        cells.append(signed(differences.mean(), decimals) + interval)
    return cells


def _won_cells(run: Run, metric: str, reference: int) -> list[str]:
    by_image = getattr(run.measurements, metric)[..., -1].mean(axis=2)
    theirs = by_image[:, reference]
    return [
        "failed" if np.isnan([own, theirs]).any() else f"{np.sum(own > theirs)}/{len(own)}"
        for own in by_image.T
    ]


def reference_table(run: Run, reference: str) -> Table:
    measured, name = run.measurements, run.naming.shown(reference)
    at = measured.kernels.index(reference)
    header, columns = ["kernel"], [measured.kernels]
    for metric, (heading, _) in METRICS.items():
        header += [heading, "won"]
        columns += [difference_cells(run, metric), _won_cells(run, metric, at)]
    rows = [row for row in zip(*columns, strict=True) if row[0] != reference]
    paired = ", paired, with its 95 % interval" if measured.psnr[:, 0, :, 0].size > 1 else ""
    notes = [
        f"Each kernel's final score minus that of {name}{paired}.",
        f"Won: the images on which the kernel scores higher than {name}.",
    ]
    if np.isinf(measured.psnr[..., -1]).any():
        notes.append("An exact result has an infinite PSNR, and so no difference.")
    for kernel in compress(measured.kernels, unranked_kernels(run)):
        cancelling = run.naming.shown(kernel)
        notes.append(f"The errors of {cancelling} cancel on the way back, which flatters it.")
    images = counted(len(measured.images), "image")
    title = f"Differences from {name}: {run.record.settings.describe()}, {images}"
    return Table(title, header, rows, notes)
