"""Pictures to push, and ways to push them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

from onboard import Screener
from onboard._training.packing import blank, pack

METHODS = ("default", "spatial-kmeans", "kmeans", "threshold", "bayes")
FIVE_BANDS = ("blue", "green", "red", "swir16", "lwir")
PAN = {"scale": 0.004}
FIVE = {"bands": FIVE_BANDS, "scale": (0.004,) * 4 + (0.6,), "offset": (0,) * 4 + (180,)}

seeds = st.integers(0, 2**32 - 1)
# Around the sizes of a cell, a vector and a padded line
widths = st.integers(1, 40) | st.sampled_from([63, 64, 65, 127, 128, 129, 257])
heights = st.integers(1, 80)


def patches(seed, height, width, bands=1, dtype=np.uint8):
    """Noisy bright and dark patches, over the type's whole range. Later bands follow the first."""
    rng = np.random.default_rng(seed)
    coarse = rng.random((height // 9 + 1, width // 9 + 1)) ** 2
    shade = np.kron(coarse, np.ones((9, 9)))[:height, :width] + rng.normal(0, 0.04, (bands, height, width))
    return (np.clip(1.1 * shade, 0, 1) * np.iinfo(dtype).max).astype(dtype)


def holes(seed, height, width, share=0.1):
    return np.random.default_rng([seed, 1]).random((height, width)) >= share


def screener_for(pixels, **options):
    return Screener(pixels.shape[-1], dtype=pixels.dtype, **options)


def stream(screener, pixels, valid=None, cuts=()):
    """Push a scene, cut before the given lines. Return the result, with the whole mask."""
    edges = [0, *sorted(cuts), None]
    parts = [
        screener.push(pixels[..., top:end, :], None if valid is None else valid[top:end])
        for top, end in pairwise(edges)
    ]
    result = screener.finish()
    return replace(result, mask=np.concatenate([*parts, result.mask]))


def screen(pixels, valid=None, *, cuts=(), exact=False, **options):
    screener = screener_for(pixels, **options)
    if exact:
        screener.converge(lambda: [(pixels, valid)])
    return stream(screener, pixels, valid, cuts)


def facts(scene):
    return {name: getattr(scene, name) for name in ("bands", "scale", "offset", "sun_elevation")}


def assert_same(one, other):
    np.testing.assert_array_equal(one.mask, other.mask)
    np.testing.assert_array_equal(one.segments, other.segments)
    for name in ("cloud_cover", "snow_cover", "valid_fraction", "decision", "reason"):
        assert getattr(one, name) == getattr(other, name), name


def mask_and_odds(pixels, valid=None, **options):
    """Return the mask, and the engine's integer log-odds of cloud and of snow."""
    screener = screener_for(pixels, probabilities=True, **options)
    head = screener._engine.push(*screener._format.prepare(pixels, valid))
    tail = screener._engine.finish()
    return np.concatenate([head[0], tail[0]]), np.concatenate([head[1], tail[1]], axis=1)


def made_profile(bands=("pan",), calibrated=True, **contents):
    return pack(replace(blank("made", bands, calibrated), **contents))


def codes_and_bins(pixels, **options):
    """Return the first band's codes, and each pixel's entries in the Bayes tables."""
    screener = screener_for(pixels, method="bayes", sweeps=0, **options)
    return screener._build.bayes_bins(screener._engine, *screener._format.prepare(pixels, None))
