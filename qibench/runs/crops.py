"""Galleries of crops from the images that a run saved."""

from pathlib import Path

import numpy as np

from qibench.images import sources
from qibench.images.picture import to_grey, without_alpha
from qibench.images.read import read_image
from qibench.images.write import for_display
from qibench.report.exhibits import Crop, Gallery
from qibench.runs.record import Run
from qibench.support.arrays import Array

SIDE = 64
_MOST_IMAGES = 6

Window = tuple[slice, slice]


def busiest_window(pixels: Array, side: int = SIDE) -> Window:
    """Of the squares on a grid, the one with the most fine detail."""
    grey = np.atleast_3d(pixels).mean(axis=2)
    detail = np.hypot(*np.gradient(grey))
    corners = ((r, c) for r in _starts(len(grey), side) for c in _starts(grey.shape[1], side))
    windows = (np.s_[r : r + side, c : c + side] for r, c in corners)
    return max(windows, key=lambda window: detail[window].sum())


def _starts(size: int, side: int) -> range:
    return range(0, max(size - side, 0) + 1, side // 2)


def _input(run: Run, index: int) -> Array | None:
    """The original, where it is still to be had unchanged."""
    image = run.record["images"][index]
    source = sources.stored_source(image["source"], image["sha256"])
    if source is None:
        return None
    picture = without_alpha(sources.load(source))
    return (to_grey(picture) if run.settings.color == "luma" else picture).pixels


def saved_gallery(run: Run, folder: Path, image: str, window: Window | None = None) -> Gallery:
    """The input, and each kernel's result for the first seed."""
    measured = run.measurements
    index = measured.images.index(image)
    peak, original, crops = run.record["images"][index]["peak"], _input(run, index), []
    if original is not None:
        window = window or busiest_window(original)
        crops.append(Crop("input", for_display(original[window], peak)))
    for saved in run.record["saved_images"]:
        if (saved["image"], saved["seed"]) == (image, measured.seeds[0]):
            final, difference = (read_image(folder / saved[key]) for key in ("final", "difference"))
            window = window or busiest_window(final)
            label = f"{saved['kernel']}, {measured.scores(saved['kernel'])[index, 0]:.2f} dB"
            crops.append(Crop(label, for_display(final[window], peak), difference[window].copy()))
    return Gallery(f"Part of {image} after step {measured.steps[-1]}", crops)


def saved_galleries(run: Run, folder: Path) -> list[Gallery]:
    saved = run.record["saved_images"]
    lost = {
        s["image"]
        for s in saved
        for key in ("final", "difference")
        if not (folder / s[key]).is_file()
    }
    images = [name for name in dict.fromkeys(s["image"] for s in saved) if name not in lost]
    return [saved_gallery(run, folder, image) for image in images[:_MOST_IMAGES]]
