"""A whole run: orbit, scenes, engine, and each policy on the same acquisitions."""

import os
from collections.abc import Callable, Generator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from onboard._errors import InputError
from onboard._files import LabelOptions, ReadOptions, find_labelled
from onboard._parallel import ordered_map

from ._generator import band_names
from ._orbit import Acquisition, Pass, Track, contact_windows
from ._outcome import Outcome
from ._policies import Image, Policy, with_built_in
from ._replay import Instrument, SceneSource, Screened, Shot
from ._results import Flight
from ._scenario import Scenario
from ._scenario_file import ScenarioSource, load_scenario
from ._spacecraft import fly
from ._supply import Archive, Mapper, Stored, generated, notes_of

_STALE_TLE_DAYS = 30


@dataclass(frozen=True)
class Folder:
    path: Path
    scenes: list[Stored]
    each_once: bool

    @classmethod
    def find(cls, path: Path, reading: ReadOptions, labels: LabelOptions, each_once: bool) -> "Folder":
        return cls(
            path, [Stored(pair, reading) for pair in find_labelled(path, labels, required=False)], each_once
        )


def simulate(
    scenario: ScenarioSource = None,
    *,
    scenes: str | os.PathLike[str] | None = None,
    each_once: bool = False,
    policies: Sequence[Policy] = (),
    jobs: int = 1,
    client: Any = None,
    **options: Any,
) -> Outcome:
    """Fly a scenario under every policy, each scene going line by line through the engine.

    scenario: a TOML file, or a mapping of the same form. Default: the built-in SPOT-like one.
    scenes: a folder of real scenes, with or without labels. Default: synthetic ones.
    each_once: take each scene of the folder once, in place of a draw to the cloudy share.
    policies: yours, which run beside the built-in ones.
    jobs, client: processes (0 for one a core), or a `distributed.Client`. Neither changes the results.
    options: bands, nodata, scale, offset, sun_elevation, bits, images, labels and label_codes say how
        to read the folder, as the flags do. Others go to `onboard.Screener`, over the scenario's own.
    """
    warnings: list[str] = []
    loaded = load_scenario(scenario, warnings)
    loaded, folder = choose_scenes(loaded, scenes, each_once, options)
    return run(loaded, folder, options, policies, mapper(jobs, client), warnings)


def choose_scenes(
    scenario: Scenario, path: str | os.PathLike[str] | None, each_once: bool, options: dict[str, Any]
) -> tuple[Scenario, Folder | None]:
    """Takes the options that concern scenes out of `options`."""
    reading, labels = ReadOptions.take(options), LabelOptions.take(options)
    if path is not None:
        return scenario, Folder.find(Path(path), reading, labels, each_once)
    for name, value in (
        vars(replace(reading, bands=None)) | vars(labels) | {"each_once": each_once or None}
    ).items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} is for a folder of scenes: give --scenes as well")
    if reading.bands is None:
        return scenario, None
    bands = band_names(tuple(reading.requested_bands()))
    return replace(scenario, scenes=replace(scenario.scenes, generated_bands=bands)), None


def mapper(jobs: int, client: Any, on_progress: Callable[[int, int], None] | None = None) -> Mapper:
    def spread(function: Callable[[Any], Any], items: Sequence[Any]) -> Generator[Any, None, None]:
        outcomes = ordered_map(function, items, jobs, client)
        try:
            for done, outcome in enumerate(outcomes, 1):
                if on_progress:
                    on_progress(done, len(items))
                yield outcome
        finally:
            outcomes.close()

    return spread


def run(
    scenario: Scenario,
    folder: Folder | None,
    engine_options: dict[str, Any],
    own_policies: Sequence[Policy],
    spread: Mapper,
    warnings: list[str],
) -> Outcome:
    policies = with_built_in(own_policies)
    settings = asdict(scenario.screening) | engine_options
    instrument = Instrument(settings, scenario.faults, scenario.seed)
    timing_rng, scene_rng = np.random.default_rng(scenario.seed).spawn(2)
    track = Track(scenario)
    passes = track.passes(scenario.stations)
    warnings += _cautions(scenario, track, passes)

    def acquire(count: int) -> list[Acquisition]:
        return track.acquisitions(
            count, scenario.image.seconds, scenario.acquisitions.min_sun_elevation, timing_rng
        )

    count, failures = scenario.acquisitions.count, []
    sources: Sequence[SceneSource]
    records: Sequence[Screened] = ()
    if folder is None:
        acquisitions = acquire(count)
        sources = generated(scenario.scenes, acquisitions, scene_rng)
    else:
        archive = Archive(folder.path, folder.scenes, instrument, spread, warnings)
        drawn = archive.each_once() if folder.each_once else archive.draw(scenario.scenes, count, scene_rng)
        sources, records = zip(*drawn, strict=True)
        acquisitions, failures = acquire(len(drawn)), sorted(archive.failures)
    shots = [Shot(sources[n], n, taken.time / scenario.duration) for n, taken in enumerate(acquisitions)]
    if not records or scenario.faults.switched_on():
        records = list(spread(instrument.observe, shots))

    images = [
        _image(n, taken, records[n], scenario, settings["max_cover"]) for n, taken in enumerate(acquisitions)
    ]
    if folder and all(image.usable is None for image in images):
        del policies["oracle"]
        warnings.append(
            f"{folder.path} has no labels: nothing is scored, and scenes.cloudy_share is not applied"
        )
    windows, rate, capacity = contact_windows(passes), scenario.downlink.rate, scenario.memory.capacity
    ledgers = {name: fly(policy, images, windows, rate, capacity) for name, policy in policies.items()}
    return Outcome(
        Flight(
            scenario,
            folder.path if folder else None,
            track,
            passes,
            instrument,
            shots,
            records,
            images,
            ledgers,
        ),
        warnings + notes_of(records),
        failures,
    )


def _cautions(scenario: Scenario, track: Track, passes: list[Pass]) -> list[str]:
    seen = {contact.station for contact in passes}
    cautions = [
        f"station {station.name} never sees the satellite above its {station.elevation_mask:g} degree mask"
        for station in scenario.stations
        if station.name not in seen
    ]
    if scenario.image.stored_bytes > scenario.memory.capacity:
        cautions.append(
            f"one image, of {scenario.image.stored_bytes:,} bytes, is larger than memory.capacity"
        )
    if (days := abs(track.start - track.epoch).days) > _STALE_TLE_DAYS:
        cautions.append(
            f"start is {days} days from the epoch of the TLE, so the times of passes are not real ones"
        )
    return cautions


def _image(index: int, taken: Acquisition, record: Screened, scenario: Scenario, max_cover: float) -> Image:
    return Image(
        index=index,
        scene=record.scene,
        **vars(taken),
        bytes=scenario.image.stored_bytes,
        cover=record.cover,
        decision=record.decision,
        reason=record.reason,
        max_cover=max_cover,
        segments=record.segments,
        segment_lines=record.segment_lines,
        true_cover=record.true_cover,
        true_segments=record.true_segments,
        usable=None if record.true_cover is None else record.true_cover <= scenario.scenes.usable_cover,
    )
