"""From samples to codes: calibration, types, no data and decimation."""

import numpy as np
import pytest
from engine import oracles
from engine.streams import (
    FIVE,
    METHODS,
    PAN,
    assert_same,
    codes_and_bins,
    facts,
    heights,
    holes,
    made_profile,
    patches,
    screen,
    screener_for,
    seeds,
    widths,
)
from hypothesis import given
from hypothesis import strategies as st

from onboard._files import load_scene

OTHER_TYPES = ["uint16", ">u2", "int16", ">i2", "int32", "uint32", "int64", "float16", "float32", ">f8"]


def ramp(dtype, low, high):
    return np.linspace(low, high, 2048).astype(dtype)[None]


@pytest.mark.parametrize("sun", [None, 60.8, 20, 5])
@pytest.mark.parametrize(
    ("samples", "scale", "offset"),
    [
        (ramp("uint8", 0, 255), 0.00512, -0.09744),
        (ramp("uint16", 0, 65535), 2e-5, -0.1),
        (ramp("uint16", 0, 65535), 1e-4, 0),
        (ramp("int8", -128, 127), 0.004, 0.5),
        (ramp("int16", -2000, 32767), 1e-4, 0),
        (ramp("int16", -32768, 32767), 2e-5, 0.6),
        (ramp("int32", 0, 2e9), 1e-9, 0),
        (ramp("float32", -1, 2), 1, 0),
        (ramp("float64", 0, 150), 0.01, 0),
    ],
)
def test_reflectance_codes_are_the_formulas(samples, scale, offset, sun):
    codes = codes_and_bins(samples, scale=scale, offset=offset, sun_elevation=sun)[0]
    reflectance = (samples.astype(float) * scale + offset) / np.sin(np.radians(sun or 90))
    level = 1 / 2560  # the engine rounds to these on the way
    assert (codes >= oracles.reflectance_code(reflectance - level) - 0.55).all()
    assert (codes <= oracles.reflectance_code(reflectance + level) + 0.55).all()


@pytest.mark.parametrize(
    ("samples", "scale", "offset"),
    [
        (ramp("uint8", 0, 255), 0.6, 180),
        (ramp("uint8", 0, 255), 4, 0),
        (ramp("uint16", 0, 65535), 0.00341802, 149),
        (ramp("int16", -12000, 8000), 0.01, 273.15),
        (ramp("float32", 100, 500), 1, 0),
        (ramp("float32", -100, 80), 1, 273.15),
    ],
)
def test_kelvin_codes_are_the_formulas_whatever_the_sun(samples, scale, offset):
    options = {"bands": "lwir", "profile": made_profile(("lwir",)), "sun_elevation": 30}
    codes = codes_and_bins(samples, scale=scale, offset=offset, **options)[0]
    np.testing.assert_allclose(codes, oracles.kelvin_code(samples.astype(float) * scale + offset), atol=0.55)


