"""A labelled scene held in memory, as training, evaluation and replay take it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Scene:
    name: str
    pixels: NDArray[np.generic]
    """(bands, lines, width) counts."""
    bands: tuple[str, ...]
    labels: NDArray[np.uint8] | None = None
    """(lines, width) in the mask's codes."""
    valid: NDArray[np.bool_] | None = None
    scale: tuple[float, ...] | None = None
    """count * scale + offset is reflectance, or kelvin. None for an uncalibrated scene."""
    offset: tuple[float, ...] | None = None
    sun_elevation: float | None = None
    """Degrees. None where reflectance is already corrected for the sun."""
    bits: int | None = None
