import csv
import json
import re
import shutil
import socket
import tracemalloc
import warnings
from html import escape
from pathlib import Path

import numpy as np
import pytest
import rasterio
from click.testing import CliRunner
from onboard.simulators import Policy, generate_scene, simulate

import onboard
from onboard._cli import main

ODD_NAME = "=<b>[red]é&"
COVERS = {ODD_NAME: 0, "b": 5, "c": 60, "d": 80, "e": 95}


def write_tiff(path, pixels, scene=None):
    path.parent.mkdir(exist_ok=True)
    count, height, width = pixels.shape
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open(path, "w", "GTiff", width, height, count, dtype="uint8") as file,
    ):
        file.write(pixels)
        if scene:
            file.descriptions, file.scales = scene.bands, scene.scale
            file.update_tags(SUN_ELEVATION=scene.sun_elevation)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("scenes")
    for seed, (name, cover) in enumerate(COVERS.items()):
        scene = generate_scene(seed, width=128, height=140, terrain="land", clouds="sheet", cover=cover)
        write_tiff(root / "images" / f"{name}.tif", scene.pixels, scene)
        # The last is labelled clear, so that the engine's decision on it counts as wrong.
        write_tiff(root / "labels" / f"{name}.tif", scene.labels[None] * np.uint8(name != "e"))
    return root


