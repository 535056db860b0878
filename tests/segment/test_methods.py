import numpy as np
import pytest
from potts_oracle import as_counts, log_densities, log_prior, log_pseudo_likelihood, noisy_field
from scipy.special import logsumexp
from sklearn.mixture import GaussianMixture

from onboard import InputError, segment
from onboard.segment._selection import first_maximum

every_method = pytest.mark.parametrize("method", [segment.gmm, segment.potts, segment.inhomogeneous])


def wrong(fit, truth):
    return 100 * np.mean(fit.labels != truth)


def assert_finite(fit):
    assert all(np.isfinite(part).all() for part in (fit.means, fit.covariances, list(fit.scores.values())))
    assert (np.linalg.eigvalsh(fit.covariances) > 0).all()


@pytest.mark.parametrize(
    "stored",
    [as_counts, lambda x: (2e4 + 3e3 * x).astype(np.uint16), lambda x: (x * 30).astype(np.int16), np.array],
)
@pytest.mark.parametrize("bands", [1, 3])
def test_the_mixture_is_scikit_learns(stored, bands):
    image = stored(noisy_field(bands=bands)[1])
    rows = image.reshape(bands, -1).T.astype(float)
    peer = GaussianMixture(3, tol=1e-9, max_iter=500, random_state=0).fit(rows)
    order = np.argsort(peer.means_.sum(axis=1))
    fit = segment.gmm(image, 3)
    assert fit.log_likelihood == pytest.approx(peer.score(rows) * len(rows), abs=0.01)
    assert fit.scores[3] == pytest.approx(-peer.bic(rows), abs=0.02)
    assert fit.weights == pytest.approx(peer.weights_[order], abs=1e-3)
    assert np.mean(order[fit.labels.ravel()] == peer.predict(rows)) > 0.999


def test_a_fit_started_on_samples_reports_the_likelihood_of_every_pixel():
    image = np.tile(noisy_field(bands=2)[1], (9, 9)) + np.random.default_rng(0).normal(0, 0.1, (2, 576, 576))
    fit = segment.gmm(image, 3)
    joint = log_densities(image, fit.means, fit.covariances) + np.log(fit.weights)[:, None, None]
    assert fit.log_likelihood == pytest.approx(logsumexp(joint, axis=0).sum(), rel=1e-6)


def test_the_mixture_finds_a_small_bright_class():
    truth, image = noisy_field(2, noise=0.15, side=100)
    image[:5, :5] += 6 - truth[:5, :5]
    assert segment.gmm(image).sizes[2:].tolist() == [25]


@every_method
@pytest.mark.parametrize("known", [2, 3, 5])
def test_a_known_number_of_classes_is_recovered(method, known):
    truth, image = noisy_field(known, noise=0.2, side=80)
    fit = method(as_counts(image))
    assert (fit.classes, fit.peaked) == (known, True)
    assert wrong(fit, truth) < 2.5


