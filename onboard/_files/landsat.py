"""Landsat scenes: band names and calibration from the MTL file."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._bands import is_thermal
from .._errors import InputError
from .._text import marked_encoding
from .metadata import finite_number, parse_time
from .source import Band, Window
from .stack import StackSource

_OLI = {"1": "coastal", "2": "blue", "3": "green", "4": "red", "5": "nir", "6": "swir16", "7": "swir22"}
_OLI |= {"8": "pan", "9": "cirrus", "10": "lwir11", "11": "lwir12"}
_TM = {"1": "blue", "2": "green", "3": "red", "4": "nir", "5": "swir16", "6": "lwir", "7": "swir22"}
_TM |= {"6_VCID_1": "lwir", "8": "pan"}
_MSS = {"1": "green", "2": "red", "4": "nir"}
_EARLY_MSS = {"4": "green", "5": "red", "7": "nir"}
# The bands of a Landsat 8 scene in one file, by their count. SPARCS has ten.
_STACKED = {11: list(_OLI), 10: [number for number in _OLI if number != "8"]}
_KELVIN_STEP = 0.01


def read_mtl(path: Path) -> dict[str, str]:
    """Return the file's values. A Level-2 file repeats keys for its Level-1 parent, and the first stands."""
    try:
        with path.open("rb") as file:
            data = file.read(2**20)
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}") from None
    text = data.decode(marked_encoding(data) or "utf-8", "replace")
    values: dict[str, str] = {}
    for line in text.splitlines():
        key, equals, value = line.partition("=")
        if equals:
            values.setdefault(key.strip().upper(), value.strip().strip('"'))
    if "SUN_ELEVATION" not in values:
        raise InputError(f"{path.name} is not a whole Landsat MTL file: it has no SUN_ELEVATION")
    return values


def _band_names(product: str, mtl: dict[str, str]) -> dict[str, str]:
    sensor = mtl.get("SENSOR_ID") or {"M": "MSS", "E": "ETM"}.get(product[1:2], "")
    satellite = re.search(r"[1-9]", mtl.get("SPACECRAFT_ID", product))
    number = int(satellite[0]) if satellite else 8
    if sensor == "MSS":
        return _MSS if number > 3 else _EARLY_MSS
    return _OLI if number >= 8 else _TM


class LandsatSource(StackSource):
    """`numbers` are the files' Landsat band numbers, or empty for one file that holds every band."""

    def __init__(self, paths: Sequence[Path], numbers: Sequence[str], mtl: Path | None) -> None:
        self._mtl_name = mtl.name if mtl else ""
        self._mtl = read_mtl(mtl) if mtl else {}
        self._names = _band_names(paths[0].name.upper(), self._mtl)
        super().__init__(paths, [None] * len(paths))
        self.files += (mtl,) if mtl else ()
        self._level_2 = self._mtl.get("PROCESSING_LEVEL", "").startswith("L2")
        self._kelvin: dict[int, NDArray[np.uint16]] = {}
        numbers = numbers or _STACKED.get(len(self.bands), [])
        if len(numbers) == len(self.bands):
            try:
                self._adopt(numbers)
            except InputError:
                self.close()
                raise

    def _adopt(self, numbers: Sequence[str]) -> None:
        # The MTL describes the counts as delivered, not a copy that someone has already converted.
        delivered = self.dtype == (np.uint16 if self._names is _OLI or self._level_2 else np.uint8)
        for index, number in enumerate(numbers):
            band = replace(self.bands[index], name=self._names.get(number, f"b{number}"))
            if delivered and band.scale is None:
                band = replace(band, nodata=0 if band.nodata is None else band.nodata)
                band = self._calibrate(band, index, number) if self._mtl else band
            self.bands[index] = band
        if self._kelvin:
            self.dtype = np.dtype(np.uint16)
        if self._mtl:
            self.acquired = parse_time(
                f"{self._mtl.get('DATE_ACQUIRED')}T{self._mtl.get('SCENE_CENTER_TIME', '00')}"
            )
            if delivered and not self._level_2:
                self.sun_elevation = self._value("SUN_ELEVATION")
        elif self.sun_elevation is None:
            self.sun_problem = "no MTL file lies beside it to give the sun's height; give --sun-elevation"

    def _value(self, key: str) -> float:
        value = finite_number(self._mtl.get(key))
        if value is None:
            raise InputError(f"{self._mtl_name} gives no number for {key}; fetch the file again")
        return value

    def _calibrate(self, band: Band, index: int, number: str) -> Band:
        thermal = is_thermal(band.name or "")
        if thermal and not self._level_2:
            if f"K1_CONSTANT_BAND_{number}" not in self._mtl:
                return band
            self._kelvin[index] = self._kelvin_table(number)
            return replace(band, scale=_KELVIN_STEP, nodata=0)
        key = f"TEMPERATURE_{{}}_BAND_ST_B{number}" if thermal else f"REFLECTANCE_{{}}_BAND_{number}"
        if key.format("MULT") not in self._mtl:
            return band
        return replace(band, scale=self._value(key.format("MULT")), offset=self._value(key.format("ADD")))

    def _kelvin_table(self, number: str) -> NDArray[np.uint16]:
        """Thermal counts are linear in radiance; Planck's law, inverted, gives brightness temperature."""
        gain, bias, k1, k2 = (
            self._value(f"{key}_BAND_{number}")
            for key in ("RADIANCE_MULT", "RADIANCE_ADD", "K1_CONSTANT", "K2_CONSTANT")
        )
        radiance = np.maximum(np.arange(65536) * gain + bias, 1e-6)
        table = np.clip(np.rint(k2 / np.log1p(k1 / radiance) / _KELVIN_STEP), 1, 65535).astype(np.uint16)
        table[0] = 0
        return table

    def read(self, indexes: Sequence[int], top: int, lines: int) -> Window:
        pixels, valid = super().read(indexes, top, lines)
        for slot, index in enumerate(indexes):
            if index in self._kelvin:
                pixels[slot] = self._kelvin[index][pixels[slot]]
        return pixels, valid
