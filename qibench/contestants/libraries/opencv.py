"""OpenCV's `warpAffine` and `resize`."""

import math
from typing import Any

from qibench.contestants.library import Library, Setting, in_xy
from qibench.contestants.model import DTYPES, Call
from qibench.support.arrays import Array, Shape


def _settings() -> list[Setting]:
    import cv2

    return [(cv2.getNumThreads, cv2.setNumThreads)]


def _opencv(call: Call) -> Any:
    import cv2

    if cv2.getNumThreads() != call.workers:
        cv2.setNumThreads(call.workers)
    return cv2


def _warp(method: str, image: Array, matrix: Array, call: Call) -> Any:
    cv2 = _opencv(call)
    flags = getattr(cv2, f"INTER_{method.upper()}") | cv2.WARP_INVERSE_MAP
    border = cv2.BORDER_REFLECT if call.boundary == "reflect" else cv2.BORDER_CONSTANT
    return cv2.warpAffine(image, in_xy(matrix), image.shape[1::-1], flags=flags, borderMode=border)


def _resize(method: str, image: Array, shape: Shape, call: Call) -> Any:
    cv2 = _opencv(call)
    # Only INTER_AREA is anti-aliased, and OpenCV's documentation recommends it for shrinking.
    shrinks = math.prod(shape) < math.prod(image.shape[:2])
    chosen = "area" if shrinks and call.antialias else method
    return cv2.resize(image, shape[::-1], interpolation=getattr(cv2, f"INTER_{chosen.upper()}"))


_METHODS = ("linear", "cubic", "lanczos4")
LIBRARY = Library(
    "cv2", _METHODS, _warp, _resize, "opencv", interleaved=DTYPES, threaded=True, settings=_settings
)
