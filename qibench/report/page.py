"""The one-file HTML page: a template, with its plots and pixels inside."""

import math
import re
from base64 import b64encode
from collections.abc import Iterable, Iterator
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from qibench.images.picture import Picture
from qibench.images.write import DIFFERENCE_GAIN, encode
from qibench.report.exhibits import Exhibit, Gallery, Plot, slug
from qibench.support.arrays import Array
from qibench.support.version import __version__

_SAVED_CROP_PIXELS = 512


def _data_url(png: bytes) -> str:
    return "data:image/png;base64," + b64encode(png).decode()


def _plot_url(plot: Plot) -> str:
    from qibench.report.plots import plot_file

    return _data_url(plot_file(plot))


def _pixels_url(pixels: Array) -> str:
    return _data_url(encode(Picture(pixels), ".png"))


def _enlarged(pixels: Array) -> bytes:
    """Each pixel becomes a square, as on the page. A PDF viewer would smooth a small picture."""
    times = math.ceil(_SAVED_CROP_PIXELS / max(pixels.shape[:2]))
    return encode(Picture(pixels.repeat(times, axis=0).repeat(times, axis=1)), ".png")


def crop_files(galleries: Iterable[Gallery]) -> Iterator[tuple[str, bytes]]:
    """Each crop's path and content, in a folder for each gallery."""
    for number, gallery in enumerate(galleries, 1):
        folder = slug(f"{number} {gallery.title}")
        for place, crop in enumerate(gallery.crops, 1):
            name = slug(f"{place} {re.sub(r', [^ ]+ dB$', '', crop.label)}")
            yield f"crops/{folder}/{name}.png", _enlarged(crop.pixels)
            if crop.difference is not None:
                yield f"crops/{folder}/{name}-difference.png", _enlarged(crop.difference)


def _kind(exhibit: Exhibit) -> str:
    return type(exhibit).__name__


def render(template: str, **values: object) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"plot_url": _plot_url, "pixels_url": _pixels_url, "kind": _kind}
    environment.globals |= {"version": __version__, "difference_gain": DIFFERENCE_GAIN}
    return environment.get_template(template).render(values)
