"""The settings of a fit. They were chosen by cross-validation; docs/accuracy.md has what they are worth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace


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
    bias: float
    """Added to the log-odds of cloud. Below 0, because a false alarm costs more than a miss."""
    length: float = 1.0
    """Of the fit, against `network.STEPS`."""
    striped: float = 0.0
    """The share of crops given stripes, beyond the few faulty ones."""


# Without a short-wave infrared band, only fine texture tells snow from cloud, and much noise would hide it.
_BY_TEXTURE = Recipe(20, 4, 0.01, 0.25, input_noise=0.05, dropout=0.0, blend=0.125, doubt=4.0, bias=-0.5)
# Stripes differ between bands, and their colour would make snow pass for cloud.
_BY_COLOUR = Recipe(
    40,
    8,
    0.01,
    0.15,
    input_noise=0.12,
    dropout=0.0,
    blend=0.125,
    doubt=4.0,
    bias=-0.625,
    length=1.5,
    striped=0.04,
)
_BY_TWO_BANDS = replace(_BY_COLOUR, striped=0.07)
_BY_SPECTRUM = Recipe(
    40, 12, 0.01, 0.1, input_noise=0.35, dropout=0.05, blend=0.0625, doubt=1.0, bias=-0.55, length=1.7
)


def sees_snow(bands: Sequence[str]) -> bool:
    return any(band.startswith("swir") for band in bands)


def recipe_for(bands: Sequence[str]) -> Recipe:
    if sees_snow(bands):
        return _BY_SPECTRUM
    return {1: _BY_TEXTURE, 2: _BY_TWO_BANDS}.get(len(bands), _BY_COLOUR)
