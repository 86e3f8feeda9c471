"""The one-file HTML page: a template, with its plots and pixels inside."""

from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from qibench.images.picture import Picture
from qibench.images.write import DIFFERENCE_GAIN, encode
from qibench.report.exhibits import Exhibit, Plot
from qibench.support.arrays import Array
from qibench.support.version import __version__


def _data_url(png: bytes) -> str:
    return "data:image/png;base64," + b64encode(png).decode()


def _plot_url(plot: Plot) -> str:
    from qibench.report.plots import plot_file

    return _data_url(plot_file(plot))


def _pixels_url(pixels: Array) -> str:
    return _data_url(encode(Picture(pixels), ".png"))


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
