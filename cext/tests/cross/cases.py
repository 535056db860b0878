"""Synthetic scenes for replay.c, each with the bytes that the Python package gives for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from onboard.simulators import generate_scene

from onboard import Screener

FIVE_BANDS = ("blue", "green", "red", "swir16", "lwir")
# Of onboard_config, in the order that replay.c reads them
FIELDS = (
    *("width", "bands", "bits", "decimate", "method", "nodata", "sun_millidegrees", "max_cover"),
    *("segment_lines", "pfa", "beta", "sweeps", "classes", "exact", "rule", "priors"),
    *("scale_nano", "offset_micro"),
)

Pixels, Settings = NDArray[Any], dict[str, Any]


@dataclass(frozen=True)
class Case:
    name: str
    scene: bytes
    expected: bytes


class Recorder(Screener):
    """Keeps each mask line with its log-odds, which show a wrong bit that the mask would hide."""

    output = b""

    def _step(self, call: Callable[..., Any], *arguments: Any) -> Pixels:
        mask, odds, _ = polled = call(*arguments)
        planes = [mask] if odds is None else [mask, *odds.astype("<i2").view(np.uint8)]
        self.output += np.hstack(planes).tobytes()
        return super()._step(lambda: polled)

    def configuration(self) -> list[Any]:
        background = self._fields["background"] or {"enabled": 0}
        parts = [
            background[part] for part in ("enabled", "log_norm", "mean", "whitening") if part in background
        ]
        fields = self._fields | {"exact": self._exact}
        return [fields[name] for name in FIELDS] + parts

    def lines(self, pixels: Pixels, valid: Pixels | None) -> bytes:
        counts = pixels[self._format.order].astype(pixels.dtype.newbyteorder("<")).view(np.uint8)
        return np.hstack([*counts] if valid is None else [*counts, valid.view(np.uint8)]).tobytes()


def _numbers(*values: Any) -> bytes:
    return b"".join(np.array(value, "<i4").tobytes() for value in values)


def record(
    name: str,
    pixels: Pixels,
    settings: Settings,
    valid: Pixels | None = None,
    exact: bool = False,
    odds: bool = True,
) -> Case:
    screener, passes = Recorder(pixels.shape[2], dtype=pixels.dtype, probabilities=odds, **settings), []

    def read() -> Iterator[tuple[Pixels, Pixels | None]]:
        passes.append(screener.lines(pixels, valid))
        yield pixels, valid

    if exact:
        screener.converge(read)
    screener.push(*next(read()))
    packet = screener.finish().packet
    if not screener.output:
        raise SystemExit("Recorder saw no mask lines: has Screener._step changed?")
    profile = bytes(screener.profile) if screener.profile else b""
    header = _numbers(*screener.configuration(), pixels.shape[1], valid is not None, odds, len(profile))
    return Case(name, header + profile + b"".join(passes), screener.output + packet)


def scene_file(cases: list[Case]) -> bytes:
    return _numbers(len(cases)) + b"".join(case.scene for case in cases)


def synthetic(
    seed: int, bands: tuple[str, ...], width: int = 150, height: int = 70
) -> tuple[Pixels, Settings]:
    terrain = ("land", "snow", "sea", "desert")[seed % 4]
    scene = generate_scene(
        seed, bands=bands, width=width, height=height, terrain=terrain, cover=15 + seed % 30
    )
    return scene.pixels, {
        "bands": bands,
        "scale": scene.scale,
        "offset": scene.offset,
        "sun_elevation": scene.sun_elevation,
    }


def _sixteen_bits(pixels: Pixels, settings: Settings, rng: np.random.Generator) -> tuple[Pixels, Settings]:
    counts = pixels.astype(np.uint16) << 8 | rng.integers(256, size=pixels.shape, dtype=np.uint16)
    return counts, settings | {"scale": np.divide(settings["scale"], 256)}


def _profiles() -> Iterator[Case]:
    sets = [("pan",), ("green", "red"), ("blue", "green", "red"), ("green", "red", "swir16"), FIVE_BANDS]
    for seed, bands in enumerate(sets):
        yield record(f"default on {','.join(bands)}", *synthetic(seed, bands))
    for seed, bands in enumerate([sets[0], sets[2]]):
        yield record(f"a camera with {','.join(bands)}", synthetic(seed, bands)[0], {"bands": bands})
    yield record("a whole quicklook", *synthetic(7, ("pan",), 500, 500))


def _methods(rng: np.random.Generator) -> Iterator[Case]:
    for seed, method in enumerate(("default", "spatial-kmeans", "kmeans", "threshold", "bayes"), 10):
        pixels, settings = synthetic(seed, FIVE_BANDS, 131, 90)
        settings["method"] = method
        holes = rng.random(pixels.shape[1:]) > 0.1
        holes[20:45, 30:70] = False
        yield record(method, pixels, settings | {"segment_lines": 7})
        yield record(f"{method}, 16 bits with holes", *_sixteen_bits(pixels, settings, rng), valid=holes)
        yield record(f"{method}, decimated", pixels * holes, settings | {"decimate": 3, "nodata": 0})
        yield record(
            f"{method}, noise", rng.choice(np.array([0, 1, 128, 255], np.uint8), (5, 40, 67)), settings
        )
        for height, width in ((1, 1), (3, 33), (41, 2)):
            yield record(f"{method}, {width} x {height}", pixels[:, :height, :width].copy(), settings)
        if "kmeans" in method:
            yield record(f"{method}, exact", pixels[:, :40, :50].copy(), settings, exact=True)


def _settings() -> Iterator[Case]:
    pixels, settings = synthetic(21, FIVE_BANDS)
    background = {"background": [0.1, 0.1, 0.1, 0.2, 290], "background_covariance": [0.002] * 4 + [40]}
    changes: list[Settings] = [
        {"sweeps": 8, "beta": "local", "classes": 16},
        {"sweeps": 0, "pfa": 0.4, "classes": 2, "sun_elevation": 3},
        {"method": "threshold", "rule": "neyman-pearson", "sweeps": 3, "beta": 1.5},
        {"method": "bayes", "priors": (7, 3, 0), **background},
        {"method": "spatial-kmeans", "classes": 16},
    ]
    faulty = pixels.copy()
    faulty[0, :, 17], faulty[2, :, 64], faulty[:, 9], faulty[:, 50:55] = 0, 255, 0, 0
    yield record("stuck detectors and dropped lines", faulty, settings)
    for change in changes:
        yield record(str(change), pixels, settings | change)


def every_case() -> list[Case]:
    return [*_profiles(), *_methods(np.random.default_rng(0)), *_settings()]
