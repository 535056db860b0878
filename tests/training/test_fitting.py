"""The mechanics of training, on synthetic scenes."""

from dataclasses import replace

import numpy as np
import pytest
from onboard.simulators import generate_scene

import onboard
from onboard._training import Corpus, Trainer, network, packing, screen_scene
from onboard._training.corpus import decimated
from onboard._training.examples import probe
from onboard._training.recipe import recipe_for


@pytest.fixture(scope="module")
def corpus():
    settings = {"bands": ("red", "green", "lwir"), "width": 96, "height": 96, "terrain": "land"}
    return Corpus(
        {"synthetic": [generate_scene(seed, cover=15 + 15 * seed, **settings) for seed in range(4)]}
    )


def test_the_gradient_is_that_of_the_loss():
    rng = np.random.default_rng(0)
    net = network.Network(5, 4, recipe_for(["pan"]), rng)
    cells, pixels = rng.normal(size=(16, 5)), rng.normal(size=(32, 4))
    allowed = np.eye(3)[rng.integers(3, size=32)]
    allowed[::4, 2] = 1
    kept = 2.0 * rng.integers(2, size=(16, len(net.parts[1])))

    def loss():
        odds = np.exp(net.forward(cells, pixels, kept)[2])
        return -np.log((odds * allowed).sum(axis=1) / odds.sum(axis=1)).sum() / len(cells)

    net.differentiate(cells, pixels, allowed, kept)
    slopes = []
    for index, value in enumerate(net.vector.copy()):
        ends = []
        for step in (2**-14, -(2**-14), 0):
            net.vector[index] = value + step
            ends.append(loss())
        slopes.append((ends[0] - ends[1]) * 2**13)
    np.testing.assert_allclose(net.gradient, slopes, atol=2e-3)


def test_the_integer_engine_gives_the_odds_of_the_floating_network(corpus):
    contents = replace(Trainer(corpus, "x").fit_contents(), bias=0, blend=0, doubt=0)
    values = corpus.physical(1)
    screener = probe(packing.pack(contents), 96, probabilities=True)
    screener.push(values)
    clear, cloud, _ = screener.probabilities
    cells, pixels = screener._build.network_inputs(screener._engine, *screener._format.prepare(values, None))

    def apply(layer, inputs):
        return (inputs - layer.centre) @ layer.weights + layer.bias

    first, second, third, fourth = contents.layers
    context = apply(second, np.maximum(apply(first, cells.transpose(0, 2, 1)), 0)).repeat(4, 0).repeat(4, 1)
    units = np.maximum(apply(third, pixels.transpose(0, 2, 1)) + context[..., :-2], 0)
    expected = (apply(fourth, units) + context[..., -2:])[: len(cloud), :, 0]
    assert np.abs(np.log(cloud / clear) - expected).max() < 0.1
    assert expected.std() > 1


def test_a_seed_fixes_the_profile(corpus):
    first, again, other = (Trainer(corpus, "x", seed).fit() for seed in (1, 1, 2))
    assert first == again != other


def test_a_held_out_scene_leaves_no_trace_in_its_folds_examples(corpus):
    examples = Trainer(corpus, "x")._examples
    assert (examples.sources[:, 0] != examples.sources[:, 1]).any()
    assert set(np.unique(examples.from_scenes([0, 1, 3]).sources)) == {0, 1, 3}
    assert sorted(index for fold in corpus.folds(3) for index in fold) == [0, 1, 2, 3]


def test_pfa_is_met_on_the_training_scenes(corpus):
    profile = Trainer(corpus, "x").fit()
    for method, options, pfa in (("default", {"sweeps": 0}, 3), ("threshold", {"rule": "neyman-pearson"}, 5)):
        false = ground = 0
        for member in corpus.members:
            mask = screen_scene(member.scene, profile=profile, method=method, pfa=pfa, **options).mask
            false += np.count_nonzero((mask == 1) & (member.labels != 1))
            ground += np.count_nonzero(member.labels != 1) if method == "threshold" else mask.size
        assert 0.6 * pfa < 100 * false / ground < 1.05 * pfa


def test_the_largest_profile_fits_in_16_kib():
    bands = ("green", "swir16", *"abcdef")
    contents = packing.blank("é" * 40, bands, True)
    cells, pixels = recipe_for(bands).cell_units, recipe_for(bands).pixel_units
    inputs = [len(layer.weights) for layer in contents.layers]
    shapes = ((inputs[0], cells), (cells, pixels + 2), (inputs[2], pixels), (pixels, 2))
    profile = packing.pack(
        replace(contents, layers=[network.Layer(np.ones(s), np.ones(s[1])) for s in shapes])
    )
    assert len(bytes(profile)) <= 16384
    assert (profile.name, profile.bands) == ("é" * 16, bands)


def test_training_decimates_as_the_engine_does():
    scene = generate_scene(3, bands="P", width=130, height=71, cover=40)
    scene = replace(scene, valid=np.random.default_rng(0).random((71, 130)) < 0.6)
    np.testing.assert_array_equal(
        screen_scene(decimated(scene, 3)).mask, screen_scene(scene, decimate=3).mask
    )


def test_a_camera_takes_no_thermal_band(corpus):
    with pytest.raises(onboard.InputError, match="--bands"):
        Trainer(corpus, "x", camera=True)


def test_an_input_that_never_varied_gets_no_weight(corpus):
    examples = Trainer(corpus, "x")._examples
    examples.cells[:, 3] = 40
    rng = np.random.default_rng(0)
    weights = network.fit_network(examples, recipe_for(corpus.bands), rng, lambda _: None)[0].weights
    assert np.flatnonzero(~weights.any(axis=1)).tolist() == [3]
