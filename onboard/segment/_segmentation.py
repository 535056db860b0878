"""What a segmentation returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ._components import Components


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Labels and the model behind them. Classes run from darkest to brightest; empty ones come last."""

    method: str
    labels: NDArray[np.uint8] = field(repr=False)
    """(lines, width): 0 to `classes` - 1, and 255 where there is no data."""
    classes: int
    sizes: NDArray[np.int64]
    """Pixels with each label."""
    weights: NDArray[np.float64] = field(repr=False)
    """The mixture's proportions; for the spatial models, each label's share of the pixels."""
    means: NDArray[np.float64] = field(repr=False)
    """(classes, bands), in the units of the image or of its components; as are `covariances`."""
    covariances: NDArray[np.float64] = field(repr=False)
    beta: float | NDArray[np.float32] | None = field(repr=False)
    """The coupling (Barreto's phi): a number, a map with NaN where there is no data, or None for `gmm`."""
    log_likelihood: float
    """For the spatial models, the log pseudo-likelihood of the pixels."""
    criterion: str
    """`BIC` or `PLIC`: twice the log likelihood less the penalty, so more is better."""
    scores: dict[int, float] = field(repr=False)
    """The criterion for each number of classes that was fitted."""
    peaked: bool
    """Whether `classes` is at a maximum that the search found. Otherwise it was given, or scored best."""
    iterations: int
    converged: bool
    components: Components | None = field(repr=False)
