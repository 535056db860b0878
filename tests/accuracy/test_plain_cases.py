"""Synthetic pictures whose answer is not in doubt, with the built-in profiles."""

import numpy as np
import pytest

import onboard

pytestmark = pytest.mark.filterwarnings("ignore:.*--nodata 0")

BANDS = ("blue", "green", "red", "swir16", "lwir")
SCALE, OFFSET = np.array([0.005] * 4 + [0.6]), np.array([0] * 4 + [180])
SEA, FOREST = (0.09, 0.06, 0.04, 0.01, 290), (0.1, 0.08, 0.06, 0.14, 295)
OVERCAST, SNOWFIELD = (0.72, 0.7, 0.72, 0.5, 260), (0.84, 0.79, 0.78, 0.03, 262)
CALIBRATED = ("pan", "green-red", "rgb", "green-red-swir", "five-band")


def flat(colour, noise=1.0, height=128):
    counts = ((colour - OFFSET) / SCALE)[:, None, None] + np.random.default_rng(0).normal(
        0, noise, (5, height, 128)
    )
    return counts.round().clip(0, 255).astype(np.uint8)


def screen(pixels, profile, **options):
    return onboard.screen(
        pixels, **{"bands": BANDS, "scale": SCALE, "offset": OFFSET, "profile": profile} | options
    )


@pytest.mark.parametrize("noise", [0, 1, 3])
@pytest.mark.parametrize("profile", CALIBRATED)
def test_a_featureless_sheet_is_cloud_and_the_ground_beside_it_is_not(profile, noise):
    assert screen(flat(OVERCAST, noise), profile).cloud_cover > 95
    for ground in (SEA, FOREST):
        assert screen(flat(ground, noise), profile).cloud_cover < 1
        halves = [flat(ground, noise), flat(OVERCAST, noise)]
        for order in (halves, halves[::-1]):
            assert screen(np.concatenate(order, axis=1), profile).cloud_cover == pytest.approx(50, abs=4)


@pytest.mark.parametrize("profile", ["green-red-swir", "five-band"])
def test_a_featureless_snowfield_is_snow(profile):
    assert screen(flat(SNOWFIELD), profile).snow_cover > 95


@pytest.mark.parametrize("profile", CALIBRATED)
def test_a_detectors_fixed_pattern_is_not_cloud(profile):
    y, x = np.mgrid[:128, :128]
    for pattern in (x % 2, (7 * x + 13 * y) % 3, y % 2):
        assert screen(flat(SEA, 0) + pattern.astype(np.uint8), profile).cloud_cover < 1


@pytest.mark.parametrize("profile", CALIBRATED)
def test_a_low_sun_changes_nothing(profile):
    dimmed = np.array([np.sin(np.radians(15))] * 4 + [1])
    assert screen(flat(FOREST * dimmed, 0.5), profile, sun_elevation=15).cloud_cover < 1
    assert screen(flat(OVERCAST * dimmed, 0.5), profile, sun_elevation=15).cloud_cover > 95


@pytest.mark.parametrize("vector", [True, False])
def test_stuck_detectors_and_dropped_lines_are_mended(vector):
    clean = np.concatenate([flat(FOREST, 0, 64), flat(OVERCAST, 0, 64)], axis=1)
    faulty = clean.copy()
    faulty[1, :, 5::9], faulty[3, :, 7::9], faulty[4, :, 3::11] = 255, 0, 0
    faulty[:, [20, 21, 22, 90]] = 0
    found, expected = (screen(pixels, "five-band", vector=vector) for pixels in (faulty, clean))
    np.testing.assert_array_equal(found.mask, expected.mask)


def test_a_long_run_of_black_is_the_scenes_own():
    result = screen(np.concatenate([flat(OVERCAST), np.zeros((5, 128, 128), np.uint8)], axis=1), "pan")
    assert result.cloud_cover == pytest.approx(50, abs=2) and result.valid_fraction == 1


@pytest.mark.parametrize("profile", CALIBRATED)
def test_bright_sand_stays_clear(profile):
    assert screen(flat((0.22, 0.3, 0.42, 0.6, 315)), profile).cloud_cover < 1
