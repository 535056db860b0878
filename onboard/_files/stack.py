"""A scene stored as one file a band."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._errors import InputError
from .gdal import GdalSource
from .source import Source, Window, both_valid


class StackSource(Source):
    """The files' bands in turn. A file whose pixels are a whole number of times larger is repeated to fit."""

    def __init__(self, paths: Sequence[Path], names: Sequence[str | None]) -> None:
        with ExitStack() as opened:
            self._parts = [self._open(path, opened) for path in paths]
            finest = max(self._parts, key=lambda part: part.width)
            self._zooms = [_zoom(part, finest) for part in self._parts]
            self.close = opened.pop_all().close  # type: ignore[method-assign]
        self.width, self.height, self.block_lines = finest.width, finest.height, finest.block_lines
        self.georeference, self.acquired = finest.georeference, finest.acquired
        self.sun_elevation, self.sun_problem = finest.sun_elevation, finest.sun_problem
        self.dtype = np.result_type(*(part.dtype for part in self._parts))
        self.files = tuple(file for part in self._parts for file in part.files)
        self._homes = [(n, index) for n, part in enumerate(self._parts) for index in range(len(part.bands))]
        self.bands = [
            replace(band, name=name or band.name)
            for part, name in zip(self._parts, names, strict=True)
            for band in part.bands
        ]

    @staticmethod
    def _open(path: Path, opened: ExitStack) -> Source:
        try:
            part = GdalSource(path)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
        opened.callback(part.close)
        return part

    def read(self, indexes: Sequence[int], top: int, lines: int) -> Window:
        pixels = np.empty((len(indexes), lines, self.width), self.dtype)
        valid = None
        for number, (part, zoom) in enumerate(zip(self._parts, self._zooms, strict=True)):
            slots = [slot for slot, index in enumerate(indexes) if self._homes[index][0] == number]
            if slots:
                wanted = [self._homes[indexes[slot]][1] for slot in slots]
                pixels[slots], part_valid = _read_zoomed(part, zoom, wanted, top, lines)
                valid = both_valid(valid, part_valid)
        return pixels, valid


def _read_zoomed(part: Source, zoom: int, indexes: Sequence[int], top: int, lines: int) -> Window:
    first, skipped = divmod(top, zoom)
    try:
        pixels, valid = part.read(indexes, first, -(-(skipped + lines) // zoom))
    except InputError as error:
        raise InputError(f"{part.files[0].name}: {error}") from None
    if zoom == 1:
        return pixels, valid
    rows = (skipped + np.arange(lines)) // zoom
    return pixels[:, rows].repeat(zoom, axis=2), None if valid is None else valid[rows].repeat(zoom, axis=1)


def _zoom(part: Source, finest: Source) -> int:
    zoom = finest.width // part.width
    if (part.width * zoom, (part.height or 0) * zoom) != (finest.width, finest.height):
        raise InputError(
            f"its band files differ in size: {part.files[0].name} is {part.width} x {part.height} and "
            f"{finest.files[0].name} is {finest.width} x {finest.height}; put them on one grid"
        )
    ours, theirs = part.georeference.transform, finest.georeference.transform
    if ours and theirs and np.hypot(ours.c - theirs.c, ours.f - theirs.f) > np.hypot(ours.a, ours.d):
        raise InputError(f"{part.files[0].name} and {finest.files[0].name} do not cover the same ground")
    return zoom
