"""Principal components, from moments gathered line by line (Barreto, section 4)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from ._input import as_bands, line_blocks, whole_number

NO_PIXELS = "no pixel holds data, so there is nothing to fit; check the no-data value (--nodata)"
CONSTANT = "the image is constant: every valid pixel has the same value, so there is nothing to separate"


@dataclass(frozen=True, eq=False)
class Components:
    """The principal axes of a set of bands, the strongest first."""

    mean: NDArray[np.float64]
    scale: NDArray[np.float64]
    """What each band is divided by: its standard deviation, or 1."""
    axes: NDArray[np.float64]
    """(components, bands), of unit length, each signed so that its weights sum to 0 or more."""
    variances: NDArray[np.float64]

    @property
    def explained(self) -> NDArray[np.float64]:
        """Each component's share of the variance, from 0 to 1."""
        return self.variances / self.variances.sum()

    def project(self, image: ArrayLike, count: int = 1) -> NDArray[np.float32]:
        """Return an image's first `count` components: (count, lines, width), NaN where it has no data."""
        pixels, valid = as_bands(image, None)
        if len(pixels) != len(self.mean):
            raise InputError(f"the components are of {len(self.mean)} bands, but the image has {len(pixels)}")
        weights = self.axes[: whole_number(count, "components", 1, len(self.axes))] / self.scale
        projected = np.empty((count, *valid.shape), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):  # no-data pixels may hold anything
            for lines in line_blocks(valid.shape):
                projected[:, lines] = np.tensordot(weights, pixels[:, lines] - self.mean[:, None, None], 1)
        projected[:, ~valid] = np.nan
        return projected


class _Moments:
    """Running sums about the first pixel seen, so that a large offset costs no precision."""

    def __init__(self) -> None:
        self.count = 0
        self.origin = self.sums = self.products = np.empty(0)

    def add(self, image: ArrayLike, valid: ArrayLike | None) -> None:
        pixels, usable = as_bands(image, valid)
        if self.count and len(pixels) != len(self.origin):
            raise InputError(f"lines of {len(pixels)} bands follow lines of {len(self.origin)}")
        for lines in line_blocks(usable.shape):
            block = pixels[:, lines].reshape(len(pixels), -1).compress(usable[lines].ravel(), axis=1)
            if not block.size:
                continue
            if not self.count:
                self.origin = block[:, 0].astype(np.float64)
                self.sums, self.products = np.zeros(len(block)), np.zeros((len(block), len(block)))
            with np.errstate(over="ignore", invalid="ignore"):
                shifted = block - self.origin[:, None]
                self.sums += shifted.sum(axis=1)
                self.products += shifted @ shifted.T
            self.count += block.shape[1]

    def mean_and_covariance(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        if not self.count:
            raise InputError(NO_PIXELS)
        if not np.isfinite(self.products).all():
            raise InputError("some values are too large to square; if they mark no data, say so (--nodata)")
        if not self.products.any():
            raise InputError(CONSTANT)
        shift = self.sums / self.count
        return self.origin + shift, self.products / self.count - np.outer(shift, shift)


def band_statistics(
    image: ArrayLike | Iterator[ArrayLike], valid: ArrayLike | None
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Return the bands' means, standard deviations (1 for a constant band) and covariance."""
    moments = _Moments()
    if not isinstance(image, Iterator):
        moments.add(image, valid)
    elif valid is not None:
        raise InputError("with lines from an iterator, mark no data with NaN or a masked array, not valid")
    else:
        for lines in image:
            block = np.asanyarray(lines)
            moments.add(block[:, None] if block.ndim == 2 else block, None)
    mean, covariance = moments.mean_and_covariance()
    variances = covariance.diagonal()
    return mean, np.sqrt(np.where(variances > 0, variances, 1)), covariance


def principal_components(
    image: ArrayLike | Iterator[ArrayLike], *, valid: ArrayLike | None = None, standardize: bool = True
) -> Components:
    """Find the principal components of an image's bands, in memory that does not grow with its height.

    `image` is (bands, lines, width), or an iterator over single lines (bands, width) or runs of lines.
    NaN, masked pixels and those outside `valid` take no part. The bands are standardised, as in Barreto,
    so that their units do not matter; `standardize=False` decomposes the covariance instead.
    """
    mean, deviations, covariance = band_statistics(image, valid)
    scale = deviations if standardize else np.ones_like(mean)
    variances, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    axes = vectors.T[::-1]
    signs = np.where(axes.sum(axis=1, keepdims=True) < 0, -1, 1)
    return Components(mean, scale, axes * signs, np.maximum(variances[::-1], 0))
