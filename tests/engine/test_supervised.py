"""The threshold and Bayes methods, on profiles made for the purpose, and each method's probabilities."""

import numpy as np
import pytest
from engine import oracles
from engine.streams import (
    FIVE,
    METHODS,
    PAN,
    codes_and_bins,
    holes,
    made_profile,
    mask_and_odds,
    patches,
    screen,
    screener_for,
)
from scipy.special import softmax
from scipy.stats import multivariate_normal

from onboard._training.packing import PFA_LADDER, table_size

RAMP = np.arange(256, dtype=np.uint8)[None]
CURVE = [200 - 10 * step for step in range(len(PFA_LADDER))]
THREE = {"bands": ("green", "red", "lwir"), "scale": (0.004, 0.004, 0.6), "offset": (0, 0, 180)}
COSTS = np.random.default_rng(0).integers(24, size=(3, table_size(3))) / 8


def probabilities(pixels, valid=None, **options):
    screener = screener_for(pixels, probabilities=True, **options)
    masks, parts = [], []
    for call in (lambda: screener.push(pixels, valid), lambda: screener.finish().mask):
        masks.append(call())
        parts.append(screener.probabilities)
    return np.concatenate(masks), np.concatenate(parts, axis=1)


@pytest.mark.parametrize(
    ("options", "threshold"),
    [
        ({}, 123),
        ({"rule": "bayes"}, 123),
        ({"rule": "neyman-pearson"}, CURVE[PFA_LADDER.index(1)]),
        ({"rule": "neyman-pearson", "pfa": 5}, CURVE[PFA_LADDER.index(5)]),
        ({"pfa": 4}, CURVE[PFA_LADDER.index(5)] + 5),
        ({"pfa": 0}, CURVE[0]),
        ({"pfa": 100}, CURVE[-1]),
    ],
)
def test_cloud_is_what_lies_above_the_rules_threshold(options, threshold):
    profile = made_profile(threshold=123, threshold_curve=CURVE)
    mask = screen(RAMP, method="threshold", profile=profile, **options, **PAN).mask
    np.testing.assert_array_equal(mask, codes_and_bins(RAMP, **PAN)[0] > threshold)


@pytest.mark.parametrize("method", ["default", "threshold"])
def test_a_higher_pfa_calls_more_cloud(method):
    covers = [
        screen(patches(0, 90, 90), method=method, pfa=pfa, **PAN).cloud_cover for pfa in (0.1, 1, 5, 20)
    ]
    assert covers == sorted(covers)
    assert covers[0] < covers[-1]


@pytest.mark.parametrize("priors", [None, (1, 1, 1), (0.9, 0.09, 0.01), (1, 50, 5), (3, 1, 0), (3, 1)])
def test_the_posterior_is_prior_times_spectral_and_textural_likelihood(priors):
    pixels = patches(0, 40, 50, 3)
    options = {"profile": made_profile(THREE["bands"], costs=COSTS, priors=(5, 3, 2)), **THREE}
    likelihoods = np.exp(-COSTS[:, codes_and_bins(pixels, **options)[1]].sum(axis=-1))
    joint = np.array([*(priors or (5, 3, 2)), 0][:3])[:, None, None] * likelihoods
    mask, found = probabilities(pixels, method="bayes", priors=priors, **options)
    np.testing.assert_allclose(found, joint / joint.sum(axis=0), atol=0.01)
    assert (mask == joint.argmax(axis=0)).mean() > 0.98


def test_the_two_way_form_never_says_snow_however_smoothed():
    pixels = patches(0, 60, 60, 3)
    options = {"profile": made_profile(THREE["bands"], costs=COSTS), "method": "bayes", **THREE}
    assert screen(pixels, **options).snow_cover > 10
    assert screen(pixels, priors=(1, 1, 0), sweeps=3, beta=3, **options).snow_cover == 0


def test_texture_bins_rise_with_the_3_by_3_deviation():
    codes, bins = codes_and_bins(patches(0, 40, 50), **PAN)
    deviation = np.lib.stride_tricks.sliding_window_view(codes, (3, 3)).std(axis=(2, 3)).ravel()
    texture = bins[1:-1, 1:-1, 1].ravel().astype(int)
    assert (np.diff(texture[np.argsort(deviation)]) >= 0).all()
    assert len(set(texture)) > 8


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 0, 1]])
@pytest.mark.parametrize("correlation", [0, 0.8])
def test_a_gaussian_background_replaces_the_clear_table(correlation, order):
    mean, sigma = np.array([0.2, 0.15, 285]), np.array([0.04, 0.03, 5])
    covariance = np.outer(sigma, sigma) * [[1, correlation, 0], [correlation, 1, 0], [0, 0, 1]]
    values = np.random.default_rng(0).multivariate_normal(mean, covariance, (30, 30))
    given = covariance[np.ix_(order, order)] if correlation else sigma[order] ** 2
    odds = mask_and_odds(
        np.moveaxis(values, -1, 0)[order],
        bands=[THREE["bands"][band] for band in order],
        scale=1,
        method="bayes",
        profile=made_profile(THREE["bands"]),
        background=mean[order],
        background_covariance=given,
    )[1]
    # The other tables cost nothing, so cloud's odds are -ln of the Gaussian's mass on the pixel's codes.
    volume = (values[..., :2] + 0.03).prod(axis=-1) / 64**2 / 2
    error = odds[0] / 64 + multivariate_normal(mean, covariance).logpdf(values) + np.log(volume)
    assert abs(error.mean()) < 0.05
    assert error.std() < 0.15


def test_a_tight_background_keeps_its_own_value_clear_and_nothing_far_from_it():
    image = np.float32([[0.6] * 8 + [0.9] * 8])
    mask = screen(image, scale=1, method="bayes", background=0.6, background_covariance=1e-12).mask
    assert not mask[0, :6].any()
    assert mask[0, -6:].all()


@pytest.mark.parametrize("method", METHODS)
def test_probabilities_are_the_evidence_behind_an_unsmoothed_mask(method):
    pixels, valid = patches(1, 70, 60, 5), holes(1, 70, 60)
    options = {"method": method, "sweeps": 0, **FIVE}
    mask, found = probabilities(pixels, valid, **options)
    odds = mask_and_odds(pixels, valid, **options)[1]
    np.testing.assert_array_equal(mask, screen(pixels, valid, **options).mask)
    np.testing.assert_allclose(
        found[:, valid], softmax([0 * odds[0], *odds / 64], axis=0)[:, valid], atol=1e-6
    )
    np.testing.assert_array_equal(np.choose(mask[valid], found[:, valid]), found[:, valid].max(axis=0))
    assert np.isnan(found[:, mask == oracles.NO_DATA]).all()
