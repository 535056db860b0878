"""An image as weighted points: its histogram where it has one, and smaller stand-ins to start fits on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

COARSE_BINS = 192
SAMPLE_SIZES = (1 << 12, 1 << 17)


class Points(NamedTuple):
    values: NDArray[np.float32]
    """(bands, points)"""
    weights: NDArray[np.float64]


def _points(values: NDArray[np.floating], weights: NDArray[np.number]) -> Points:
    return Points(np.ascontiguousarray(values, np.float32), weights.astype(np.float64))


def _binned(histogram: Points) -> Points:
    """Merge a sorted histogram into bins that are narrow in value, in pixels and in distinct values."""
    values, weights = histogram.values[0], histogram.weights
    shares = np.linspace(0, 1, COARSE_BINS, endpoint=False)
    by_value = np.searchsorted(values, (values[0] + shares * (values[-1] - values[0])).astype(np.float32))
    by_pixels = np.searchsorted(weights.cumsum(), shares * weights.sum())
    starts = np.unique(np.concatenate([by_value, by_pixels, (shares * len(values)).astype(int)]))
    sizes = np.add.reduceat(weights, starts)
    return _points((np.add.reduceat(values * weights, starts) / sizes)[None], sizes)


def _sampled(points: Points, size: int) -> Points:
    """Draw a priority sample (Duffield, Lund and Thorup): heavy points stay, and sums are unbiased."""
    priorities = points.weights / (1 - np.random.default_rng(0).random(len(points.weights)))
    threshold = np.partition(priorities, -size - 1)[-size - 1]
    kept = priorities > threshold
    return _points(points.values[:, kept], np.maximum(points.weights[kept], threshold))


def _merge_repeats(points: Points) -> Points:
    direction = np.random.default_rng(0).uniform(1, 2, len(points.values))
    keys = sum(
        weight * band.astype(np.float64) for weight, band in zip(direction, points.values, strict=True)
    )
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return _points(points.values[:, first], np.bincount(group, points.weights))


def summarise_histogram(levels: NDArray[np.float32], counts: NDArray[np.int64]) -> list[Points]:
    histogram = _points(levels[None], counts)
    return [histogram] if len(levels) <= 3 * COARSE_BINS else [_binned(histogram), histogram]


def summarise(values: NDArray[np.float32], valid: NDArray[np.bool_]) -> list[Points]:
    """Return ever larger sets of points. The last stands for the valid pixels exactly.

    The first holds no point twice, and has all the image's distinct values or more than any fit has classes.
    """
    pixels = values.reshape(len(values), -1)
    if not valid.all():
        pixels = pixels.compress(valid.ravel(), axis=1)
    if len(pixels) == 1:
        levels, counts = np.unique(pixels, return_counts=True)
        return summarise_histogram(levels, counts)
    tiers = _tiers(Points(pixels, np.ones(pixels.shape[1])))
    smallest = _merge_repeats(tiers[0])
    if 2 * len(smallest.weights) > len(tiers[0].weights):
        return [smallest, *tiers[1:]]
    return _tiers(_merge_repeats(tiers[-1]))


def _tiers(points: Points) -> list[Points]:
    return [*(_sampled(points, size) for size in SAMPLE_SIZES if 2 * size < len(points.weights)), points]
