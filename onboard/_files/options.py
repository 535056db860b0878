"""What a user may say of a file, in addition to what it says or in its place."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from .._bands import band_name
from .._errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    bands: str | Sequence[str] | Mapping[str, int] | None = None
    """`green,red` by name, or `green=2,red=1` by number from 1."""
    nodata: float | None = None
    scale: float | Sequence[float] | None = None
    """One number for the reflective bands, or one a band; as is `offset`."""
    offset: float | Sequence[float] | None = None
    sun_elevation: float | None = None
    bits: int | None = None

    def __post_init__(self) -> None:
        self.requested_bands()
        if any(not math.isfinite(value) or value <= 0 for value in as_numbers(self.scale, "--scale")):
            raise InputError(f"--scale must be above 0, not {self.scale}")
        if any(not math.isfinite(value) for value in as_numbers(self.offset, "--offset")):
            raise InputError(f"--offset must be finite, not {self.offset}")
        if any(not -90 <= value <= 90 for value in as_numbers(self.sun_elevation, "--sun-elevation")):
            raise InputError(f"--sun-elevation is in degrees, from -90 to 90, not {self.sun_elevation}")
        if self.bits is not None and self.bits not in range(1, 17):
            raise InputError(f"--bits must be from 1 to 16, not {self.bits}")
        as_numbers(self.nodata, "--nodata")

    @classmethod
    def take(cls, settings: dict[str, Any]) -> "ReadOptions":
        """Remove these options from a command's keyword arguments, and return them."""
        return cls(**{field.name: settings.pop(field.name, None) for field in fields(cls)})

    def requested_bands(self) -> dict[str, int | None]:
        """Return each band asked for, with its number in the file where one was given."""
        if self.bands is None:
            return {}
        if isinstance(self.bands, Mapping):
            entries = [f"{name}={number}" for name, number in self.bands.items()]
        else:
            entries = self.bands.split(",") if isinstance(self.bands, str) else list(map(str, self.bands))
        requested: dict[str, int | None] = {}
        for entry in entries or [""]:
            text, equals, number = (part.strip() for part in entry.partition("="))
            if not text or text.isdecimal() or (equals and not (number.isdecimal() and int(number) > 0)):
                raise InputError(
                    f"--bands takes names (green,red), or names with band numbers from 1 (green=2,red=1), "
                    f"not {entry!r}"
                )
            if band_name(text) in requested:
                raise InputError(f"--bands names {band_name(text)} twice")
            requested[band_name(text)] = int(number) if equals else None
        return requested


def as_numbers(value: Any, flag: str) -> tuple[float, ...]:
    """Return none, one or several numbers as a tuple."""
    if value is None:
        return ()
    try:
        several = (
            not isinstance(value, str) and hasattr(value, "__len__") and getattr(value, "shape", None) != ()
        )
        return tuple(map(float, value)) if several else (float(value),)
    except (TypeError, ValueError):
        raise InputError(f"{flag} takes numbers, not {value!r}") from None
