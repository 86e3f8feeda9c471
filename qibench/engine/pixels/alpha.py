"""Colour is filtered times its alpha, the last channel, so that none bleeds from under it."""

import numpy as np

from qibench.support.arrays import Array

# Below this share of opaque, dividing by alpha may magnify ringing without bound.
_FAINT = 1e-4


def premultiplied(floats: Array, opaque: float) -> Array:
    product = floats * (floats[..., -1:] / opaque)
    product[..., -1] = floats[..., -1]
    return np.asarray(product)


def unmultiplied(moved: Array, opaque: float, source: Array, is_rounded: bool) -> Array:
    """Black where nothing shows. A faint pixel stays within the colours of the `source`."""
    share = moved[..., -1:] / opaque
    hidden = moved[..., -1] <= (0.5 if is_rounded else 0)
    straight = np.divide(moved, share, out=np.zeros_like(moved), where=~hidden[..., None])
    if (faint := ~hidden & (share[..., 0] < _FAINT)).any():
        low, high = (extreme.reduce(source, (0, 1)) for extreme in (np.fmin, np.fmax))
        straight[faint] = straight[faint].clip(low, high)
    straight[..., -1] = moved[..., -1].clip(0, opaque)
    return np.asarray(straight)
