"""Gaussian mixtures by EM (Barreto, section 2)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _mixture
from ._field import Field
from ._gaussians import Moments, moments_of
from ._kmeans import kmeans
from ._points import Points

TOLERANCE = 1e-7  # log likelihood gained per pixel
TRIAL_STEPS = 10
SPLITS_TRIED = 4
# Small sets of points are cheap to converge on. Large ones begin near their optimum and get a few steps.
POINT_BUDGET, LEAST_STEPS, MOST_STEPS = 3_000_000, 2, 600


class Mixture(NamedTuple):
    moments: Moments
    log_likelihood: float
    steps: int
    converged: bool


def _leap(start: Moments, first: Moments, second: Moments, longest: float) -> tuple[Moments, float]:
    """Extrapolate two EM steps by SQUAREM (Varadhan and Roland 2008). Length 1 gives `second`."""
    change, bend = first - start, second - 2 * first + start
    length = min(max(float(np.vdot(change, change) / (np.vdot(bend, bend) + 1e-30)) ** 0.5, 1), longest)
    leap = start + 2 * length * change + length**2 * bend
    return (leap, length) if leap[:, 0, 0].min() > 0 else (second, 0)


def run_em(points: Points, moments: Moments, floor: NDArray[np.float64], most_steps: int) -> Mixture:
    size = float(points.weights.sum())
    moments = moments * (size / moments[:, 0, 0].sum())
    likelihood, first = _mixture.em_step(*points, moments, floor)
    steps, longest = 1, 4.0
    while steps < most_steps:
        plain, second = _mixture.em_step(*points, first, floor)
        steps += 1
        converged = plain - likelihood < TOLERANCE * size
        if converged or steps + 2 > most_steps:
            return Mixture(first, plain, steps, converged)
        leap, length = _leap(moments, first, second, longest)
        _, settled = _mixture.em_step(*points, leap, floor)
        reached, onward = _mixture.em_step(*points, settled, floor)
        steps += 2
        if reached >= plain:
            moments, likelihood, first = settled, reached, onward
            longest *= 2 if length == longest else 1
        else:
            moments, likelihood, first = first, plain, second
            longest = max(longest / 4, 2)
    return Mixture(moments, likelihood, steps, False)


def _splits(moments: Moments, floor: NDArray[np.float64]) -> list[Moments]:
    """Return mixtures of one class more, each with one of the widest classes halved along its long axis."""
    means, roots = _mixture.gaussians(moments, floor)
    covariances = roots @ roots.transpose(0, 2, 1)
    variances, axes = np.linalg.eigh(covariances)
    sizes, starts = moments[:, 0, 0], []
    for k in np.argsort(-sizes * variances[:, -1], kind="stable")[:SPLITS_TRIED]:
        shift = 0.7 * np.sqrt(variances[k, -1]) * axes[k, :, -1]
        halves = moments_of(
            np.full(2, sizes[k] / 2), means[k] + [-shift, shift], covariances[k] - np.outer(shift, shift)
        )
        starts.append(np.concatenate([moments[:k], halves, moments[k + 1 :]]))
    return starts


def _steps_for(points: Points) -> int:
    return min(max(POINT_BUDGET // points.values.size, LEAST_STEPS), MOST_STEPS)


class Mixtures:
    """The mixtures of one image. Each grows from the one before, so a poor start fakes no peak in BIC."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self._rough: list[Mixture] = []

    def rough(self, classes: int) -> Mixture:
        """Fit the smallest stand-in for the image."""
        points, floor = self._field.points[0], self._field.floor
        while len(self._rough) < classes:
            starts = [kmeans(points, len(self._rough) + 1, starts=3 if self._rough else 1)]
            if self._rough:
                starts += _splits(self._rough[-1].moments, floor)
            trials = [run_em(points, start, floor, TRIAL_STEPS) for start in starts]
            best = max(trials, key=lambda trial: trial.log_likelihood)
            mixture = run_em(points, best.moments, floor, _steps_for(points))
            self._rough.append(mixture._replace(steps=best.steps + mixture.steps))
        return self._rough[classes - 1]

    def exact(self, classes: int) -> Mixture:
        """Fit every valid pixel."""
        mixture = self.rough(classes)
        for points in self._field.points[1:]:
            finer = run_em(points, mixture.moments, self._field.floor, _steps_for(points))
            mixture = finer._replace(steps=mixture.steps + finer.steps)
        return mixture
