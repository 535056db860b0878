"""Which of a source's bands is which."""

import re
from collections.abc import Sequence

from .._bands import COMMON_NAMES, VISIBLE
from .._errors import InputError
from .._text import suggestion
from .source import Band

# The built-in profiles know one thermal band, fitted mostly at 12 micrometres.
_STAND_INS = {"lwir": ("lwir12", "lwir11"), "nir": ("nir08",)}


def name_bands(
    bands: Sequence[Band], requested: dict[str, int | None], own_names: bool, notes: list[str]
) -> dict[str, int]:
    """Return the index of each band on offer, by name: those requested, or else all that can be named.

    With `own_names`, a sensor's own names will do where no band has a common one.
    """
    if requested:
        named = _requested(bands, requested)
    else:
        named = _known(bands) or (_own(bands) if own_names else {}) or _guessed(bands, notes)
    for name, stand_ins in _STAND_INS.items():
        stand_in = next((other for other in stand_ins if other in named), None)
        if stand_in and name not in named:
            named = {name if key == stand_in else key: index for key, index in named.items()}
    return named


def alpha_index(bands: Sequence[Band], named: dict[str, int]) -> int | None:
    """Writers mark a fourth 8-bit band as alpha unasked, so one with a name of its own is not alpha."""
    alphas = (index for index, band in enumerate(bands) if _is_alpha(band) and index not in named.values())
    return next(alphas, None)


def _is_alpha(band: Band) -> bool:
    return band.name == "alpha" or (band.colour == "alpha" and band.name not in COMMON_NAMES)


def _known(bands: Sequence[Band]) -> dict[str, int]:
    described = any(band.name in COMMON_NAMES for band in bands)
    named: dict[str, int] = {}
    for index, band in enumerate(bands):
        name = band.name if described else band.colour
        if name and not _is_alpha(band):
            named.setdefault(name, index)
    return named


def _own(bands: Sequence[Band]) -> dict[str, int]:
    named = {
        band.name: index
        for index, band in enumerate(bands)
        if band.name and not re.search(r"(band|layer)[ _]?\d", band.name)
    }
    return named if len(named) == len(bands) > 1 else {}


def _guessed(bands: Sequence[Band], notes: list[str]) -> dict[str, int]:
    indexes = [index for index, band in enumerate(bands) if not _is_alpha(band)] or [0]
    names = ("red", "green", "blue") if len(indexes) >= 3 else ("pan",)
    named = dict(zip(names, indexes, strict=False))
    if len(indexes) > 1:
        taken = ",".join(f"{name}={index + 1}" for name, index in named.items())
        notes.append(f"its {len(indexes)} bands have no known names and are read as --bands {taken}")
    return named


def _requested(bands: Sequence[Band], requested: dict[str, int | None]) -> dict[str, int]:
    known = _known(bands)
    offered = {band.name: index for index, band in enumerate(bands) if band.name} | known
    for name, stand_ins in _STAND_INS.items():
        for other in filter(known.__contains__, stand_ins):
            offered.setdefault(name, known[other])
    plain = [index for index, band in enumerate(bands) if not _is_alpha(band)]
    by_place = not known and len(plain) == len(requested) and not all(name in offered for name in requested)
    # One visible band can serve for another.
    by_place |= len(plain) == len(requested) == 1 and {*known, *requested} <= set(VISIBLE)
    named = {}
    for place, (name, number) in enumerate(requested.items()):
        if number is not None and number > len(bands):
            raise InputError(f"--bands asks for band {number} as {name}, but it has only {len(bands)}")
        if number is not None:
            named[name] = number - 1
        elif by_place:
            named[name] = plain[place]
        elif name in offered:
            named[name] = offered[name]
        else:
            has = f"it has {', '.join(known)}" if known else f"its {len(bands)} bands have no known names"
            raise InputError(
                f"it has no band called {name}: {has}.{suggestion(name, known)} "
                f"Give a band by number as in --bands {name}=1"
            )
    return named
