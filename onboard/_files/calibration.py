"""From counts to reflectance and kelvin, or, failing that, to a bit depth."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from .._bands import COMMON_NAMES, VISIBLE, is_thermal
from .._errors import InputError
from .options import ReadOptions, as_numbers
from .source import Band, Window

REFLECTANCE_RANGE = (-0.2, 1.7)
KELVIN_RANGE = (140.0, 400.0)
_USUAL_DEPTHS = (8, 10, 12, 14, 16)
_UNIT_PEAK = 2.0  # floats up to here run from 0 to 1, with some overshoot


def physical_range(name: str) -> tuple[float, float]:
    return KELVIN_RANGE if is_thermal(name) else REFLECTANCE_RANGE


def apply_options(bands: dict[str, Band], options: ReadOptions) -> dict[str, Band]:
    """Put the user's scale, offset and nodata in the file's place."""
    scales = _per_band(options.scale, "--scale", list(bands))
    offsets = _per_band(options.offset, "--offset", list(bands))
    settled = {}
    for name, band in bands.items():
        scale = scales.get(name, band.scale)
        if scale is None and name in offsets:
            raise InputError("--offset needs --scale, since the file gives none")
        if scale is not None and not 0 < scale < np.inf:
            raise InputError(f"its {name} band has the scale {scale:g}, which cannot be used; give --scale")
        nodata = band.nodata if options.nodata is None else float(options.nodata)
        settled[name] = replace(band, scale=scale, offset=offsets.get(name, band.offset), nodata=nodata)
    return settled


def _per_band(given: object, flag: str, names: list[str]) -> dict[str, float]:
    values = as_numbers(given, flag)
    if len(values) == 1:  # one number cannot serve for reflectance and for kelvin
        return dict.fromkeys([name for name in names if not is_thermal(name)] or names, values[0])
    if values and len(values) != len(names):
        raise InputError(
            f"{flag} has {len(values)} numbers for {len(names)} bands ({', '.join(names)}); give one, "
            "or one a band"
        )
    return dict(zip(names, values, strict=False))


def adopt_physical_floats(
    bands: dict[str, Band], has_sun: bool, peak: Callable[[str], float]
) -> dict[str, Band]:
    """Give a scale of 1 to float bands that are already reflectance or kelvin.

    A picture is also saved from 0 to 1, so something must mark the scene as a measurement: described bands,
    a band that no camera has, a sun elevation, or a scale on another band.
    """
    measured = has_sun or any(
        band.name in COMMON_NAMES or name not in VISIBLE or band.scale is not None
        for name, band in bands.items()
    )
    unscaled = [name for name, band in bands.items() if band.scale is None]
    reflective = [name for name in unscaled if not is_thermal(name)]
    if not measured or any(peak(name) > _UNIT_PEAK for name in reflective):
        return bands
    physical = [
        name for name in unscaled if name in reflective or KELVIN_RANGE[0] <= peak(name) <= KELVIN_RANGE[1]
    ]
    return bands | {name: replace(bands[name], scale=1.0) for name in physical}


def calibrated_bands(bands: dict[str, Band], notes: list[str]) -> dict[str, Band]:
    """Return the bands that have a scale; none unless a reflective band is among them, where there is one."""
    scaled = {name: band for name, band in bands.items() if band.scale is not None}
    if all(map(is_thermal, scaled)) and len(scaled) < len(bands):
        return {}
    if left_out := [name for name in bands if name not in scaled and name in COMMON_NAMES]:
        notes.append(
            f"no scale is known for {', '.join(left_out)}, left unused; give --scale one number a band"
        )
    return scaled


def survey(windows: Iterable[Window]) -> tuple[list[float], bool]:
    """Return each band's largest valid value, and whether all are 8-bit values stretched to 16."""
    peaks, stretched = np.array(-np.inf), True
    for pixels, valid in windows:
        values = pixels.reshape(len(pixels), -1) if valid is None else pixels[:, valid]
        peaks = np.maximum(peaks, values.max(axis=1) if values.size else np.full(len(pixels), -np.inf))
        stretched = stretched and values.dtype == np.uint16 and not (values % 257).any()
    return peaks.tolist(), stretched


def guess_bits(peak: float, stretched: bool, is_float: bool, notes: list[str]) -> int | None:
    """Return the least usual depth that holds the peak; None for floats from 0 to 1."""
    if is_float and peak <= _UNIT_PEAK:
        if peak > 0:
            notes.append(
                "its floats are read as a picture from 0 to 1; if they are reflectance, give --scale 1"
            )
        return None
    if peak <= 0:
        return 16
    bits = 16 if stretched else next((depth for depth in _USUAL_DEPTHS if peak < 2**depth), None)
    if bits is None:
        raise InputError(
            f"its values reach {peak:g}, beyond 16-bit counts; give --scale to turn them into reflectance, "
            "or --nodata if that is a fill value"
        )
    notes.append(
        f"it gives neither a scale nor a bit depth, and is read as {bits}-bit counts, which its values fit; "
        "give --bits, or --scale for reflectance"
    )
    return bits
