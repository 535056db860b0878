import json

import numpy as np
import pytest
from commands import records, run
from rasters import labelled_folder, picture, save

import onboard


def own_sensor(root, names, scales=None):
    for number, cover in enumerate((0.1, 0.3, 0.6, 0.8)):
        pixels, labels = picture(len(names), cloud=cover, seed=number)
        save(root / "images" / f"{number}.tif", pixels, names=names, scales=scales)
        save(root / "labels" / f"{number}.tif", labels[None])
    return root


@pytest.mark.parametrize(
    ("names", "scales"), [(["nir"], [1 / 255]), (["b7", "b9"], [1 / 255] * 2), (["red", "nir"], None)]
)
def test_a_profile_for_any_sensor_screens_its_scenes(tmp_path, names, scales):
    folder = own_sensor(tmp_path / "scenes", names, scales)
    run("train", folder, "-o", tmp_path / "new" / "mine.profile")
    profile = onboard.Profile.load(tmp_path / "new" / "mine.profile")
    assert (profile.name, profile.bands, profile.calibrated) == ("mine", tuple(names), scales is not None)
    for method in ("default", "threshold", "bayes"):
        found = records(
            "screen", folder / "images", "--profile", tmp_path / "new" / "mine.profile", "--method", method
        )
        assert [record["cloud_cover"] for record in found] == pytest.approx([10, 30, 60, 80], abs=3)
        assert {record["snow_cover"] for record in found} == {0}


@pytest.mark.parametrize("flags", [(), ("--camera",), ("--decimate", 2)])
def test_cross_validation_scores_every_scene_once(tmp_path, flags):
    labelled_folder(tmp_path)
    output = run(
        "train", tmp_path, tmp_path, "--cross-validate", "--folds", 2, "--format", "json", *flags
    ).stdout
    (folder,) = json.loads(output)["folders"].values()
    assert [scene["scene"] for scene in folder["scenes"]] == [f"scene{number}" for number in range(4)]
    assert folder["total"]["accuracy"] > 75


def test_cross_validation_prints_the_table_of_evaluate(tmp_path):
    labelled_folder(tmp_path)
    assert "usable scenes lost" in run("train", tmp_path, "--cross-validate", "--folds", 2).stdout


@pytest.mark.parametrize(("cover", "lacking"), [(0.0, "no cloud"), (1.0, "no ground")])
def test_one_class_is_refused(tmp_path, cover, lacking):
    labelled_folder(tmp_path, covers=(cover, cover))
    message = run("train", tmp_path, "-o", tmp_path / "x.profile", status=1).stderr
    assert str(tmp_path) in message and lacking in message
    assert not (tmp_path / "x.profile").exists()


@pytest.mark.parametrize(
    ("labels", "cause"),
    [(np.zeros((1, 5, 5), np.uint8), "5 x 5"), (np.full((1, 60, 80), 7, np.uint8), "unknown")],
)
def test_bad_labels_are_named(tmp_path, labels, cause):
    labelled_folder(tmp_path)
    save(tmp_path / "labels" / "scene2.tif", labels)
    message = run("train", tmp_path, "--cross-validate", status=1).stderr
    assert "scene2.tif" in message and cause in message


def test_other_bad_input_names_its_fix(tmp_path):
    folder = own_sensor(tmp_path / "a", ["nir"], [1 / 255])
    assert "-o FILE" in run("train", folder, status=2).stderr
    assert "--folds" in run("train", folder, "--cross-validate", "--folds", 9, status=1).stderr
    assert "overwritten" in run("train", folder, "-o", folder / "labels" / "0.tif", status=1).stderr
    for other, flag in (
        (own_sensor(tmp_path / "b", ["red"], [0.004]), "--bands"),
        (own_sensor(tmp_path / "c", ["nir"]), "--scale"),
    ):
        assert flag in run("train", folder, other, "--cross-validate", status=1).stderr
