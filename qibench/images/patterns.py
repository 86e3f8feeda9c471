"""Generated 8-bit test patterns."""

from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw

from qibench.support.arrays import Array

_SIZE = 256
# Ink and ground stay clear of 0 and 255, so that overshoot shows.
INK, GROUND = 32, 192
# Strokes on a grid of 4×6, as x and y digits. A font would differ between machines.
_LETTERS = {
    "A": "062046 1434",
    "B": "0600304142334445360603 0333",
    "C": "4130100105163645",
    "E": "40000646 0333",
    "H": "0006 4046 0343",
    "I": "1030 2026 1636",
    "K": "0006 400346",
    "L": "000646",
    "M": "0600234046",
    "N": "06004640",
    "P": "06003041423303",
    "Q": "103041453616050110 2446",
    "R": "06003041423303 2346",
    "S": "413010010213334445361605",
    "X": "0046 4006",
}


def _wave(cycles: Array) -> Array:
    return np.asarray(np.rint(128 + 100 * np.cos(2 * np.pi * cycles)), np.uint8)


def parallel_lines() -> Array:
    """A cosine of period 3 pixels and amplitude 100."""
    return _wave(np.tile(np.arange(_SIZE) / 3, (_SIZE, 1)))


def zone_plate() -> Array:
    """Rings whose frequency reaches 0.5 cycles per pixel at the middle of each edge."""
    y, x = np.indices((_SIZE, _SIZE)) - (_SIZE - 1) / 2
    return _wave((x * x + y * y) / (2 * _SIZE))


def line_art() -> Array:
    """One-pixel lines, circles and filled shapes, with hard edges."""
    image = Image.new("L", (_SIZE, _SIZE), GROUND)
    draw = ImageDraw.Draw(image)
    for at in range(8, _SIZE, 21):
        draw.line([(at, 0), (at, 90)], INK)
        draw.line([(0, at), (70, at)], INK)
        draw.line([(250, 250), (250 - at // 2, 150)], INK)
    for radius in (10, 17, 26):
        draw.ellipse([128 - radius, 128 - radius, 128 + radius, 128 + radius], outline=INK)
    draw.rectangle([123, 123, 133, 133], INK)
    draw.polygon([(100, 150), (150, 160), (110, 200)], INK)
    return np.array(image)


def text() -> Array:
    """Lines of capitals, 6 to 18 pixels high."""
    fine = 4
    image = Image.new("L", (_SIZE * fine, _SIZE * fine), GROUND)
    draw, top = ImageDraw.Draw(image), 6
    for unit in (3, 2, 2, 1, 1, 3, 1, 2, 1, 1, 2, 3, 1, 2):
        for place, letter in enumerate("QIBENCH RESAMPLES PIXELS KERNELS SHARP LINES"):
            for stroke in _LETTERS.get(letter, "").split():
                grid = np.array(list(stroke), int).reshape(-1, 2) + np.array([6 * place, 0])
                points = fine * (unit * grid + (6.5, top + 0.5))
                draw.line(points.ravel().tolist(), INK, width=fine * (unit + 1) // 2)
        top += 6 * unit + 7
    return np.array(image.reduce(fine))


PATTERNS: dict[str, Callable[[], Array]] = {
    "parallel-lines": parallel_lines,
    "zone-plate": zone_plate,
    "line-art": line_art,
    "text": text,
}
