"""Slow, literal versions of the Potts formulas, and synthetic images with known labels."""

import numpy as np
from onboard.simulators import potts_field
from scipy.ndimage import convolve
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

RING = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]])


def neighbour_counts(labels, classes):
    return np.array([convolve((labels == k) * 1, RING, mode="constant") for k in range(classes)])


def log_prior(labels, classes, beta):
    pull = beta * neighbour_counts(labels, classes)
    return pull - logsumexp(pull, axis=0)


def log_pseudo_likelihood(labels, classes, beta):
    prior = log_prior(labels, classes, beta)
    return sum(prior[k][labels == k].sum() for k in range(classes))


def log_densities(image, means, covariances):
    rows = image.reshape(len(image), -1).T
    each = [multivariate_normal(*gaussian).logpdf(rows) for gaussian in zip(means, covariances, strict=True)]
    return np.reshape(each, (len(means), *image.shape[1:]))


def noisy_field(classes=3, noise=0.25, beta=0.8, side=64, seed=0, bands=None):
    """Return true labels, and an image whose class means are those labels."""
    truth = potts_field((side, side), classes, beta, sweeps=10, seed=seed)
    shape = truth.shape if bands is None else (bands, *truth.shape)
    return truth, truth + np.random.default_rng([seed, 1]).normal(0, noise, shape)


def as_counts(image):
    return np.clip(np.round(60 + 40 * image), 0, 255).astype(np.uint8)