@pytest.mark.parametrize(
    ("dtype", "bits", "white"),
    [
        ("uint8", None, 255),
        ("uint8", 6, 63),
        ("uint16", None, 65535),
        ("uint16", 12, 4095),
        ("int16", None, 32767),
        ("int64", 10, 1023),
        ("float32", None, 1),
        ("float32", 12, 4095),
    ],
)
def test_uncalibrated_white_is_a_reflectance_of_one(dtype, bits, white):
    samples = ramp(dtype, 0, white)
    codes = codes_and_bins(samples, bits=bits)[0]
    np.testing.assert_allclose(codes, oracles.reflectance_code(samples / white), atol=1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("decimate", [1, 3])
@pytest.mark.parametrize("options", [{"bits": 8}, {"scale": 0.0041237, "offset": -0.0313}, FIVE])
def test_every_type_gives_the_same_picture_the_same_answer(method, decimate, options):
    pixels = patches(5, 60, 70, len(options.get("bands", "p")))
    options = options | {"method": method, "decimate": decimate, "nodata": 0}
    expected = screen(pixels, **options)
    assert expected.mask.min() == 0 < np.count_nonzero(expected.mask)
    for dtype in OTHER_TYPES:
        assert_same(screen(pixels.astype(dtype), **options), expected)


@pytest.mark.parametrize("method", METHODS)
def test_other_units_give_nearly_the_same_mask(method):
    pixels = patches(5, 90, 100, 5)
    physical = pixels * np.array(FIVE["scale"])[:, None, None] + np.array(FIVE["offset"])[:, None, None]
    counts = screen(pixels, method=method, **FIVE).mask
    assert (screen(physical, bands=FIVE["bands"], scale=1, method=method).mask == counts).mean() > 0.99
    picture = screen(pixels[0], method=method).mask
    for stretched in (pixels[0] / 255, pixels[0].astype(np.uint16) * 257):
        assert (screen(stretched, method=method).mask == picture).mean() > 0.99


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("width", [1, 33])
def test_any_layout_in_memory_gives_the_same_answer(dtype, width):
    pixels, valid = patches(2, 40, width, 5).astype(dtype), holes(2, 40, width)
    layouts = [
        np.asfortranarray,
        lambda a: np.flip(np.flip(a).copy()),
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        lambda a: np.frombuffer(b"\0" + a.tobytes(), a.dtype, offset=1).reshape(a.shape),
    ]
    for layout in layouts:
        assert_same(screen(layout(pixels), layout(valid), **FIVE), screen(pixels, valid, **FIVE))


def test_a_line_may_come_in_any_of_its_shapes():
    pixels = patches(2, 3, 20, 5)
    several, one = screener_for(pixels, method="bayes", **FIVE), screener_for(pixels, method="bayes")
    found = [several.push(pixels[:, y], np.ones(20)) for y in range(3)] + [several.finish().mask]
    np.testing.assert_array_equal(np.concatenate(found), screen(pixels, method="bayes", **FIVE).mask)
    found = [one.push(line) for line in (pixels[0, 0], pixels[0, 1:2], pixels[0, 2].tobytes())]
    expected = screen(pixels[0], method="bayes").mask
    np.testing.assert_array_equal(np.concatenate([*found, one.finish().mask]), expected)


@pytest.mark.parametrize(
    ("dtype", "fill", "nodata"),
    [
        ("uint8", 0, 0),
        ("uint16", 65535, 65535.0),
        ("int16", -9999, -9999),
        ("uint64", 2**64 - 1, 2**64 - 1),
        ("float32", np.nan, None),
        ("float32", np.nan, np.nan),
        ("float32", -np.inf, None),
        ("float32", -9999.9, np.float64(-9999.9)),
        ("float32", np.finfo("float32").min, -3.4028235e38),
    ],
)
def test_each_kind_of_fill_is_no_data(dtype, fill, nodata):
    pixels, valid = np.maximum(patches(4, 50, 40, 5), 1), holes(4, 50, 40)
    filled = pixels.astype(dtype)
    filled[:, ~valid] = fill
    assert_same(screen(filled, nodata=nodata, **FIVE), screen(pixels, valid, **FIVE))


def test_a_masked_array_is_no_data_where_a_band_in_use_is_masked():
    pixels, valid = np.ma.array(patches(4, 50, 40, 2)), holes(4, 50, 40)
    pixels[0, ~valid] = pixels[1] = np.ma.masked
    assert_same(screen(pixels, bands="pan,cirrus", **PAN), screen(pixels.data[0], valid, **PAN))


@pytest.mark.parametrize("dtype", ["uint8", "int16"])
def test_nodata_must_be_in_every_band_and_of_the_type(dtype):
    pixels = np.zeros((5, 1, 2), dtype)
    pixels[3, 0, 1] = 9
    assert (screen(pixels, nodata=0, **FIVE).mask == oracles.NO_DATA).tolist() == [[True, False]]
    for nodata in (65536, 256, 0.5, -1, np.nan):
        assert screen(pixels, nodata=nodata, **FIVE).valid_fraction == 1


@given(seeds, heights, widths, st.integers(2, 64), st.sampled_from(METHODS), st.booleans())
def test_decimation_screens_the_block_means(seed, height, width, side, method, wide):
    height, width = height * min(side, 3) - 1, width * min(side, 3) - 1
    pixels = patches(seed, height, width, 3, np.uint16 if wide else np.uint8)
    valid, options = holes(seed, height, width, 0.5), {"bands": "red,green,blue", "method": method}
    means, present = oracles.block_means(pixels, valid, side)
    assert_same(screen(pixels, valid, decimate=side, **options), screen(means, present, **options))


def test_the_largest_block_of_the_largest_counts_does_not_overflow():
    assert screen(np.full((64, 128), 65535, np.uint16), decimate=64, method="threshold").cloud_cover == 100


def test_real_scenes_at_30_m_decimate_to_their_quicklooks(quicklooks):
    paths = sorted(quicklooks.glob("sparcs-30m/images/*.tif"))
    assert len(paths) == 4
    for path in paths:
        fine, coarse = load_scene(path), load_scene(quicklooks / "sparcs/images" / path.name)
        for profile, least in (("green-red-swir", 1), ("five-band", 0.99)):
            decimated = screen(fine.pixels, fine.valid, decimate=4, profile=profile, **facts(fine))
            expected = screen(coarse.pixels, coarse.valid, profile=profile, **facts(coarse))
            assert (decimated.mask == expected.mask).mean() >= least
