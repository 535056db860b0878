"""Regression on real scenes. The built-in profiles were fitted on these, so only the held-out test speaks of
accuracy; the others would show a change in the engine or the profiles."""

import pytest
from onboard.simulators._faults import with_faults
from onboard.simulators._scenario import Faults

import onboard
from onboard._evaluation import score, total
from onboard._files import ReadOptions, find_labelled, load_labelled
from onboard._training import Corpus, Trainer, examples, network, screen_scene

OPSSAT_EXTREMES = ("Bad_1694432053801", "Earth_1697367013830")


@pytest.fixture(scope="module")
def scenes(quicklooks):
    reading = ReadOptions(bands="blue,green,red,swir16,lwir")
    return {
        s: [load_labelled(p, reading) for p in find_labelled(quicklooks / s)] for s in ("sparcs", "biome")
    }


def totals(scenes, **options):
    results = (screen_scene(scene, **options) for scene in scenes)
    return total(score(s.name, r.mask, s.labels, r) for s, r in zip(scenes, results, strict=True))


@pytest.mark.parametrize(
    ("profile", "accuracy", "pfa", "lost", "caught", "biome"),
    [
        ("pan", 93, 1.2, 0, 15, 92),
        ("green-red", 93, 2, 1, 15, 85),
        ("rgb", 94, 1, 0, 16, 94),
        ("green-red-swir", 95, 1.2, 0, 17, 92),
        ("five-band", 96, 0.8, 0, 17, 95),
        ("camera-grey", 87, 3, 2, 7, None),
        ("camera-rgb", 90, 1, 1, 10, None),
    ],
)
def test_built_in_profiles_hold_their_ground(scenes, profile, accuracy, pfa, lost, caught, biome):
    found = totals(scenes["sparcs"], profile=profile)
    assert found.accuracy > accuracy and found.pfa < pfa
    assert found.usable_lost <= lost and found.cloudy_caught >= caught
    if biome is not None:
        assert totals(scenes["biome"], profile=profile).accuracy > biome
    if "swir16" in screen_scene(scenes["sparcs"][0], profile=profile).bands:
        assert found.snow_as_cloud < 5


@pytest.mark.parametrize("profile", ["pan", "rgb", "green-red-swir", "five-band"])
def test_a_gain_error_of_15_per_cent_costs_under_2_points(scenes, profile):
    first, exact = scenes["sparcs"][0], totals(scenes["sparcs"], profile=profile).accuracy
    for gain in (0.85, 1.15):
        gains = [gain] * 4 + [1]
        calibration = {
            n: [g * v for g, v in zip(gains, getattr(first, n), strict=True)] for n in ("scale", "offset")
        }
        assert totals(scenes["sparcs"], profile=profile, **calibration).accuracy > exact - 2


@pytest.mark.parametrize("profile", ["pan", "green-red", "rgb", "green-red-swir", "five-band"])
def test_striping_costs_no_usable_scene(scenes, profile):
    faults = Faults(striping=0.03)
    striped = [with_faults(s, faults, seed=1, index=n, age=1.0) for n, s in enumerate(scenes["sparcs"])]
    assert totals(striped, profile=profile).usable_lost == 0


def test_a_short_fit_holds_on_scenes_that_it_never_saw(scenes, monkeypatch):
    monkeypatch.setattr(examples, "CROPS", 1000)
    monkeypatch.setattr(network, "STEPS", 2000)
    held_out = scenes["sparcs"][2::4] + scenes["sparcs"][3::4]
    fitted_on = {"sparcs": scenes["sparcs"][::4] + scenes["sparcs"][1::4], "biome": scenes["biome"]}
    profile = Trainer(Corpus(fitted_on), "half").fit()
    found = totals(held_out, profile=profile)
    assert found.accuracy > 94 and found.pfa < 2 and found.usable_lost <= 1
    assert found.accuracy > totals(held_out, profile=profile, method="bayes").accuracy + 2


def test_the_darkest_frame_from_orbit_is_kept_and_the_burnt_out_one_is_not(samples):
    dark, white = (onboard.screen(samples / "opssat" / f"{name}.jpeg") for name in OPSSAT_EXTREMES)
    assert (dark.calibrated, dark.profile) == (False, "camera-rgb")
    assert dark.cloud_cover < 5 and white.cloud_cover > 80
