"""Which pixels hold no data, and whether the others can be what the calibration says."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bands import is_thermal
from .._errors import InputError
from .calibration import physical_range
from .source import Band, both_valid

_DARKEST_MEASURED = -0.05  # noise does not take reflectance this far below zero
_FILL_BELOW = -999  # -9999, -32768, -3.4e38 and their kin
_SAMPLE_SIDE = 64
_WORTH_A_WARNING = 0.01
_WORTH_REFUSING = 0.25
_ENOUGH_TO_STOP_EARLY = 50_000


class Validity:
    """Finds the valid pixels of each window. `notes` then tells of any fill that no tag declared."""

    def __init__(self, bands: dict[str, Band], dtype: np.dtype[Any]) -> None:
        self._bands, self._dtype = list(bands.values()), dtype
        self._untagged = all(band.nodata is None for band in self._bands)
        self._zero_is_fill = self._untagged and all(
            band.scale is not None and band.offset < (100 if is_thermal(name) else _DARKEST_MEASURED)
            for name, band in bands.items()
            if not is_thermal(name) or len(bands) == 1
        )
        self._decisive = [_cannot_be_measured(name, band) for name, band in bands.items()]
        self._found: set[str] = set()

    def of(self, pixels: NDArray[Any]) -> NDArray[np.bool_] | None:
        valid = self._untagged_fill(pixels) if self._untagged else self._tagged_fill(pixels)
        if self._dtype.kind == "f":
            valid = both_valid(valid, np.isfinite(pixels).all(axis=0))
        return valid

    def _tagged_fill(self, pixels: NDArray[Any]) -> NDArray[np.bool_]:
        """Black in one band of a picture is a colour; a value that cannot be measured spoils the pixel."""
        some, spoiled = np.zeros((2, *pixels.shape[1:]), bool)
        for values, band, decisive in zip(pixels, self._bands, self._decisive, strict=True):
            fill = self._equal(values, band.nodata)
            some |= ~fill
            if decisive:
                spoiled |= fill
        return some & ~spoiled

    def _equal(self, values: NDArray[Any], nodata: float | None) -> NDArray[np.bool_]:
        if nodata is not None and self._dtype.kind == "f":
            with np.errstate(over="ignore"):
                return values == self._dtype.type(nodata)
        if nodata is not None and float(nodata).is_integer():
            return values == int(nodata)
        return np.zeros(values.shape, bool)

    def _untagged_fill(self, pixels: NDArray[Any]) -> NDArray[np.bool_] | None:
        valid = None
        if self._dtype.kind != "u" and self._dtype.itemsize > 1:
            # A signed count can be far below zero by design, where an offset brings it back.
            limits = [min(_FILL_BELOW, (-1 - band.offset) / (band.scale or 1)) for band in self._bands]
            low = [values <= limit for values, limit in zip(pixels, limits, strict=True)]
            if (fill := np.logical_or.reduce(low)).any():
                valid = ~fill
                self._found.add("values far below zero are taken as no data; give --nodata to say otherwise")
        if self._zero_is_fill and not pixels[0].all() and (collar := _collar(pixels)).any():
            valid = both_valid(valid, ~collar)
            self._found.add("its black collar has no nodata tag, and is taken as no data, as by --nodata 0")
        return valid

    def notes(self) -> list[str]:
        return sorted(self._found)


def _collar(pixels: NDArray[Any]) -> NDArray[np.bool_]:
    """Return the black pixels that run in from either end of their line. A lone one is noise."""
    black: Any = ~pixels.any(axis=0)
    from_left = np.logical_and.accumulate(black, axis=1) & black[:, :2].all(axis=1)[:, None]
    from_right = np.logical_and.accumulate(black[:, ::-1], axis=1) & black[:, -2:].all(axis=1)[:, None]
    return from_left | from_right[:, ::-1]


def _cannot_be_measured(name: str, band: Band) -> bool:
    if band.nodata is None:
        return False
    if band.scale is None:
        return not 0 <= band.nodata <= 255
    low, high = physical_range(name)
    return not max(low, _DARKEST_MEASURED) <= band.nodata * band.scale + band.offset <= high


class Inspection:
    """Watches a sample of the valid pixels go by, for a black collar and for impossible values."""

    def __init__(self, bands: dict[str, Band], bits: int | None) -> None:
        self._bands, self._bits = bands, bits
        self._calibrated = all(band.scale is not None for band in bands.values())
        self._seen = self._collar = 0
        self._outside = np.zeros(len(bands), np.int64)
        self._extremes = np.array([[np.inf, -np.inf]] * len(bands))
        ranges = [self._count_range(name, band) for name, band in bands.items()]
        self._low, self._high = np.array(ranges, float).T[:, :, None]

    def _count_range(self, name: str, band: Band) -> tuple[float, float]:
        if band.scale is None:
            return -np.inf, 2**self._bits - 1 if self._bits else np.inf
        low, high = physical_range(name)
        return (low - band.offset) / band.scale, (high - band.offset) / band.scale

    def add(self, pixels: NDArray[Any], valid: NDArray[np.bool_] | None) -> None:
        rows, columns = (slice(None, None, max(side // _SAMPLE_SIDE, 1)) for side in pixels.shape[1:])
        sample = np.ascontiguousarray(pixels[:, rows, columns])
        kept = None if valid is None else valid[rows, columns]
        values = sample.reshape(len(sample), -1) if kept is None else sample[:, kept]
        if not values.size:
            return
        self._seen += values.shape[1]
        least, most = values.min(axis=1), values.max(axis=1)
        np.minimum(self._extremes[:, 0], least, out=self._extremes[:, 0])
        np.maximum(self._extremes[:, 1], most, out=self._extremes[:, 1])
        if (least <= 0).all():
            collar = _collar(sample)
            self._collar += int(np.count_nonzero(collar if kept is None else collar & kept))
        if (least < self._low[:, 0]).any() or (most > self._high[:, 0]).any():
            self._outside += ((values < self._low) | (values > self._high)).sum(axis=1)
            if self._seen > _ENOUGH_TO_STOP_EARLY and self._outside.max() > 0.9 * self._seen:
                raise InputError(self._describe_outside())

    def conclude(self) -> list[str]:
        """Return warnings, or raise where a decision would mean nothing."""
        notes = []
        if self._outside.max() > _WORTH_REFUSING * self._seen:
            raise InputError(self._describe_outside())
        if self._outside.max() > _WORTH_A_WARNING * self._seen:
            notes.append(self._describe_outside())
        if _WORTH_A_WARNING * self._seen < self._collar < self._seen:
            notes.append(
                "black pixels along its edges count as clear ground; if they are a collar, give --nodata 0"
            )
        if (
            self._calibrated
            and self._seen
            and 0 < max(self._span(slot)[1] for slot in range(len(self._bands))) < 0.005
        ):
            notes.append("its reflectance stays under 0.005; unless it is night, check --scale")
        return notes

    def _span(self, slot: int) -> NDArray[np.float64]:
        band = list(self._bands.values())[slot]
        return self._extremes[slot] * (band.scale or 1) + (band.offset if band.scale else 0)

    def _describe_outside(self) -> str:
        slot = int(self._outside.argmax())
        name = list(self._bands)[slot]
        low, high = self._span(slot)
        share = self._outside[slot] / self._seen
        found = f"{share:.0%} of its {name} values, which run from {low:.4g} to {high:.4g},"
        if not self._calibrated:
            return f"{found} do not fit in {self._bits} bits; check --bits, or give --nodata for a fill value"
        unit = "kelvin" if is_thermal(name) else "reflectance"
        return f"{found} cannot be {unit}; check --scale and --offset, or give --nodata for a fill value"
