"""Band names, calibration and times, from the many places where formats keep them."""

import math
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from .._bands import COMMON_NAMES, band_name
from .source import Band

COLOURS = ("red", "green", "blue", "alpha")
_MICROMETRES = {
    "blue": (0.455, 0.51),
    "green": (0.53, 0.59),
    "red": (0.63, 0.69),
    "nir": (0.76, 0.90),
    "swir16": (1.55, 1.75),
    "lwir": (10.3, 12.5),
}


def describe_bands(dataset: Any, path: Path) -> list[Band]:
    bands = []
    columns = (
        _descriptions(dataset),
        dataset.colorinterp,
        dataset.scales,
        dataset.offsets,
        dataset.nodatavals,
    )
    factor = (
        finite_number(dataset.tags(ns="ENVI").get("reflectance_scale_factor"))
        if dataset.driver == "ENVI"
        else None
    )
    for number, (description, colour, scale, offset, nodata) in enumerate(zip(*columns, strict=True), 1):
        tags = dataset.tags(number)
        if factor and (scale, offset) == (1, 0):
            scale = 1 / factor
        bits = _pnm_bits(path) if dataset.driver == "PNM" else _stored_bits(dataset, number)
        bands.append(
            Band(
                name=_name(description or tags.get("SPECTRAL_BAND_DESCRIPTION"), colour.name, tags),
                colour=colour.name if colour.name in COLOURS else None,
                scale=None if (scale, offset) == (1, 0) and not factor else scale,
                offset=offset,
                nodata=nodata,
                bits=bits,
            )
        )
    return bands


def _descriptions(dataset: Any) -> tuple[str | None, ...]:
    try:
        return dataset.descriptions
    except UnicodeDecodeError:  # rasterio reads only UTF-8
        return (None,) * dataset.count


def _name(description: str | None, interpretation: str, tags: dict[str, str]) -> str | None:
    name = band_name(description) if description else None
    if name in COMMON_NAMES:
        return name
    # As in "Band 3 - Green" or "green (560 nm)"; but "red edge" is not red.
    words = [band_name(word) for word in re.findall(r"(?:red.?edge|swir.?[12]\b|[a-z])[a-z0-9]*", name or "")]
    known = {word for word in words if word in COMMON_NAMES}
    if len(known) == 1:
        return known.pop()
    if interpretation not in COLOURS and interpretation in COMMON_NAMES:
        return interpretation
    wavelength = finite_number(tags.get("wavelength")) or 0
    micrometres = wavelength / 1000 if wavelength > 100 else wavelength
    return next((band for band, (low, high) in _MICROMETRES.items() if low <= micrometres <= high), name)


def _stored_bits(dataset: Any, number: int) -> int | None:
    bits = finite_number(dataset.tags(number, ns="IMAGE_STRUCTURE").get("NBITS"))
    dtype = np.dtype(dataset.dtypes[number - 1])
    return int(bits) if bits and dtype.kind != "f" and bits <= min(8 * dtype.itemsize, 16) else None


def _pnm_bits(path: Path) -> int | None:
    """GDAL does not pass on the header's largest value. Most writers put 65535 whatever the data."""
    with path.open("rb") as file:
        header = re.sub(rb"#[^\n]*", b"", file.read(4096)).split(maxsplit=4)
    largest = int(header[3]) if len(header) > 3 and header[3].isdigit() else 0
    return largest.bit_length() if 0 < largest < 65535 else None


def finite_number(text: str | None) -> float | None:
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def acquisition_time(tags: dict[str, str]) -> datetime | None:
    candidates = [tags.get(name, "") for name in ("ACQUISITIONDATETIME", "ACQUISITION_TIME")]
    candidates.append(f"{tags.get('IMAGING_DATE')}T{tags.get('IMAGING_TIME', '00:00')}")
    candidates += [
        tags.get(name, "").replace(":", "-", 2) for name in ("EXIF_DATETIMEORIGINAL", "TIFFTAG_DATETIME")
    ]
    return next(filter(None, map(parse_time, candidates)), None)


def parse_time(text: str) -> datetime | None:
    """Read an ISO 8601 time, taking it as UTC where it names no zone."""
    try:
        time = datetime.fromisoformat(text.strip())
    except ValueError:
        return None
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
