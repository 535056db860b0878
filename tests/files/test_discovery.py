"""Folders, sidecars, scenes in several files, and labels."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rasters import labelled_folder, picture, read, save

from onboard import InputError
from onboard._files import (
    Input,
    LabelOptions,
    ReadOptions,
    decimate_labels,
    find_inputs,
    find_labelled,
    load_labelled,
    load_scene,
    unique_stems,
)

PIXELS, LABELS = picture()
PRODUCT = "LC08_L1TP_001002_20200101_20200102_02_T1"


def mtl_text(level="L1TP"):
    lines = ['SPACECRAFT_ID = "LANDSAT_8"', f'PROCESSING_LEVEL = "{level}"', "SUN_ELEVATION = 50.5"]
    for number in range(1, 10):
        lines += [f"REFLECTANCE_MULT_BAND_{number} = 2.0E-05", f"REFLECTANCE_ADD_BAND_{number} = -0.1"]
    for number in (10, 11):
        constants = {
            "RADIANCE_MULT": 3.342e-4,
            "RADIANCE_ADD": 0.1,
            "K1_CONSTANT": 480.89,
            "K2_CONSTANT": 1201.14,
        }
        lines += [f"{key}_BAND_{number} = {value}" for key, value in constants.items()]
    return "\n".join(lines)


@pytest.fixture
def landsat(tmp_path):
    for band in ("B3", "B4", "B11", "QA_PIXEL"):
        save(tmp_path / f"{PRODUCT}_{band}.TIF", np.full((6, 8), 25_000, np.uint16))
    save(tmp_path / f"{PRODUCT}_B8.TIF", np.full((11, 15), 9000, np.uint16))
    (tmp_path / f"{PRODUCT}_MTL.txt").write_text(mtl_text())
    return tmp_path


def test_a_folder_is_searched_for_images_only(tmp_path):
    images = [
        save(tmp_path / "a.TIF", PIXELS),
        save(tmp_path / "b.dat", PIXELS, "ENVI"),
        save(tmp_path / "deep/c.png", PIXELS, "PNG"),
    ]
    for other in (
        "a.tfw",
        "a.TIF.aux.xml",
        "a.TIF.ovr",
        "notes.txt",
        "README",
        "log.dat",
        "._a.TIF",
        "out/a.tif",
    ):
        (tmp_path / other).parent.mkdir(exist_ok=True)
        (tmp_path / other).write_text("other")
    (tmp_path / "deep/up").symlink_to(tmp_path)
    assert [scene.paths[0] for scene in find_inputs([tmp_path], skip=[tmp_path / "out"])] == images


def test_a_shell_glob_may_bring_sidecars(tmp_path):
    images = [save(tmp_path / "a.img", PIXELS, "ENVI"), save(tmp_path / "b.tif", PIXELS)]
    (tmp_path / "b.tif.aux.xml").write_text("<PAMDataset/>")
    assert [scene.paths[0] for scene in find_inputs(sorted(tmp_path.iterdir()))] == images


def test_missing_and_empty_paths_keep_their_place(tmp_path):
    (tmp_path / "empty").mkdir()
    scenes = find_inputs([tmp_path / "no.tif", tmp_path / "empty", save(tmp_path / "a.tif", PIXELS)])
    assert [(scene.problem or "")[:10] for scene in scenes] == ["no such fi", "the folder", ""]


@given(st.lists(st.sampled_from(["a", "A", "a-2", "A-3", "b"])))
def test_two_inputs_never_share_a_stem(stems):
    unique = unique_stems([Input.of(Path(f"{stem}.tif")) for stem in stems])
    assert len({stem.lower() for stem in unique}) == len(stems)
    assert all(
        new == old
        for new, old in zip(unique, stems, strict=True)
        if [s.lower() for s in stems].count(old.lower()) == 1
    )


@pytest.mark.parametrize("pattern", [None, "*", "*.TIF", "*MTL.txt"])
def test_landsat_bands_are_one_calibrated_scene(landsat, pattern):
    [found] = find_inputs(sorted(landsat.glob(pattern)) if pattern else [landsat])
    scene = load_scene(found)
    assert (scene.name, scene.bands, scene.sun_elevation) == (PRODUCT, ("green", "red", "lwir"), 50.5)
    physical = scene.pixels[:, 0, 0] * scene.scale + scene.offset
    kelvin = 1201.14 / np.log(480.89 / (25_000 * 3.342e-4 + 0.1) + 1)
    assert physical == pytest.approx([0.4, 0.4, kelvin], abs=0.006)


def test_one_landsat_band_still_finds_its_mtl(landsat):
    scene = load_scene(landsat / f"{PRODUCT}_B3.TIF")
    assert (scene.name, scene.bands, scene.scale) == (f"{PRODUCT}_B3", ("green",), (2e-5,))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_mtl_saved_by_windows_reads_the_same(landsat, encoding):
    (landsat / f"{PRODUCT}_MTL.txt").write_text(mtl_text(), encoding, newline="\r\n")
    assert load_scene(landsat).scale == (2e-5, 2e-5, 0.01)


@pytest.mark.parametrize("damage", [("2.0E-05", "2,0E-05"), ("SUN_ELEVATION", "SUN")])
def test_a_damaged_mtl_is_named(landsat, damage):
    (landsat / f"{PRODUCT}_MTL.txt").write_text(mtl_text().replace(*damage))
    with pytest.raises(InputError, match=r"MTL\.txt"):
        load_scene(landsat)


def test_level_2_is_not_corrected_for_the_sun_twice(landsat):
    (landsat / f"{PRODUCT}_MTL.txt").write_text("REFLECTANCE_MULT_BAND_3 = 2.75e-05\n" + mtl_text("L2SP"))
    scene = load_scene(landsat, ReadOptions("green"))
    assert (scene.scale, scene.sun_elevation) == ((2.75e-5,), None)


def test_the_real_landsat_scene_loses_its_collar(samples):
    scene = load_scene(samples / "landsat-bands")
    fill = read(next((samples / "landsat-bands").glob("*BQA.TIF"))) & 1
    assert scene.bands == ("blue", "green", "red", "swir16", "lwir")
    assert (scene.valid == (fill == 0)).mean() > 0.995


def test_band_files_on_coarser_grids_are_repeated(tmp_path):
    save(tmp_path / "T31TCJ_20200101T101010_B03.tif", PIXELS)
    save(tmp_path / "T31TCJ_20200101T101010_B11.tif", PIXELS[:, ::2, ::2])
    scene = load_scene(tmp_path)
    assert scene.bands == ("green", "swir16")
    assert np.array_equal(scene.pixels[1], np.kron(PIXELS[0, ::2, ::2], np.ones((2, 2))))


def test_colour_words_join_only_files_of_one_band(tmp_path):
    for name, bands in {"a_green": 1, "a_red": 1, "car_green": 3, "car_red": 3}.items():
        save(tmp_path / f"{name}.tif", picture(bands)[0])
    assert [scene.stem for scene in find_inputs([tmp_path])] == ["a", "car_green", "car_red"]


def test_band_files_of_other_sizes_are_refused(tmp_path):
    files = [save(tmp_path / "x.tif", PIXELS), save(tmp_path / "y.tif", PIXELS[:, 1:])]
    with pytest.raises(InputError, match=r"y\.tif is 80 x 59"):
        load_scene(files, ReadOptions("green,red"))


def test_labels_are_paired_by_stem_whatever_their_format(tmp_path):
    labelled_folder(tmp_path, [0.4])
    (tmp_path / "labels/scene0.tif").unlink()
    save(tmp_path / "labels/scene0.png", LABELS, "PNG", colours={0: (9, 9, 9, 255), 1: (255, 0, 0, 255)})
    [pair] = find_labelled(tmp_path)
    assert np.array_equal(load_labelled(pair).labels, LABELS)


@pytest.mark.parametrize(("ending", "driver"), [("labels.tif", "GTiff"), ("mask.png", "PNG")])
def test_a_sparcs_download_works_as_it_is(tmp_path, ending, driver):
    name = "LC80010812013365LGN00_18"
    save(
        tmp_path / f"{name}_data.tif", np.arange(20_000, 20_010, dtype=np.uint16).repeat(7).reshape(10, 1, 7)
    )
    save(tmp_path / f"{name}_{ending}", np.arange(7, dtype=np.uint8)[None], driver)
    save(tmp_path / f"{name}_qmask.tif", PIXELS)
    save(tmp_path / f"{name}_photo.png", PIXELS, "PNG")
    (tmp_path / f"{name}_mtl.txt").write_text(mtl_text())
    [pair] = find_labelled(tmp_path)
    scene = load_labelled(pair, ReadOptions("green,swir16,lwir"))
    assert (scene.name, scene.labels.tolist()) == (name, [[0, 0, 0, 2, 0, 1, 0]])
    assert (scene.pixels[:2, 0, 0].tolist(), scene.scale) == ([20_002, 20_005], (2e-5, 2e-5, 0.01))
    assert len(find_inputs([tmp_path])) == 1


@pytest.mark.parametrize("codes", ["cloud=255", "clear=128, cloud=192+255", "cloud=192,255,no-data=0"])
def test_pairing_and_codes_can_be_set(tmp_path, codes):
    save(tmp_path / "[x]/img_a.tif", PIXELS)
    save(tmp_path / "[x]/truth/a_gt.tif", np.where(LABELS, 255, 128).astype(np.uint8))
    [pair] = find_labelled(tmp_path / "[x]", LabelOptions("img_*.tif", "truth/*_gt.tif", codes))
    assert np.array_equal(load_labelled(pair).labels, LABELS)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (LABELS[1:], "the labels are 80 x 59.*80 x 60"),
        (LABELS * 7, r"unknown label codes \(7\).*--label-codes"),
        (picture(3)[0], "one band"),
    ],
)
def test_bad_labels_are_named(tmp_path, labels, message):
    save(labelled_folder(tmp_path, [0.4]) / "labels/scene0.tif", labels)
    with pytest.raises(InputError, match=rf"labels/scene0\.tif: .*{message}"):
        load_labelled(find_labelled(tmp_path)[0])


def test_an_image_with_no_label_is_named(tmp_path):
    shutil.rmtree(labelled_folder(tmp_path, [0.4]) / "labels")
    with pytest.raises(InputError, match=r"images/scene0\.tif: it has no label file"):
        find_labelled(tmp_path)
    assert load_labelled(find_labelled(tmp_path / "images", required=False)[0]).labels is None


def test_decimated_labels_take_the_majority_and_keep_ragged_edges():
    labels = np.array([[1, 1, 1, 0, 2, 2, 255, 255, 1], [0, 0, 0, 0, 1, 0, 255, 255, 255]], np.uint8)
    assert decimate_labels(labels, 2).tolist() == [[1, 0, 2, 255, 1]]


def test_decimated_real_labels_match_the_quicklooks(quicklooks):
    for path in (quicklooks / "sparcs-30m/labels").iterdir():
        assert np.array_equal(
            decimate_labels(read(path), 4) == 1, read(quicklooks / "sparcs/labels" / path.name) == 1
        )
