"""Image resampling kernels, and a benchmark for them. `__all__` is the public library."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qibench.support.version import __version__

if TYPE_CHECKING:
    from qibench import ndimage
    from qibench.choosing.advice import choose
    from qibench.engine.api import resize, rotate, shift, warp
    from qibench.flaws.exhibits import artefacts
    from qibench.images.read import read_image
    from qibench.metrics.scores import psnr, ssim
    from qibench.runs.api import load, run
    from qibench.runs.result import Result
    from qibench.schemes.lookup import scheme
    from qibench.schemes.making import make_scheme

__all__ = [
    "Result",
    "__version__",
    "artefacts",
    "choose",
    "load",
    "make_scheme",
    "ndimage",
    "psnr",
    "read_image",
    "resize",
    "rotate",
    "run",
    "scheme",
    "shift",
    "ssim",
    "warp",
]

# Imported on first use, so that `qibench --help` does not wait for Numba.
_HOMES = {
    **dict.fromkeys(("resize", "rotate", "shift", "warp"), "engine.api"),
    **dict.fromkeys(("psnr", "ssim"), "metrics.scores"),
    **dict.fromkeys(("load", "run"), "runs.api"),
    "Result": "runs.result",
    "artefacts": "flaws.exhibits",
    "choose": "choosing.advice",
    "make_scheme": "schemes.making",
    "read_image": "images.read",
    "scheme": "schemes.lookup",
}


def __getattr__(name: str) -> Any:
    if name == "ndimage":
        return import_module("qibench.ndimage")
    if name not in _HOMES:
        raise AttributeError(f"module 'qibench' has no attribute '{name}'")
    globals()[name] = getattr(import_module(f"qibench.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
