"""The settings of a fit. They were chosen by cross-validation; docs/accuracy.md has what they are worth."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    cell_units: int
    pixel_units: int
    learning_rate: float
    weight_decay: float
    input_noise: float
    """Added to the whitened cell inputs."""
    dropout: float
    """Of the cell units."""
    blend: float
    """See consensus.c, as for `doubt`."""
    doubt: float
    length: float = 1.0
    """Of the fit, against `network.STEPS`."""


# Without a short-wave infrared band, only fine texture tells snow from cloud, and noise would hide it.
_BY_TEXTURE = Recipe(24, 8, 0.01, 0.25, input_noise=0.0, dropout=0.0, blend=0.125, doubt=4.0)
_BY_SPECTRUM = Recipe(40, 12, 0.015, 0.1, input_noise=0.3, dropout=0.1, blend=0.0625, doubt=1.0, length=1.7)


def sees_snow(bands: Sequence[str]) -> bool:
    return any(band.startswith("swir") for band in bands)


def recipe_for(bands: Sequence[str]) -> Recipe:
    return _BY_SPECTRUM if sees_snow(bands) else _BY_TEXTURE
