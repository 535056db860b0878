"""The names of bands."""

import re
from collections.abc import Iterable, Sequence

from ._errors import InputError

_ALIASES = {
    **dict.fromkeys(("p", "panchromatic", "grey", "gray"), "pan"),
    **dict.fromkeys(("b", "blueband"), "blue"),
    **dict.fromkeys(("g", "xs1", "greenband"), "green"),
    **dict.fromkeys(("r", "xs2", "redband"), "red"),
    **dict.fromkeys(("xs3", "nearinfrared", "nearir"), "nir"),
    **dict.fromkeys(("swir", "swir1", "xs4"), "swir16"),
    "swir2": "swir22",
    **dict.fromkeys(("tir", "thermal"), "lwir"),
    **dict.fromkeys(("tir1", "tirs1"), "lwir11"),
    **dict.fromkeys(("tir2", "tirs2"), "lwir12"),
}
VISIBLE = ("pan", "blue", "green", "red")
COMMON_NAMES = (
    *VISIBLE,
    *("coastal", "yellow", "rededge", "nir", "nir08", "nir09", "cirrus", "swir16", "swir22"),
    *("lwir", "lwir11", "lwir12"),
)


def band_name(text: str) -> str:
    """Return the STAC common name for one of its spellings; other names are only lower-cased."""
    bare = re.sub(r"[\s_.-]", "", text.lower())
    return bare if bare in COMMON_NAMES else _ALIASES.get(bare, text.strip().lower())


def is_thermal(name: str) -> bool:
    return name.startswith("lwir")


def in_order(bands: str | Sequence[str]) -> tuple[str, ...]:
    """Return the common names of a line's bands, from a sequence or from one string with commas."""
    if isinstance(bands, str):
        bands = bands.split(",")
    # A set has no order, and a mapping's numbers would be ignored.
    ordered = isinstance(bands, Iterable) and not isinstance(bands, set | frozenset | dict)
    texts = tuple(bands) if ordered else ()
    if not texts or not all(isinstance(text, str) and text.strip() and "=" not in text for text in texts):
        raise InputError(f"--bands must list the names of a line's bands, in order, not {bands!r}.")
    names = tuple(band_name(str(text)) for text in texts)
    if len(set(names)) < len(names):
        raise InputError(f"--bands must name each band once, not {', '.join(names)}.")
    return names
