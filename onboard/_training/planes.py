"""Square planes of a crop's size: resampled, mirrored or random."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

SIDE = 128
Plane = NDArray[np.float32]


@lru_cache(maxsize=256)
def _resampling(size: int) -> Plane:
    """Return the (SIDE, size) matrix of cubic convolution."""
    distance = np.abs(((np.arange(SIDE) + 0.5) * size / SIDE - 0.5)[:, None] - np.arange(size))
    near, far = (1.25 * distance - 2.25) * distance**2 + 1, -0.75 * (distance - 1) * (distance - 2) ** 2
    weights = np.where(distance < 1, near, np.where(distance < 2, far, 0))
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def resized(planes: Plane) -> Plane:
    matrix = _resampling(planes.shape[-1])
    return matrix @ planes @ matrix.T


def mirrored_span(length: int, size: int, rng: np.random.Generator) -> tuple[slice, NDArray[np.intp]]:
    """Return a span of a side, and `size` indices into it, which fold back where the side is too short."""
    if length >= size:
        start = int(rng.integers(length - size + 1))
        return slice(start, start + size), np.arange(size)
    period = max(2 * length - 2, 1)
    along = (np.arange(size) + rng.integers(period)) % period
    return slice(0, length), np.minimum(along, period - along)


def smooth_noise(rng: np.random.Generator) -> Plane:
    octaves = (
        resized(rng.standard_normal((size, size), np.float32)) * size ** -rng.uniform(0.7, 1.3)
        for size in (3, 6, 12, 24, 48)
    )
    field = np.sum(list(octaves), axis=0)
    return (field - field.mean()) / field.std()


def random_shape(rng: np.random.Generator) -> NDArray[np.bool_]:
    """Return a random half-plane, box or set of blobs."""
    y, x = np.ogrid[:SIDE, :SIDE]
    down, across = y - rng.uniform(0, SIDE), x - rng.uniform(0, SIDE)
    kind = rng.integers(3)
    if kind == 0:
        return np.rot90(down + rng.choice([0, rng.normal()]) * across > 0, int(rng.integers(4)))
    if kind == 1:
        return (abs(down) < rng.uniform(10, SIDE)) & (abs(across) < rng.uniform(10, SIDE))
    return resized(rng.standard_normal((5, 5), np.float32)) > rng.normal(0, 0.5)
