"""The engine, for a stream of lines."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _settings as settings
from ._engine import build
from ._errors import InputError
from ._lines import LineFormat
from ._profile import COUNT_METHODS, ProfileLike, choose
from ._result import Result

_APID = 100
_REFUSALS = {
    -10: "the scene is finished: call reset() before the next one.",
    -12: "the scene has too many lines: call finish() and reset() at least every 4 billion.",
}


class Screener:
    """Screens scenes of one width and sensor, line by line, in fixed memory.

    `bands` names every band that will be pushed. `count * scale + offset` is reflectance, or kelvin; each is
    a number or one per band. Without `scale` the input is uncalibrated, and white is `2**bits - 1` (for
    floats without `bits`, 1). A pixel is no data where it is NaN, or `nodata` in all the bands in use.
    `max_cover` and `pfa` are per cent. `priors` weigh clear, cloud and snow for the `bayes` method, and its
    `background` has a value for each of `bands_in_use`. `probabilities=True` fills `self.probabilities`.
    """

    def __init__(
        self,
        width: int,
        *,
        bands: str | Sequence[str] = ("pan",),
        dtype: DTypeLike = "uint8",
        scale: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        sun_elevation: float | None = None,
        bits: int | None = None,
        nodata: float | None = None,
        decimate: int = 1,
        method: str = "default",
        profile: ProfileLike | None = None,
        classes: int | None = None,
        max_cover: float = 20.0,
        pfa: float | None = None,
        segment_lines: int = 64,
        rule: str = "bayes",
        priors: ArrayLike | None = None,
        background: ArrayLike | None = None,
        background_covariance: ArrayLike | None = None,
        sweeps: int | None = None,
        beta: float | str | None = None,
        probabilities: bool = False,
        vector: bool = True,
    ) -> None:
        names = tuple(bands.replace(" ", "").split(",") if isinstance(bands, str) else bands)
        if not names or len(set(names)) < len(names):
            raise InputError(f"--bands must name each band once, not {', '.join(names) or 'none'}.")
        if scale is None and offset is not None and np.any(offset):
            raise InputError("--offset needs --scale.")
        fields: dict[str, Any] = {
            "method": settings.choice("--method", method, settings.METHODS),
            "rule": settings.choice("--rule", rule, settings.RULES),
            "priors": settings.prior_weights(priors),
            **settings.geometry(width, decimate, segment_lines),
            **settings.operating_point(max_cover, pfa, sun_elevation),
            **settings.smoothing(method, classes, sweeps, beta),
        }
        self.profile, used = choose(names, scale is not None, method, profile)
        self.bands_in_use = tuple(band for band in names if band in used)
        if self.profile is not None and not self.profile.calibrated:
            scale = None
        self._calibrated = scale is not None
        self._format = LineFormat(fields["width"], names, used, dtype, nodata)
        fields |= self._format.calibrate(scale, offset, bits, raw=method in COUNT_METHODS)
        fields["background"] = settings.gaussian_background(
            background, background_covariance, self.bands_in_use, used
        )
        self._fields, self._method, self._keeps_odds = fields, method, probabilities
        self._build = build(vector)
        self._start(exact=False)
        self.arena_bytes: int = self._engine.needs["arena_bytes"]
        self.mask_width: int = self._engine.needs["mask_width"]
        self.line_delay: int = self._engine.needs["line_delay"]
        """Mask lines come out this many lines behind the input, counted after decimation."""

    def push(self, lines: ArrayLike, valid: ArrayLike | None = None) -> NDArray[np.uint8]:
        """Take (bands, lines, width) samples, and return the mask lines that are now ready.

        One band may come as (lines, width) or (width,), and one line of several as (bands, width).
        `valid` is false where there is no data. Refused lines change nothing.
        """
        with self._refusals():
            return self._collect(*self._engine.push(*self._format.prepare(lines, valid)))

    def finish(self) -> Result:
        """End the scene. The result's `mask` holds the lines that no push returned."""
        with self._refusals():
            mask = self._collect(*self._engine.finish())
            report, packet = self._engine.result(_APID)
        valid, pixels = report["counts"]["valid"], report["width"] * report["height"]
        return Result(
            width=self.mask_width,
            height=report["height"],
            cloud_cover=100 * report["counts"]["cloud"] / valid if valid else None,
            snow_cover=100 * report["counts"]["snow"] / valid if valid else None,
            valid_fraction=valid / pixels if pixels else 0.0,
            decision=settings.DECISIONS[report["decision"]],
            reason=settings.REASONS[report["reason"]],
            calibrated=self._calibrated,
            method=self._method,
            profile=self.profile.name if self.profile else None,
            bands=self.bands_in_use,
            arena_bytes=self.arena_bytes,
            segment_lines=self._fields["segment_lines"],
            segments=np.array(self._segments),
            packet=packet,
            mask=mask,
        )

    def reset(self) -> None:
        """Start a new scene, from any state."""
        if self._fields["exact"]:
            self._start(exact=False)
        else:
            self._engine.reset()
            self._forget_scene()

    def converge(self, read: Callable[[], Iterable[tuple[ArrayLike, ArrayLike | None]]]) -> None:
        """Start a scene by fitting a k-means method to all of it. Then push it as usual.

        `read` is called for each pass, and returns the scene's (lines, valid) blocks afresh.
        """
        if self._method not in COUNT_METHODS:
            raise InputError(f"--exact is for --method {' or '.join(COUNT_METHODS)}, not {self._method}.")
        self._start(exact=True)
        try:
            again = True
            while again:
                for lines, valid in read():
                    self.push(lines, valid)
                again = self._engine.rewind()
        except BaseException:
            self.reset()
            raise

    def _start(self, exact: bool) -> None:
        self._fields["exact"] = exact
        profile = bytes(self.profile) if self.profile else None
        self._engine = self._build.Engine(self._fields, profile, self._format.order, self._keeps_odds)
        self._forget_scene()

    def _forget_scene(self) -> None:
        self._segments = array("d")
        self.probabilities: NDArray[np.float32] | None = None
        """(3, lines, width), of clear, cloud and snow before ICM, for the mask lines last returned."""

    def _collect(
        self, mask: NDArray[np.uint8], odds: NDArray[np.int16] | None, covers: NDArray[np.float64]
    ) -> NDArray[np.uint8]:
        self._segments.frombytes(covers.tobytes())
        if odds is not None:
            self.probabilities = _probabilities(odds, mask)
        return mask

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        try:
            yield
        except self._build.StatusError as error:
            if error.args[0] not in _REFUSALS:
                raise
            raise InputError(_REFUSALS[error.args[0]]) from None


def _probabilities(odds: NDArray[np.int16], mask: NDArray[np.uint8]) -> NDArray[np.float32]:
    logits = np.concatenate([np.zeros_like(odds[:1]), odds]).astype(np.float32) / settings.NAT
    weights = np.exp(logits - logits.max(axis=0))
    return np.where(mask == 255, np.float32("nan"), weights / weights.sum(axis=0))
