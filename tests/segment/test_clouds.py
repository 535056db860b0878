import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from onboard import InputError, segment
from onboard._evaluation import score, total
from onboard._files import find_labelled, load_labelled


def test_a_list_of_segments_becomes_a_mask():
    assert segment.cloud_mask([[0, 1, 2, 255]], [1]).tolist() == [[0, 1, 0, 255]]


@given(
    arrays(np.uint8, (4, 5), elements=st.sampled_from([0, 1, 2, 3, 255])),
    arrays(np.uint8, (4, 5), elements=st.sampled_from([0, 1, 2, 255])),
    st.booleans(),
)
def test_no_cut_matches_better_than_the_best(labels, reference, dark):
    labels[0, 0] = reference[0, 0] = 0

    def errors(segments):
        differ = np.isin(labels, segments) != (reference == 1)
        return differ[(labels != 255) & (reference != 255)].sum()

    cuts = [list(range(cut) if dark else range(cut, 4)) for cut in range(5)]
    assert errors(segment.best_cut(labels, reference, dark=dark)) == min(map(errors, cuts))


def test_segments_are_named_by_the_majority_and_snow_is_not_cloud():
    labels = [[0, 0, 0, 1, 1, 1, 2, 2, 2]]
    assert segment.cloudy_segments(labels, [[0, 0, 1, 1, 255, 255, 2, 2, 1]]) == [1]


@pytest.mark.parametrize(
    ("reference", "message"), [([[0]], "has shape"), ([[0, 5]], "this has 5"), ([[255, 255]], "no data")]
)
def test_a_bad_reference_is_named(reference, message):
    with pytest.raises(InputError, match=message):
        segment.best_cut([[0, 1]], reference)


@pytest.mark.parametrize("method", [segment.gmm, segment.potts, segment.inhomogeneous])
def test_segments_of_real_scenes_can_be_cut_into_cloud_and_ground(quicklooks, method):
    scores = []
    for scene in map(load_labelled, find_labelled(quicklooks / "sparcs")[::8]):
        labels = method(scene.pixels, 6, bands=scene.bands, components=1).labels
        mask = segment.cloud_mask(labels, segment.best_cut(labels, scene.labels))
        scores.append(score(scene.name, mask, scene.labels))
    pooled = total(scores)
    assert pooled.accuracy > 90 and pooled.recovered > 60