def run(*arguments, status=0):
    result = CliRunner().invoke(main, ["simulate", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def results(*arguments, status=0):
    return json.loads(run(*arguments, "--format", "json", status=status).stdout)


def untimed(outcome):
    return outcome.as_dict() | {"timing": None}


def test_the_default_run_scores_each_synthetic_image_with_no_network(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("it tried the network"))
    text = run("--count", 5).stdout
    assert len(re.findall(r"synthetic-\S+ +[\d.]+ % +[\d.]+ % +(?:transmit|discard)", text)) == 5
    for words in ("80 % are cloudy", "measured on this host", "clear-segments", "oracle"):
        assert words in " ".join(text.split())


def test_scenes_are_drawn_to_the_cloudy_share_and_screening_pays(folder):
    found = results("--scenes", folder, "--count", 100)
    assert (found["scenes"]["kind"], found["scenes"]["cloudy_share"]) == ("real", 80)
    assert {image["scene"] for image in found["images"]} == set(COVERS)
    usable = {name: policy["usable_delivered"] for name, policy in found["policies"].items()}
    assert usable["oracle"] >= usable["clearest-first"] > usable["transmit-all"]
    at_limit = next(point for point in found["trade"] if point["max_cover"] == 20)
    assert at_limit["usable_lost"] == found["decisions"]["usable_discarded"] > 0
    assert at_limit["downlink_saved"] == found["policies"]["threshold"]["discarded"]


def test_the_simulators_answer_is_the_engines(folder):
    for image in results("--scenes", folder, "--each-once", "--bands", "green", "--max-cover", 70)["images"]:
        direct = onboard.screen(folder / "images" / f"{image['scene']}.tif", bands="green", max_cover=70)
        assert (image["cloud_cover"], image["decision"]) == (round(direct.cloud_cover, 2), direct.decision)


def test_a_plain_folder_is_flown_but_not_scored(folder, tmp_path):
    found = results("--scenes", folder / "images", "--report", tmp_path / "plain.html")
    assert "oracle" not in found["policies"]
    assert found["policies"]["threshold"]["usable_delivered"] is None
    assert found["policies"]["threshold"]["delivered"] > 0
    assert "has no labels" in (tmp_path / "plain.html").read_text("utf-8")


def test_a_broken_scene_is_reported_and_the_rest_are_flown(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "copy")
    (tmp_path / "copy/images/c.tif").write_bytes(b"II*\0 cut short")
    (tmp_path / "copy/labels/d.tif").unlink()
    found = results("--scenes", tmp_path / "copy", "--each-once", status=1)
    assert "c.tif" in found["failures"][0]
    assert (len(found["images"]), found["decisions"]["unscored"]) == (4, 1)


def test_names_stay_text_and_wrong_decisions_lead_the_gallery(folder, tmp_path):
    page, table = tmp_path / "report.html", tmp_path / "images.csv"
    assert ODD_NAME in run("--scenes", folder, "--each-once", "--report", page, "--csv", table).stdout
    html = page.read_text("utf-8")
    assert escape(ODD_NAME) in html and ODD_NAME not in html
    assert re.findall(r"<h3>(.*?)</h3>", html)[0] == "e"
    assert set(re.findall(r'(?:src|href)="(\w*)', html)) == {"data"}
    rows = {row["scene"]: row for row in csv.DictReader(table.read_text("utf-8").splitlines())}
    assert rows["'" + ODD_NAME]["true_cover"] == "0.0"
    assert (rows["e"]["verdict"], rows["e"]["threshold.fate"]) == ("usable_discarded", "discarded")


def test_jobs_and_dask_change_nothing(folder):
    distributed = pytest.importorskip("distributed")
    scenario = {"acquisitions": {"count": 8}, "faults": {"bit_flips": "1 %", "striping": "2 %"}}
    alone = untimed(simulate(scenario, scenes=folder))
    assert untimed(simulate(scenario, scenes=folder, jobs=2)) == alone
    with distributed.Client(
        processes=False, n_workers=2, threads_per_worker=1, dashboard_address=None
    ) as client:
        assert untimed(simulate(scenario, scenes=folder, client=client)) == alone
    assert untimed(simulate(scenario | {"seed": 2}, scenes=folder))["images"] != alone["images"]


def test_memory_holds_records_and_not_pixels():
    def held_after(count):
        tracemalloc.start()
        outcome = simulate({"acquisitions": {"count": count}, "duration": "3 h"}, bands="pan")
        held = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        assert len(outcome.as_dict()["images"]) == count
        return held

    held_after(1)  # Imports and caches.
    assert held_after(5) - held_after(1) < 4 * 25_000  # A tenth of one band of one scene, each.


def test_each_fault_is_reported_alone_and_with_the_rest(folder):
    scenario = {"faults": {"gain_drift": "+400 %", "repeated_lines": "1 %"}}
    found = simulate(scenario, scenes=folder, each_once=True).as_dict()
    effects = found["faults"]
    assert list(effects) == ["none", "gain_drift", "repeated_lines", "all"]
    assert effects["none"]["mean_cover_shift"] == 0
    assert (
        abs(effects["repeated_lines"]["mean_cover_shift"])
        < 1
        < abs(effects["gain_drift"]["mean_cover_shift"])
    )
    assert effects["all"]["usable_discarded"] == found["decisions"]["usable_discarded"]


def test_the_frozen_scenario_flies():
    found = results(Path(__file__).with_name("scenario-v1.toml"), "--count", 1)
    assert {contact["station"] for contact in found["passes"]} == {"Tromsø", "Hobart"}
    assert (found["scenario"]["start"], found["engine"]["max_cover"]) == ("2025-03-21T06:00:00Z", 15)


def test_users_add_policies_in_python_and_from_a_file(folder, tmp_path):
    class Northern(Policy):
        name = "northern"

        def keep(self, image):
            return image.latitude > 0

    found = simulate(scenes=folder, policies=[Northern()]).as_dict()
    assert found["policies"]["northern"]["discarded"] == sum(
        image["latitude"] <= 0 for image in found["images"]
    )
    source = tmp_path / "mine.py"
    source.write_text("from onboard.simulators import Policy\nclass Mine(Policy):\n    name = 'mine'\n")
    policies = results("--scenes", folder, "--policies", source)["policies"]
    assert policies["mine"] == policies["transmit-all"]


def test_a_station_never_seen_is_a_warning(folder, tmp_path):
    scenario = tmp_path / "pole.toml"
    scenario.write_text('[[stations]]\nname = "Pole"\nlatitude = 90\nlongitude = 0\nelevation_mask = 80')
    result = run(scenario, "--scenes", folder, "--report", tmp_path / "pole.html")
    assert "Warning: station Pole never sees" in result.stderr
    assert "delivers 0 usable images" in result.stdout


def test_bad_command_lines_are_refused_before_any_work(folder, tmp_path):
    scenario = tmp_path / "mission.toml"
    scenario.write_text(run("--example").stdout)
    (tmp_path / "empty").mkdir()
    assert "empty" in run("--scenes", tmp_path / "empty", status=1).stderr
    assert "would be overwritten" in run(scenario, "--csv", scenario, status=1).stderr
    assert "give --scenes" in run(folder, status=1).stderr
    assert "give --scenes" in run("--bits", 12, status=1).stderr
    assert "swir16" in run("--scenes", folder, "--profile", "five-band", status=1).stderr


def test_a_named_profile_gets_the_bands_that_it_reads():
    engine = results("--profile", "five-band", "--count", 1)["engine"]
    assert set(engine["bands"]) == {"blue", "green", "red", "swir16", "lwir"}


def test_on_real_scenes_clearest_first_comes_close_to_the_oracle(quicklooks):
    scenario = {"duration": "14 d", "acquisitions": {"count": 560}, "downlink": {"rate": "406 kbit/s"}}
    found = simulate(scenario, scenes=quicklooks / "sparcs").as_dict()
    plain, best, oracle = (found["policies"][name] for name in ("transmit-all", "clearest-first", "oracle"))
    assert found["engine"]["profiles"] == ["five-band"]
    assert found["scenario"]["downlink_bytes"] / plain["bytes_acquired"] == pytest.approx(0.2, abs=0.01)
    assert best["usable_delivered"] >= 0.9 * oracle["usable_delivered"]
