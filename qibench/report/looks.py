"""Each kernel's colour, marker and dashes, which are the same in every plot."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

from qibench.schemes.model import CLAMP

# From Okabe and Ito's and Tol's palettes. Kernels that are often compared are in different rows.
_BUILT_IN = {
    "#0072B2": "sn3 sp1-quasi-fir histo2 dalai1 lanczos2-raw scipy:0 torch:bicubic",
    "#D55E00": "sp3-quasi lanczos3 dalai2 sp0-quasi scipy:1 opencv:area",
    "#009E73": "sp3 dalai3 lanczos3-raw scipy:2 pillow:bilinear torch:bicubic-default",
    "#000000": "sp5 keys lanczos4-raw scipy:4 opencv:linear itk:bspline",
    "#CC79A7": "sn2 stable8 mitchell scipy:5 torch:bilinear ewa-lanczos-sharp",
    "#E69F00": "omoms3 linear steady8 lagrange3 skimage:1 vips:bicubic",
    "#56B4E9": "sp2 linear-shifted stable6 sp2-smooth skimage:3 periodic-sinc",
    "#882255": "sn1 qb3 dodgson omoms4 opencv:cubic",
    "#999933": "omoms2 qb3-wide nearest histo3 pillow:bicubic",
    "#332288": "sp1-quasi steady6 lanczos2 mks2013 scipy:3 pillow:lanczos",
    "#777777": "sp2-quasi keys6 sp3-smooth blu3 opencv:lanczos4 ewa-lanczos",
    "#44AA99": "omoms5 lanczos4 mks2021 sp4 omoms3-quasi opencv:cubic-default",
}
# No built-in kernel has these, so a user's own stands out.
_OTHER_COLOURS = ("#E8112D", "#9400D3", "#8B5A2B", "#4CB200", "#FF1FB4")
_MARKERS = "os^vDPX<>*hpd"
_DASHES = ("-", "--", "-.", ":")


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str
    dashes: str
    hollow: bool = False


def _look(colour: str, number: int) -> Look:
    return Look(colour, _MARKERS[number % len(_MARKERS)], _DASHES[number % len(_DASHES)])


_FIXED = {
    name: _look(colour, row + 5 * place)
    for row, (colour, names) in enumerate(_BUILT_IN.items())
    for place, name in enumerate(names.split())
}
_OTHERS = [_look(colour, number) for number in range(len(_MARKERS)) for colour in _OTHER_COLOURS]


def _clamped(look: Look) -> Look:
    return replace(look, hollow=True, dashes=_DASHES[_DASHES.index(look.dashes) - 1])


def kernel_looks(kernels: Iterable[str]) -> dict[str, Look]:
    """A name that is not built in picks its look. If that is taken here, it gets the next."""
    plain = {name: name.removesuffix(CLAMP) for name in kernels}
    found = dict(_FIXED)
    for name in sorted(set(plain.values()) - _FIXED.keys()):
        start = zlib.crc32(name.encode(errors="replace")) % len(_OTHERS)
        free = (look for look in _OTHERS[start:] + _OTHERS if look not in found.values())
        found[name] = next(free, _OTHERS[start])
    return {
        name: found[base] if name == base else _clamped(found[base]) for name, base in plain.items()
    }


def plain_look(number: int) -> Look:
    """For a curve that is no kernel's."""
    return replace(_look(list(_BUILT_IN)[number % len(_BUILT_IN)], number), marker="")
