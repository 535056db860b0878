import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from onboard.simulators import potts_field
from potts_oracle import log_pseudo_likelihood
from scipy.optimize import minimize_scalar

from onboard import InputError, segment
from onboard.segment._beta import _types, partitions


def test_eight_neighbours_and_four_labels_make_fifteen_types():
    assert len(list(partitions(8, 4))) == 15


def test_no_two_types_are_counted_in_one_place():
    places = list(zip(*_types(8).places, strict=True))
    assert len(set(places)) == len(places) == 67


@given(
    st.tuples(st.integers(2, 20), st.integers(2, 20)),
    st.integers(2, 10),
    st.floats(-0.5, 2),
    st.sampled_from([0, 0.3]),
    st.integers(0, 999),
)
def test_beta_maximises_the_pseudo_likelihood(shape, classes, beta, holes, seed):
    labels = potts_field(shape, classes, beta, sweeps=2, seed=seed)
    labels.flat[1:][np.random.default_rng(seed).random(labels.size - 1) < holes] = 255
    best = minimize_scalar(lambda beta: -log_pseudo_likelihood(labels, classes, beta), bounds=(0, 3))
    found = segment.estimate_beta(labels, classes)
    assert 0 <= found <= 3
    assert log_pseudo_likelihood(labels, classes, found) >= -best.fun - 1e-9


def test_beta_stops_at_its_bounds():
    assert segment.estimate_beta(np.tile([0, 1], (10, 5))) == 0
    assert segment.estimate_beta(np.zeros((10, 10), int), 2) == 3


@pytest.mark.parametrize("beta", [0, 0.2, 0.4])
def test_the_sampler_draws_fields_of_the_beta_asked_for(beta):
    assert segment.estimate_beta(potts_field((128, 128), 4, beta, sweeps=30)) == pytest.approx(beta, abs=0.02)


def test_the_sampler_is_seeded():
    first, again, other = (potts_field((9, 7), 3, 0.5, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_the_sampler_refuses_a_map_of_another_shape():
    with pytest.raises(InputError, match="fits the shape"):
        potts_field((8, 8), 2, np.ones((3, 3)))


def test_the_map_follows_a_ramp():
    ramp = np.linspace(0, 0.45, 256)
    found = segment.estimate_beta_map(potts_field((256, 256), 4, ramp, sweeps=20))
    assert found.mean(axis=0)[16:-16] == pytest.approx(ramp[16:-16], abs=0.03)


def test_the_map_is_bilinear_between_the_centres_of_its_windows():
    labels = potts_field((22, 22), 3, 0.3)
    found = segment.estimate_beta_map(labels, windows=2)
    corners = found[np.ix_([5, 16], [5, 16])]
    shares = np.clip((np.arange(22) - 5) / 11, 0, 1)
    weights = np.column_stack([1 - shares, shares])
    assert len(np.unique(corners)) == 4
    np.testing.assert_allclose(found, weights @ corners @ weights.T, atol=1e-6)


def test_a_window_with_no_data_takes_the_global_beta():
    labels = potts_field((64, 64), 3, 0.4)
    labels[:16, :16] = 255
    assert segment.estimate_beta_map(labels)[0, 0] == pytest.approx(segment.estimate_beta(labels))
