"""Plain k-means, which starts the other fits."""

import numpy as np
from numpy.typing import NDArray

from .. import _mixture
from ._gaussians import Moments, moments_of
from ._points import Points

STEPS = 100


def _spread_out(points: Points, classes: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Draw centres by k-means++."""
    values = points.values.astype(np.float64)
    centres, odds, nearest = [], points.weights, np.full(len(points.weights), np.inf)
    for draw in rng.random(classes):
        running = odds.cumsum()
        centres.append(values[:, running.searchsorted(draw * running[-1])])
        nearest = np.minimum(nearest, ((values - centres[-1][:, None]) ** 2).sum(axis=0))
        odds = points.weights * nearest
    return np.array(centres)


def kmeans(points: Points, classes: int, starts: int) -> Moments:
    """Return the best of several seeded runs, as round classes of one size and variance."""
    rng = np.random.default_rng(0)
    runs = [_spread_out(points, classes, rng) for _ in range(starts)]
    inertias = [_mixture.kmeans(*points, centres, STEPS) for centres in runs]
    bands, size = len(points.values), points.weights.sum()
    covariance = np.eye(bands) * min(inertias) / (size * bands)
    return moments_of(np.full(classes, size / classes), runs[int(np.argmin(inertias))], covariance)
