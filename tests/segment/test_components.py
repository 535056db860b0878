import numpy as np
import pytest
from sklearn.decomposition import PCA

from onboard import InputError, segment


@pytest.fixture
def image():
    rng = np.random.default_rng(0)
    return np.tensordot(rng.normal(size=(4, 4)) * [9, 3, 1, 0.1], rng.normal(size=(4, 30, 40)), 1)


@pytest.mark.parametrize("standardize", [True, False])
def test_components_are_scikit_learns(image, standardize):
    rows = image.reshape(4, -1).T
    peer = PCA()
    expected = peer.fit_transform(rows / rows.std(axis=0) if standardize else rows).T.reshape(image.shape)
    ours = segment.principal_components(image, standardize=standardize)
    assert ours.explained == pytest.approx(peer.explained_variance_ratio_)
    np.testing.assert_allclose(np.abs(ours.project(image, 4)), np.abs(expected), atol=1e-4)


def test_barretos_correlations_give_its_variance_explained():
    correlation = [[1, 0.99, -0.4, -0.4], [0.99, 1, -0.43, -0.43], [-0.4, -0.43, 1, 1], [-0.4, -0.43, 1, 1]]
    rows = np.random.default_rng(0).multivariate_normal(np.zeros(4), correlation, 90_000)
    explained = segment.principal_components(rows.T.reshape(4, 300, 300)).explained
    assert 100 * explained == pytest.approx([70.5, 29.25, 0.25, 0], abs=0.4)


def test_lines_one_at_a_time_with_a_large_offset_give_the_same(image):
    whole = segment.principal_components(image)
    streamed = segment.principal_components(image[:, line] + 1e8 for line in range(30))
    np.testing.assert_allclose(streamed.axes, whole.axes, atol=1e-5)
    np.testing.assert_allclose(streamed.mean - 1e8, whole.mean, atol=1e-6)


def test_no_data_takes_no_part(image):
    expected = segment.principal_components(image[:, 5:]).variances
    image[1, :5] = np.nan
    found = segment.principal_components(image)
    assert found.variances == pytest.approx(expected)
    assert np.array_equal(np.isnan(found.project(image)[0]), np.isnan(image[1]))


def test_a_constant_band_explains_nothing(image):
    image[2] = 7
    assert segment.principal_components(image).explained[-1] == pytest.approx(0)


def test_lines_of_other_bands_are_refused(image):
    with pytest.raises(InputError, match="lines of 3 bands follow lines of 4"):
        segment.principal_components(iter([image, image[:3]]))
