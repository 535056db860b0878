"""Brings samples of any numeric type to the unsigned counts that the flight path takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._profile import is_thermal

_TOP = 65535
_REFLECTANCES = (-0.1, 1.6)
_KELVINS = (150.0, 400.0)


@dataclass(frozen=True)
class Counts:
    """The engine's count is (sample - base) * factor, rounded; `scale` and `offset` calibrate that count."""

    bits: int
    scale: tuple[float, ...]
    offset: tuple[float, ...]
    base: tuple[float, ...] = ()
    factor: tuple[float, ...] = ()
    """Empty where samples pass as they are."""

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype(np.uint8 if self.bits <= 8 else np.uint16)

    def convert(self, samples: NDArray[np.generic]) -> NDArray[np.unsignedinteger]:
        """Convert (bands, lines, width) samples. NaN becomes 0."""
        work = np.result_type(samples.dtype, np.float32)
        counts = samples.astype(work)
        with np.errstate(over="ignore", invalid="ignore"):
            counts -= np.array(self.base, work)[:, None, None]
            counts *= np.array(self.factor, work)[:, None, None]
        np.fmin(np.fmax(counts, 0, out=counts), np.iinfo(self.dtype).max, out=counts)
        return np.rint(counts, out=counts).astype(self.dtype)


def _is_native(dtype: np.dtype[np.generic]) -> bool:
    return dtype.kind == "u" and dtype.itemsize <= 2 and dtype.isnative


def _window(band: str, scale: float, offset: float) -> tuple[float, float]:
    """Return a base and factor that span the physical range, and keep whole counts whole where they can."""
    low, high = _KELVINS if is_thermal(band) else _REFLECTANCES
    factor = 2.0 ** math.floor(math.log2(_TOP * scale / (high - low)))
    if factor == 0.5 and _TOP * scale > 0.75 * (high - low):
        factor = 1.0
    first = (low - offset) / scale
    return (math.floor(first) if scale < 0.1 * (high - low) else first), factor


def calibrated_counts(
    dtype: np.dtype[np.generic], bands: Sequence[str], scale: Sequence[float], offset: Sequence[float]
) -> Counts:
    if _is_native(dtype) and max(scale) <= 2 and min(scale) >= 1e-6 and max(map(abs, offset)) <= 2000:
        return Counts(8 * dtype.itemsize, tuple(scale), tuple(offset))
    base, factor = zip(*map(_window, bands, scale, offset), strict=True)
    return Counts(
        16,
        tuple(step / times for step, times in zip(scale, factor, strict=True)),
        tuple(zero + first * step for zero, first, step in zip(offset, base, scale, strict=True)),
        base,
        factor,
    )


def uncalibrated_counts(dtype: np.dtype[np.generic], band_count: int, bits: int | None, raw: bool) -> Counts:
    """With `raw`, white does not matter, so every count is kept."""
    zeros, factor, base = (0.0,) * band_count, 1.0, 0.0
    if bits is not None and not 1 <= bits <= 16:
        raise InputError(f"--bits must be 1 to 16, not {bits}.")
    if dtype.kind == "f":
        factor, bits = (float(_TOP), 16) if bits is None else (2.0 ** (16 - bits), 16) if raw else (1.0, bits)
    elif raw:
        bits = min(8 * dtype.itemsize, 16)
        base = float(np.iinfo(dtype.str).min) if dtype.itemsize <= 2 else 0.0
    elif bits is None:
        bits = min(int(np.iinfo(dtype.str).max).bit_length(), 16)
    if _is_native(dtype) and (bits <= 8) == (dtype.itemsize == 1):
        return Counts(bits, zeros, zeros)
    return Counts(bits, zeros, zeros, (base,) * band_count, (factor,) * band_count)
