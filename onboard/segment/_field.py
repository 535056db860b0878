"""An image made ready for fitting: cropped to its data, standardised, with a floor under its variances."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .._files.options import is_thermal
from .._result import NO_DATA
from ._components import NO_PIXELS, Components, band_statistics, principal_components
from ._input import as_bands, line_blocks
from ._points import Points, summarise

MAX_BANDS = 64
LEAST_VARIANCE = 1e-6  # of the band's own
LEVELS_SAMPLED = 1 << 14


def _bounds(used: ArrayLike) -> slice:
    places = np.flatnonzero(used)
    return slice(places[0], places[-1] + 1)


def _rounding_variance(band: NDArray[Any], valid: NDArray[np.bool_]) -> float:
    """Return step ** 2 / 12 for a band's quantisation step: no class can be known to be narrower."""
    pixels = band[valid]
    levels = np.unique(pixels[:: max(1, len(pixels) // LEVELS_SAMPLED)]).astype(np.float64)
    if len(levels) > 16:  # so counts that were scaled, shifted or stored as floats are treated alike
        return float(np.diff(levels).min() ** 2 / 12)
    return 0.0 if band.dtype.kind == "f" else 1 / 12


class Field:
    """`values` is (bands, lines, width): zero where there is no data, else (pixel - centre) / spread."""

    def __init__(
        self, image: ArrayLike, valid: ArrayLike | None, components: int | None, bands: Sequence[str] | None
    ) -> None:
        pixels, usable = as_bands(image, valid)
        if bands is not None and len(bands) != len(pixels):
            raise InputError(f"{len(bands)} band names were given for {len(pixels)} bands")
        if (components or len(pixels)) > MAX_BANDS:
            raise InputError(
                f"{components or len(pixels)} bands are more than the {MAX_BANDS} that can be fitted at once: "
                "keep a few components (--components). An array must be (bands, lines, width)"
            )
        if not usable.any():
            raise InputError(NO_PIXELS)
        self.shape = usable.shape
        self.crop = _bounds(usable.any(axis=1)), _bounds(usable.any(axis=0))
        self.valid = usable[self.crop]
        self.count = int(np.count_nonzero(self.valid))
        pixels = pixels[:, self.crop[0], self.crop[1]]
        reflective = [band for band, name in zip(pixels, bands or (), strict=False) if not is_thermal(name)]
        self._bright_bands = reflective or list(pixels)

        rounding = np.array([_rounding_variance(band, self.valid) for band in pixels])
        self.components: Components | None = None
        if components is not None:
            self.components = principal_components(pixels, valid=self.valid)
            pixels = self.components.project(pixels, components)
            rounding = (self.components.axes[:components] / self.components.scale) ** 2 @ rounding
        self.centre, self.spread, _ = band_statistics(pixels, self.valid)
        self.floor = np.maximum(rounding / self.spread**2, LEAST_VARIANCE)
        self.values = np.empty(pixels.shape, np.float32)
        for lines in line_blocks(pixels.shape):
            block = np.where(self.valid[lines], pixels[:, lines], self.centre[:, None, None])
            self.values[:, lines] = (block - self.centre[:, None, None]) / self.spread[:, None, None]

    @cached_property
    def points(self) -> list[Points]:
        return summarise(self.values, self.valid)

    def in_own_units(self, log_likelihood: float) -> float:
        return log_likelihood - self.count * float(np.log(self.spread).sum())

    def blank_labels(self) -> NDArray[np.uint8]:
        """Return label 0 for each valid pixel, in the frame of no data that the kernels expect."""
        return np.pad(~self.valid * np.uint8(NO_DATA), 1, constant_values=NO_DATA)

    def sizes_and_brightness(
        self, labels: NDArray[np.uint8], classes: int
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return each segment's pixels and mean value, thermal bands aside; infinity for an empty one."""
        sizes, sums = np.zeros(classes, np.int64), np.zeros(classes)
        for lines in line_blocks(labels.shape):
            block = labels[lines].ravel().astype(np.intp)
            sizes += np.bincount(block, minlength=classes)[:classes]
            for band in self._bright_bands:
                sums += np.bincount(block, band[lines].ravel().astype(np.float64), classes)[:classes]
        return sizes, np.where(sizes > 0, sums / np.maximum(sizes, 1) / len(self._bright_bands), np.inf)

    def uncrop(self, array: NDArray[Any], fill: float) -> NDArray[Any]:
        whole = np.full(self.shape, fill, array.dtype)
        np.copyto(whole[self.crop], array, where=self.valid)
        return whole
