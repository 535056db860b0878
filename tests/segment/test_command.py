import json

import numpy as np
import pytest
from click.testing import CliRunner
from onboard.simulators import generate_scene
from potts_oracle import as_counts, noisy_field
from rasters import UTM, opened, read, save

from onboard import screen, segment
from onboard._cli import main

TRUTH, IMAGE = noisy_field(noise=0.15)


@pytest.fixture(autouse=True)
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "truth.tif", (TRUTH == 2).astype(np.uint8))
    return save(tmp_path / "scene.tif", as_counts(IMAGE), **UTM)


def run(arguments, status=0):
    result = CliRunner().invoke(main, ["segment", *arguments.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def record(arguments):
    return json.loads(run(f"{arguments} --format json").stdout)


@pytest.mark.parametrize("method", ["gmm", "potts", "inhomogeneous"])
def test_labels_are_written_darkest_first_and_in_place_on_the_earth(method):
    assert f"{method}: 3 classes" in run(f"scene.tif --method {method} --output out.tif").stdout
    assert np.mean(read("out.tif") == TRUTH) > 0.99
    with opened("out.tif") as file:
        assert (file.crs, file.transform, file.nodata) == (UTM["crs"], UTM["transform"], 255)


def test_a_saved_beta_map_can_be_given_back(tmp_path):
    save(tmp_path / "holed.tif", np.where(np.eye(64), 0, as_counts(IMAGE)), nodata=0)
    common = "holed.tif --method inhomogeneous --classes 3"
    first = record(f"{common} --beta-map beta.tif -o out.tif")
    assert np.array_equal(np.isnan(read("beta.tif")), np.eye(64))
    assert np.array_equal(read("out.tif") == 255, np.eye(64))
    assert first["beta"]["min"] < first["beta"]["max"]
    assert record(f"{common} --beta beta.tif")["beta"] == first["beta"]
    assert record(f"{common} --beta 0.5")["beta"] == {"min": 0.5, "mean": 0.5, "max": 0.5}


def test_every_unnamed_band_is_used_whatever_its_range(tmp_path):
    save(tmp_path / "new.tif", (1e6 + 1e5 * noisy_field(bands=6)[1]).astype(np.int32))
    found = record("new.tif --method gmm --components 2")
    assert (len(found["bands"]), len(found["means"][0]), found["classes"]) == (6, 2, 3)
    assert sum(found["variance_explained"]) == pytest.approx(1)
    assert record("new.tif --classes 3 --bands x=5,y=2")["bands"] == ["x", "y"]


def test_transparent_pixels_are_no_data(tmp_path):
    alpha = np.where(np.eye(64), 0, 255).astype(np.uint8)
    save(tmp_path / "clear.png", np.array([as_counts(IMAGE)] * 3 + [alpha]), driver="PNG")
    assert record("clear.png --classes 3 -o out.tif")["bands"] == ["red", "green", "blue"]
    assert np.array_equal(read("out.tif") == 255, alpha == 0)


def test_an_untagged_collar_is_warned_of(tmp_path):
    save(tmp_path / "collar.tif", np.pad(as_counts(IMAGE), 5))
    assert "--nodata 0" in run("collar.tif --classes 3").stderr
    assert not run("collar.tif --classes 3 --nodata 0").stderr


def test_cloud_segments_come_from_a_list():
    cloud = record("scene.tif --cloud 1,2 --mask mask.tif")["cloud"]
    assert np.mean(read("mask.tif") == (TRUTH > 0)) > 0.99
    assert cloud["cover"] == pytest.approx(100 * read("mask.tif").mean())


def test_the_best_cut_says_that_it_sees_the_truth():
    cloud = record("scene.tif --reference truth.tif")["cloud"]
    assert (cloud["segments"], cloud["sees_truth"]) == ([2], True)
    assert cloud["recovered"] > 99 > 1 > cloud["false_alarms"]
    assert "sees the truth" in run("scene.tif --reference truth.tif").stdout


def test_in_a_thermal_band_the_cut_takes_the_cold_side(tmp_path):
    save(tmp_path / "heat.tif", 255 - as_counts(IMAGE), names=["lwir"])
    assert record("heat.tif --reference truth.tif")["cloud"]["segments"] == [0]


@pytest.mark.parametrize("decimate", [1, 3])
def test_the_profile_names_the_segments(tmp_path, decimate):
    made = generate_scene(1, bands=["green", "red", "swir16"], width=200, height=200, terrain="sea", cover=40)
    save(tmp_path / "sea.tif", made.pixels, names=made.bands, scales=made.scale, offsets=made.offset)
    options = f"--sun-elevation {made.sun_elevation} --decimate {decimate}"
    cloud = record(f"sea.tif --classes 5 --mask mask.tif -o out.tif {options}")["cloud"]
    assert (cloud["rule"], cloud["sees_truth"]) == ("profile", False)
    screened = screen("sea.tif", sun_elevation=made.sun_elevation, decimate=decimate).mask
    assert cloud["segments"] == segment.cloudy_segments(read("out.tif"), screened)
    assert 4 in cloud["segments"] and 0 not in cloud["segments"]
    assert np.array_equal(read("mask.tif"), np.isin(read("out.tif"), cloud["segments"]))


def test_decimation_scales_the_labels_the_reference_and_the_transform():
    assert (
        record("scene.tif --classes 3 --decimate 3 --reference truth.tif -o out.tif")["cloud"]["accuracy"]
        > 85
    )
    with opened("out.tif") as file:
        assert (file.shape, file.res) == ((22, 22), (360, 360))


def test_a_plot_is_drawn_and_a_name_in_it_stays_text(scene, tmp_path):
    scene.rename("$x^$.tif")
    run("$x^$.tif --method inhomogeneous --cloud 2 --plot plot.svg")
    drawing = (tmp_path / "plot.svg").read_text()
    assert all(
        f"<!-- {title}" in drawing for title in ("$x^$.tif", "PLIC: K = 3", "segments", "beta", "cloud")
    )


def test_a_search_that_finds_no_maximum_says_so():
    assert "raise --max-classes" in run("scene.tif --method gmm --max-classes 2").stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("flat.tif", 1, "flat.tif: the image is constant"),
        ("flat.tif --nodata 9", 1, "no pixel holds data"),
        ("truth.tif --classes 3", 1, "only 2 distinct values"),
        ("missing.tif", 1, "missing.tif"),
        ("scene.tif truth.tif", 1, "one scene"),
        ("scene.tif --mask scene.tif --cloud 1", 1, "is an input"),
        ("scene.tif --reference truth.tif --mask truth.tif", 1, "is an input"),
        ("scene.tif --reference flat.tif", 1, "flat.tif: the labels are 4 x 4"),
        ("scene.tif --reference scene.tif", 1, "--label-codes"),
        ("scene.tif --method inhomogeneous --beta flat.tif", 1, "one band of 64 x 64"),
        ("scene.tif --plot plot.txt", 1, "--plot"),
        ("scene.tif --components 2", 1, "--components"),
        ("scene.tif --mask out.tif", 2, "the same file"),
        ("scene.tif --mask mask.png", 2, "GeoTIFF"),
        ("scene.tif --method gmm --beta 1", 2, "--beta is for"),
        ("scene.tif --beta local", 2, "--method inhomogeneous"),
        ("scene.tif --beta nan", 2, "--beta"),
        ("scene.tif --classes 3 --min-classes 2", 2, "cannot go with"),
        ("scene.tif --classes 3 --cloud 3", 2, "0 to 2"),
        ("scene.tif --cloud best", 2, "needs --reference"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, arguments, status, message):
    save(tmp_path / "flat.tif", np.full((4, 4), 9, np.uint8))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in run(f"{arguments} -o out.tif", status).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_cloud_segment_beyond_those_found_is_refused_but_the_labels_are_kept():
    assert "the segments are 0 to 2" in run("scene.tif --cloud 5 -o out.tif", 1).stderr
    assert read("out.tif").max() == 2


def test_band_files_of_a_real_scene_are_one_input(samples):
    found = record(f"{samples / 'landsat-bands'} --method gmm --components 1 --classes 4 --nodata 0")
    assert found["valid_fraction"] == pytest.approx(0.7, abs=0.03)
    assert {"blue", "green", "red"} <= set(found["bands"])
