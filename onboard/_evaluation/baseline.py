"""Stored totals, and what has got worse since."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files import write_text
from .scores import Totals

FORMAT, VERSION = "onboard-baseline", 1
# +1 where more is better.
_SHARES = {"accuracy": +1, "iou": +1, "pfa": -1, "pnd": -1, "cover_error": -1}
_COUNTS = {"usable_lost": -1, "cloudy_caught": +1}
_REMEDY = "write one with --save-baseline"


@dataclass(frozen=True)
class Baseline:
    scenes: list[str]
    max_cover: float
    methods: dict[str, dict[str, float | None]]

    @classmethod
    def of(cls, scenes: Sequence[str], max_cover: float, totals: Mapping[str, Totals]) -> "Baseline":
        methods = {
            method: {name: getattr(entry, name) for name in _SHARES | _COUNTS}
            for method, entry in totals.items()
        }
        return cls(sorted(scenes), max_cover, methods)

    @classmethod
    def read(cls, path: Path) -> "Baseline":
        try:
            stored = json.loads(path.read_bytes())  # from bytes, json finds the encoding
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; {_REMEDY}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not JSON ({error}); {_REMEDY}") from None
        if (
            not isinstance(stored, dict)
            or stored.get("format") != FORMAT
            or not _is_number(stored.get("version"))
        ):
            raise InputError(f"{path} is not a baseline; {_REMEDY}")
        if stored["version"] > VERSION:
            raise InputError(
                f"{path} has version {stored['version']}, newer than the {VERSION} that this onboard reads; "
                "upgrade onboard"
            )
        if damaged := _damaged_key(stored):
            raise InputError(f"{path} is damaged: {damaged} is missing or of the wrong type; {_REMEDY}")
        return cls(stored["scenes"], stored["max_cover"], stored["methods"])

    def write(self, path: Path) -> None:
        write_text(path, json.dumps({"format": FORMAT, "version": VERSION, **vars(self)}, indent=2) + "\n")

    def check_comparable(self, scenes: Sequence[str], max_cover: float, methods: Sequence[str]) -> None:
        if differing := sorted(set(scenes) ^ set(self.scenes)):
            side = "it lacks" if differing[0] in scenes else "the folder lacks"
            raise InputError(
                f"the baseline is of other scenes: {side} {differing[0]} ({len(differing)} differ); {_REMEDY}"
            )
        if max_cover != self.max_cover:
            raise InputError(f"the baseline was made with --max-cover {self.max_cover:g}; give the same")
        unknown = [method for method in methods if method not in self.methods]
        if unknown and len(methods) + len(self.methods) > 2:
            raise InputError(
                f"the baseline has {', '.join(self.methods)} but not {unknown[0]}; check --method"
            )

    def regressions(self, totals: Mapping[str, Totals], tolerance: float) -> list[str]:
        """Shares may slip by `tolerance` points; counts of scenes may not slip at all."""
        found = []
        for method, now in totals.items():
            stored = self.methods.get(method) or next(iter(self.methods.values()))  # one against one
            for name, direction in (_SHARES | _COUNTS).items():
                before, after = stored[name], getattr(now, name)
                if before is None or (after is None and name == "iou"):  # no cloud in labels or masks
                    continue
                if after is None:
                    found.append(f"{method}: {name} can no longer be measured")
                elif (before - after) * direction > (tolerance if name in _SHARES else 0) + 1e-9:
                    found.append(f"{method}: {name} went from {round(before, 3):g} to {round(after, 3):g}")
        return found


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _damaged_key(stored: dict[str, Any]) -> str | None:
    scenes, methods = stored.get("scenes"), stored.get("methods")
    if not isinstance(scenes, list) or not all(isinstance(name, str) for name in scenes):
        return "scenes"
    if not _is_number(stored.get("max_cover")):
        return "max_cover"
    if not isinstance(methods, dict) or not methods:
        return "methods"
    for method, figures in methods.items():
        for name in _SHARES | _COUNTS:
            value = figures.get(name, "") if isinstance(figures, dict) else ""
            if not (_is_number(value) or (value is None and name in _SHARES)):
                return f"methods.{method}.{name}"
    return None
