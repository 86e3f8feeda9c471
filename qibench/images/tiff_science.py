"""What maps and microscopes add to a TIFF: missing pixels, a place, and a pixel's size."""

import html
import math
import re
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from qibench.images.metadata import Resolution
from qibench.support.arrays import Array
from qibench.support.errors import printable
from qibench.support.threads import library_workers

NODATA, _GDAL_METADATA = 42113, 42112
_GEO_TAGS = {
    33550: "ModelPixelScale",
    33922: "ModelTiepoint",
    34264: "ModelTransformation",
    34735: "GeoKeyDirectory",
    34736: "GeoDoubleParams",
    34737: "GeoAsciiParams",
    _GDAL_METADATA: "GDAL_METADATA",
    50844: "RPCCoefficient",
}
_METRES = {
    **{"km": 1e3, "m": 1, "meter": 1, "cm": 1e-2, "mm": 1e-3, "nm": 1e-9, "pm": 1e-12},
    **dict.fromkeys(("um", "μm", "\\u00b5m", "micron", "microns", "micrometer"), 1e-6),
    **dict.fromkeys(("å", "\\u00c5", "angstrom"), 1e-10),
    **dict.fromkeys(("in", "inch"), 0.0254),
}


def _sample_value(text: str, samples: Array) -> float | None:
    """None if no sample can have it."""
    try:
        number = Decimal(text.strip().replace(",", "."))
    except InvalidOperation:
        return None
    if samples.dtype.kind != "f":
        limits = np.iinfo(samples.dtype)
        fits = number.is_finite() and limits.min <= number <= limits.max and number % 1 == 0
        return int(number) if fits else None
    value = float(number)
    extreme = math.copysign(float(np.finfo(samples.dtype).max), value)
    # The largest float is often written with too few digits.
    if math.isclose(value, extreme, rel_tol=1e-5):
        if abs(value) > abs(extreme) or (samples == extreme).any():
            return extreme
    elif math.isfinite(value) and abs(value) > abs(extreme):
        return None
    return value


def nodata_of(page: Any, samples: Array) -> float | None:
    return _sample_value(str(page.tags.valueof(NODATA, "")), samples)


def missing_pixels(page: Any, mask: Any, samples: Array) -> Array | None:
    """By a mask, or by the colour that GDAL sets aside for all bands together."""
    if mask is not None:
        return np.asarray(mask.asarray(maxworkers=library_workers()) == 0)
    stated = re.search(r'"NODATA_VALUES"[^>]*>([^<]+)', str(page.tags.valueof(_GDAL_METADATA)))
    colour = [_sample_value(word, samples) for word in stated[1].split()] if stated else []
    if len(colour) != samples.shape[2] or None in colour:
        return None
    return np.asarray((samples == np.array(colour, samples.dtype)).all(axis=2))


def geo_notes(page: Any) -> list[str]:
    names = [name for tag, name in _GEO_TAGS.items() if tag in page.tags]
    return [f"These geo tags are left out: {', '.join(names)}."] if names else []


def _pixel_sides(page: Any) -> list[tuple[float, str]]:
    """The width and the height, each with its unit, if OME or ImageJ states them."""
    if page.is_ome:
        found = dict(re.findall(r"""PhysicalSize(\w+)\s*=\s*["']([^"']*)""", page.description))
        axes = ("X", "Y" if "Y" in found else "X") if "X" in found else ()
        return [(float(found[a]), html.unescape(found.get(f"{a}Unit", "µm"))) for a in axes]
    units = dict(re.findall(r"^(y?unit)=(.+)$", page.imagej_description or "", re.M))
    if units.get("unit", "pixel").startswith("pixel"):
        return []
    x, y = (page.tags.valueof(tag, (1, 1)) for tag in ("XResolution", "YResolution"))
    return [(x[1] / x[0], units["unit"]), (y[1] / y[0], units.get("yunit", units["unit"]))]


def microscope_resolution(page: Any) -> tuple[Resolution | None, list[str]]:
    """With a note of what becomes of it."""
    try:
        sides = _pixel_sides(page)
        densities = [0.0254 / (side * _METRES[unit.strip().casefold()]) for side, unit in sides]
    except KeyError as error:
        unit = printable(error.args[0])
        return None, [f"The pixel size is left out, as its unit, {unit}, is not known."]
    except (ValueError, ZeroDivisionError):
        return None, ["The pixel size is left out, as it is damaged."]
    if not densities or not all(0 < density < math.inf for density in densities):
        return None, []
    note = (
        f"{'OME' if page.is_ome else 'ImageJ'}'s description is left out. "
        f"Its pixel size, in {sides[0][1].strip()}, becomes the resolution."
    )
    return Resolution(densities[0], densities[1], in_cm=True), [note]
