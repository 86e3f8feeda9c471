"""How a file says that its values stand for light: by PNG's chunks, or by its ICC profile."""

import struct
from collections.abc import Callable

import numpy as np

from qibench.images.metadata import Metadata, profile_fits
from qibench.images.picture import from_linear_light, to_linear_light
from qibench.support.arrays import Array
from qibench.support.errors import InputError, notice

# A curve is the light at each of these values. None stands for sRGB's.
Curve = Array | None
_VALUES = np.linspace(0, 1, 2**16)


def _bt709(x: Array) -> Array:
    return np.where(x < 0.081243, x / 4.5, ((x + 0.099297) / 1.099297) ** (1 / 0.45))


def _perceptual_quantiser(x: Array) -> Array:
    root = x ** (32 / 2523)
    ratio = np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)
    return np.asarray(ratio ** (8192 / 1305))


def _hybrid_log_gamma(x: Array) -> Array:
    return np.where(x <= 0.5, x**2 / 3, (np.exp((x - 0.55991073) / 0.17883277) + 0.28466892) / 12)


# By their numbers in ITU-T H.273.
_UNSPECIFIED, _LINEAR = 2, 8
_TRANSFERS: dict[int, Callable[[Array], Array]] = {
    **dict.fromkeys((1, 6, 14, 15), _bt709),
    4: lambda x: x**2.2,
    5: lambda x: x**2.8,
    _LINEAR: lambda x: x,
    13: lambda x: to_linear_light(x, 1),
    16: _perceptual_quantiser,
    18: _hybrid_log_gamma,
}


def _of_cicp(chunk: bytes) -> Array:
    _, transfer, _, is_full_range = chunk
    if transfer not in _TRANSFERS:
        raise InputError(f"--linear-light does not know the curve {transfer} that its cICP states.")
    if not is_full_range and transfer != _LINEAR:
        raise InputError("--linear-light needs the full range, and its cICP states a narrow one.")
    return _TRANSFERS[transfer](_VALUES)


def _parametric(tag: bytes) -> Array:
    (kind,) = struct.unpack_from(">H", tag, 8)
    numbers = (np.frombuffer(tag, ">i4", (1, 3, 4, 5, 7)[kind], 12) / 2**16).tolist()
    # The letters are those of the ICC's specification.
    g, a, b, c, d, e, f = numbers + [1, 1, 0, 0, 0, 0, 0][len(numbers) :]
    power = np.maximum(a * _VALUES + b, 0) ** g
    if kind < 3:
        return np.asarray(power + c)
    return np.asarray(np.where(d <= _VALUES, power + e, c * _VALUES + f))


def _of_profile(profile: bytes, name: bytes) -> Array:
    (count,) = struct.unpack_from(">I", profile, 128)
    entries = struct.iter_unpack(">4sI4x", profile[132 : 132 + 12 * count])
    tag = profile[dict(entries)[name] :]
    if tag.startswith(b"para"):
        return _parametric(tag)
    table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
    if len(table) < 2:
        return np.asarray(_VALUES ** (table[0] / 256 if len(table) else 1))
    return np.asarray(np.interp(_VALUES, np.linspace(0, 1, len(table)), table / 65535))


def _stated(metadata: Metadata, channel: int, is_rgb: bool) -> Curve:
    """In PNG's order of precedence."""
    chunks, profile = dict(metadata.png_colour), metadata.profile
    if b"cICP" in chunks and chunks[b"cICP"][1] != _UNSPECIFIED:
        return _of_cicp(chunks[b"cICP"])
    if profile_fits(profile, is_rgb):
        try:
            return _of_profile(profile, (b"rTRC", b"gTRC", b"bTRC")[channel] if is_rgb else b"kTRC")
        except (LookupError, ValueError, struct.error):
            notice("A colour profile has no plain curves, so --linear-light takes that of sRGB.")
            return None
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) / 100_000
    return _VALUES ** (1 / gamma) if gamma and b"sRGB" not in chunks else None


def stated_curves(metadata: Metadata, count: int) -> list[Curve]:
    """One for each of `count` colour channels."""
    curves: list[Curve] = []
    for channel in range(count):
        curve = _stated(metadata, channel, is_rgb=count == 3)
        # A profile holds sRGB's curve only rounded.
        if curve is None or np.allclose(curve, to_linear_light(_VALUES, 1), rtol=0, atol=1e-4):
            curves.append(None)
        else:
            # It must rise all the way, to be undone.
            curves.append(np.maximum.accumulate(curve) + 1e-9 * _VALUES)
    return curves


def _through(values: Array, white: float, old: Array, new: Array) -> Array:
    """Beyond black and white, the curve goes on with a slope of 1."""
    shares = values / white
    beyond = shares - shares.clip(old[0], old[-1])
    return np.asarray(white * (np.interp(shares, old, new) + beyond))


def to_light(values: Array, white: float, curve: Curve) -> Array:
    if curve is None:
        return to_linear_light(values, white)
    return _through(values, white, _VALUES, curve)


def from_light(light: Array, white: float, curve: Curve) -> Array:
    if curve is None:
        return from_linear_light(light, white)
    return _through(light, white, curve, _VALUES)
