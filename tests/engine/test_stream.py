"""Promises that hold for every method, however the lines arrive."""

import numpy as np
import pytest
from engine import oracles
from engine.streams import (
    FIVE,
    METHODS,
    PAN,
    assert_same,
    heights,
    holes,
    patches,
    screen,
    screener_for,
    seeds,
    stream,
    widths,
)
from hypothesis import given
from hypothesis import strategies as st

from onboard import Screener

every_method = pytest.mark.parametrize("method", METHODS)


@st.composite
def scenes(draw, method):
    seed, height, width = draw(seeds), draw(heights), draw(widths)
    options = dict(draw(st.sampled_from([{}, PAN, FIVE, {"bands": ("red", "green", "blue")}])))
    dtype = draw(st.sampled_from([np.uint8, np.uint16]))
    if dtype is np.uint16 and "scale" in options:
        options["scale"] = np.divide(options["scale"], 256)
    options |= {"method": method, "decimate": draw(st.sampled_from([1, 1, 2, 5]))}
    options["segment_lines"] = draw(st.sampled_from([1, 7, 64]))
    if "kmeans" not in method:
        options |= {"sweeps": draw(st.integers(0, 8)), "beta": draw(st.sampled_from([None, 1, "local"]))}
    pixels = patches(seed, height, width, len(options.get("bands", "p")), dtype)
    return pixels, holes(seed, height, width, draw(st.sampled_from([0, 0.1, 0.9]))), options


@every_method
@given(data=st.data())
def test_any_split_into_pushes_gives_the_same_result(method, data):
    pixels, valid, options = data.draw(scenes(method))
    cuts = data.draw(st.lists(st.integers(0, len(valid)), max_size=8) | st.just(range(len(valid))))
    whole, split = screen(pixels, valid, **options), screen(pixels, valid, cuts=cuts, **options)
    assert_same(whole, split)
    assert whole.packet == split.packet


@every_method
@given(data=st.data())
def test_vector_and_scalar_paths_give_the_same_bits(method, data):
    pixels, valid, options = data.draw(scenes(method))
    scalar, vector = (screen(pixels, valid, vector=vector, **options) for vector in (False, True))
    assert_same(scalar, vector)
    assert scalar.packet == vector.packet


@every_method
@given(data=st.data())
def test_what_lies_under_no_data_changes_nothing(method, data):
    pixels, valid, options = data.draw(scenes(method))
    assert_same(screen(pixels, valid, **options), screen(np.where(valid, pixels, ~pixels), valid, **options))


@every_method
@given(data=st.data())
def test_a_reset_forgets_the_scene_before(method, data):
    pixels, valid, options = data.draw(scenes(method))
    screener = screener_for(pixels, **options)
    screener.push(~pixels)
    if data.draw(st.booleans()):
        screener.finish()
    screener.reset()
    assert_same(stream(screener, pixels, valid), screen(pixels, valid, **options))


@every_method
@given(data=st.data())
def test_covers_and_segments_are_the_masks(method, data):
    pixels, valid, options = data.draw(scenes(method))
    result = screen(pixels, valid, exact="kmeans" in method, **options)
    mask, step = result.mask, result.segment_lines
    present = oracles.block_means(pixels, valid, options["decimate"])[1]
    np.testing.assert_array_equal(mask != oracles.NO_DATA, present)
    assert (result.height, result.width) == mask.shape
    assert (result.cloud_cover, result.snow_cover) == (oracles.cover(mask), oracles.cover(mask, oracles.SNOW))
    assert result.valid_fraction == present.mean()
    covers = [oracles.cover(mask[top : top + step]) for top in range(0, len(mask), step)]
    np.testing.assert_allclose(result.segments, np.array(covers, float))


@every_method
def test_every_small_size_is_screened_whole(method):
    for height in range(1, 7):
        for width in range(1, 19):
            mask = screen(patches(width, height, width), method=method).mask
            assert mask.shape == (height, width)
            assert mask.max() <= oracles.SNOW


@pytest.mark.parametrize(("width", "decimate"), [(32768, 1), (262144, 8), (262144, 64)])
def test_the_widest_lines_are_screened(width, decimate):
    mask = screen(np.full((3, width), 10, np.uint8), decimate=decimate).mask
    assert mask.shape == (-(-3 // decimate), width // decimate)
    assert not mask.any()


@pytest.mark.parametrize("options", [{"method": method} for method in METHODS] + [{"sweeps": 8}])
def test_a_mask_line_comes_out_line_delay_behind_and_at_most_64(options):
    screener = Screener(50, **options)
    ready = [len(screener.push(line)) for line in patches(0, 100, 50)[0]]
    assert screener.line_delay <= 64
    assert ready == [0] * screener.line_delay + [1] * (100 - screener.line_delay)
    assert len(screener.finish().mask) == screener.line_delay


@pytest.mark.parametrize("method", ["default", "threshold", "bayes"])
def test_an_unused_band_and_the_order_of_bands_change_nothing(method):
    pixels, order = patches(3, 60, 70, 6), [4, 5, 2, 0, 3, 1]
    wider = {"bands": "cirrus", "scale": 1.0, "offset": 0.0}
    shuffled = {name: [(*FIVE[name], extra)[band] for band in order] for name, extra in wider.items()}
    assert_same(screen(pixels[:5], method=method, **FIVE), screen(pixels[order], method=method, **shuffled))


def test_a_returned_mask_is_not_overwritten_by_later_pushes():
    screener = Screener(50, method="threshold")
    first = screener.push(np.full((9, 50), 255, np.uint8))
    screener.push(np.zeros((9, 50), np.uint8))
    screener.finish()
    assert first.shape == (8, 50)
    assert first.all()


def test_packets_number_the_scenes_with_or_without_exact():
    image = patches(0, 5, 20)
    screener, counts = screener_for(image, method="kmeans"), []
    for exact in (False, True, False):
        if exact:
            screener.converge(lambda: [image])
        counts.append(int.from_bytes(stream(screener, image).packet[2:4]) & 0x3FFF)
        screener.reset()
    assert counts == [0, 1, 2]