def test_plic_does_not_count_patches_of_noise_as_a_class():
    stripes = np.tile(np.arange(120) // 40, (120, 1))
    fit = segment.inhomogeneous(stripes + np.random.default_rng(0).normal(0, 0.15, stripes.shape))
    assert fit.scores[4] > fit.scores[3]
    assert fit.classes == 3


@pytest.mark.parametrize(
    ("least", "most", "expected"),
    [(1, 9, (3, True)), (3, 9, (3, True)), (4, 9, (7, True)), (4, 6, (4, False)), (1, 2, (2, False))],
)
def test_the_first_maximum_above_the_smallest_acceptable_k_is_taken(least, most, expected):
    curve = dict(enumerate([0, 5, 9, 8, 4, 6, 7, 3, 20], start=1))
    choice = first_maximum(lambda k: (curve[k], k), range(least, most + 1))
    assert (choice.fit, choice.peaked) == expected


def test_potts_reports_the_model_of_its_labels():
    image = noisy_field(bands=2, noise=0.5)[1]
    image[1] += image[0]
    fit = segment.potts(image, 3)
    for k in range(3):
        assert fit.means[k] == pytest.approx(image[:, fit.labels == k].mean(axis=1), abs=1e-5)
        assert fit.covariances[k] == pytest.approx(np.cov(image[:, fit.labels == k], bias=True), abs=1e-5)
    betas = fit.beta + np.array([-0.01, 0, 0.01])
    assert np.argmax([log_pseudo_likelihood(fit.labels, 3, beta) for beta in betas]) == 1
    joint = log_densities(image, fit.means, fit.covariances) + log_prior(fit.labels, 3, fit.beta)
    assert fit.scores[3] == pytest.approx(2 * logsumexp(joint, axis=0).sum() - 16 * np.log(64 * 64), rel=1e-5)


def test_potts_beats_the_mixture_where_classes_overlap():
    truth, image = noisy_field(4, noise=0.5, side=96)
    assert wrong(segment.potts(image, 4), truth) < 6 < 20 < wrong(segment.gmm(image, 4), truth)


def test_classes_of_one_mean_are_told_apart_by_their_covariance():
    truth = np.tile(np.arange(60) // 30, (60, 1))
    shared, own = np.random.default_rng(0).normal(size=(2, 60, 60))
    fit = segment.potts([shared, np.where(truth, shared, -shared) + 0.3 * own], 2)
    assert min(wrong(fit, truth), wrong(fit, 1 - truth)) < 1


def test_phi_is_never_negative():
    stripes = np.tile([0.0, 1.0], (20, 10)) + np.random.default_rng(0).normal(0, 0.05, (20, 20))
    assert segment.potts(stripes, 2).beta == 0


def test_variable_beta_beats_one_beta_and_nears_the_true_one():
    ramp = np.broadcast_to(np.linspace(0.3, 2.3, 192), (192, 192))
    truth, image = noisy_field(4, noise=1 / 3, beta=ramp, side=192)
    variable, single, true = (
        wrong(segment.inhomogeneous(image, 4, beta=beta), truth) for beta in ("local", "global", ramp)
    )
    assert variable < single - 0.1
    assert variable == pytest.approx(true, abs=0.2)
    assert wrong(segment.inhomogeneous(image, 4, max_iterations=0), truth) == pytest.approx(10, abs=0.7)


def test_variable_beta_costs_nothing_on_a_uniform_field():
    truth, image = noisy_field(4, noise=0.5, side=192)
    variable, single = (segment.inhomogeneous(image, 4, beta=beta) for beta in ("local", "global"))
    assert wrong(variable, truth) < wrong(single, truth) + 0.1
    assert variable.iterations <= 20


@every_method
@pytest.mark.parametrize("bands", [1, 2])
def test_no_data_takes_no_part(method, bands):
    image = as_counts(noisy_field(bands=bands)[1])
    valid = np.random.default_rng(0).random((64, 64)) > 0.2
    valid[:7] = False
    fits = [
        method(np.where(valid, image, 0), 3, valid=valid),
        method(np.where(valid, image, np.nan), 3),
        method(np.ma.array(np.where(valid, image, 255), mask=np.broadcast_to(~valid, image.shape)), 3),
    ]
    assert np.array_equal(fits[0].labels == 255, ~valid)
    assert fits[0].sizes.sum() == valid.sum()
    for fit in fits[1:]:
        assert np.array_equal(fit.labels, fits[0].labels)
        assert fit.scores[3] == pytest.approx(fits[0].scores[3])
    assert np.array_equal(method(image[:, 7:], 3, valid=valid[7:]).labels, fits[0].labels[7:])


@every_method
def test_the_units_of_an_image_do_not_matter(method):
    counts = as_counts(noisy_field()[1])
    assert np.array_equal(method(counts, 3).labels, method(counts * 1e-9 + 5e-5, 3).labels)


@every_method
def test_copied_and_constant_bands_and_flat_regions_are_not_singular(method):
    truth, image = noisy_field(noise=0.1)
    image[truth == 2] = 2
    fit = method([image, image, 5 - 0.5 * image, np.ones_like(image)], 3)
    assert_finite(fit)
    assert wrong(fit, truth) < 0.1


@every_method
@pytest.mark.parametrize("bands", [1, 3])
@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_noiseless_image_gets_its_own_levels(method, bands, dtype):
    truth = noisy_field(3, side=40)[0]
    fit = method(np.array([truth * 10] * bands, dtype))
    assert_finite(fit)
    assert np.array_equal(fit.labels, truth)


def test_emptied_classes_come_last():
    halves = np.tile(np.arange(40) // 20, (40, 1)) + np.random.default_rng(0).normal(0, 0.1, (40, 40))
    fit = segment.potts(halves, 12, beta=10)
    assert_finite(fit)
    assert fit.sizes[-1] == 0
    assert np.unique(fit.labels).tolist() == list(range(np.count_nonzero(fit.sizes)))


@every_method
@pytest.mark.parametrize("shape", [(1, 2), (2, 1), (1, 50), (3, 3), (2, 3, 2)])
def test_tiny_images_are_fitted(method, shape):
    assert_finite(method(np.random.default_rng(0).normal(size=shape)))


@every_method
def test_a_thermal_band_does_not_upset_the_order(method):
    truth, (green, cold) = noisy_field(noise=0.1, bands=2)
    for components in (None, 1):
        fit = method([0.1 * green, 290 - 20 * cold], 3, bands=("green", "lwir"), components=components)
        assert wrong(fit, truth) < 0.1


def test_rare_colours_count_as_distinct_values():
    image = np.zeros((3, 200, 200), np.uint8)
    image[0, 0, 0], image[1, 9, 9] = 100, 200
    assert segment.gmm(image, 3).sizes.tolist() == [39_998, 1, 1]


def test_progress_is_told_of_each_k():
    seen = set()
    fit = segment.potts(noisy_field()[1], progress=lambda classes, iteration: seen.add(classes))
    assert seen == set(fit.scores)


LEVELS = np.arange(36, dtype=np.uint8).reshape(6, 6) % 3


@every_method
@pytest.mark.parametrize(
    ("image", "settings", "message"),
    [
        (np.full((5, 5), 7, np.uint8), {}, "constant"),
        (np.full((2, 5, 5), 0.1), {"components": 1}, "constant"),
        (np.full((5, 5), np.nan), {}, "no pixel holds data"),
        (LEVELS, {"valid": LEVELS > 5}, "no pixel holds data"),
        (LEVELS, {"classes": 4}, "only 3 distinct values.*--classes"),
        ([LEVELS, LEVELS], {"min_classes": 4}, "only 3 distinct values.*--min-classes"),
        (LEVELS, {"classes": 2.5}, "whole number"),
        (LEVELS, {"min_classes": 3, "max_classes": 2}, "--max-classes"),
        (LEVELS, {"components": 2}, "--components.*1 to 1"),
        (LEVELS, {"valid": np.ones((2, 2))}, "valid has shape"),
        (LEVELS, {"bands": ("a", "b")}, "2 band names"),
        (LEVELS * 1e200, {}, "too large"),
        (np.zeros(5), {}, "lines, width"),
        (np.zeros((100, 100, 3)), {}, "bands, lines, width"),
    ],
)
def test_bad_input_is_named(method, image, settings, message):
    with pytest.raises(InputError, match=message):
        method(image, **settings)


@pytest.mark.parametrize("beta", [-1, np.nan, "wide", np.ones((2, 2)), np.full((6, 6), np.nan)])
def test_a_bad_beta_is_named(beta):
    with pytest.raises(InputError, match="--beta"):
        segment.inhomogeneous(LEVELS, 2, beta=beta)
