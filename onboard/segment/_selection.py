"""The number of classes: the first maximum of BIC or PLIC (Barreto, section 5; Murtagh, section II B)."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from .._errors import InputError
from ._input import MAX_CLASSES, whole_number

Fit = TypeVar("Fit")


def candidates(classes: int | None, least: int, most: int, distinct: int) -> range:
    """Return the acceptable numbers of classes for an image with `distinct` values."""
    if classes is not None:
        least = most = whole_number(classes, "classes", 1, MAX_CLASSES)
    else:
        least = whole_number(least, "min_classes", 1, MAX_CLASSES)
        most = whole_number(most, "max_classes", least, MAX_CLASSES)
    if least > distinct:
        flag = "--min-classes" if classes is None else "--classes"
        raise InputError(
            f"{least} classes were asked for, but the image has only {distinct} distinct values: "
            f"ask for at most {distinct} ({flag})"
        )
    return range(least, min(most, distinct) + 1)


class Choice(NamedTuple, Generic[Fit]):
    fit: Fit
    scores: dict[int, float]
    peaked: bool


def first_maximum(
    fit: Callable[[int], tuple[float, Fit]],
    acceptable: range,
    spurious: Callable[[Fit], bool] = lambda fit: False,
) -> Choice[Fit]:
    """Fit ever more classes until the score has risen and then stops rising; failing that, take the best.

    The K below the smallest acceptable one is scored too, lest the flank of a rejected peak pass for a peak.
    One class is no such peak: the papers leave it out. A spurious fit is no rise, whatever it scores, and
    two in a row end the search.
    """
    scores: dict[int, float] = {}
    if len(acceptable) > 1 and acceptable[0] > 2:
        scores[acceptable[0] - 1] = fit(acceptable[0] - 1)[0]
    risen_to: Fit | None = None
    best: tuple[float, Fit] | None = None
    spurious_run = 0
    for classes in acceptable:
        scores[classes], fitted = fit(classes)
        merit = -math.inf if spurious(fitted) else scores[classes]
        if merit > scores.get(classes - 1, -math.inf):
            risen_to = fitted
        elif risen_to is not None:
            return Choice(risen_to, scores, True)
        if best is None or merit > best[0]:
            best = merit, fitted
        spurious_run = spurious_run + 1 if merit == -math.inf else 0
        if spurious_run == 2:
            break
    assert best is not None
    return Choice(best[1], scores, False)
