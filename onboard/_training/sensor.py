"""What a sensor in flight does to a crop: calibration error, faults, or a camera's rendering."""

import numpy as np
from numpy.typing import NDArray

from .._result import NO_DATA
from .crops import SIDE, Crop

FAULTY_SHARE = 0.12


def miscalibrate(crop: Crop, reflective: NDArray[np.bool_], rng: np.random.Generator) -> None:
    gain, offset = np.exp(rng.uniform(-0.2, 0.2)), rng.normal(0, 0.008)
    coarse = rng.random() < 0.35
    for plane, reflects in zip(crop.values, reflective, strict=True):
        if reflects:
            plane *= gain * np.exp(rng.normal(0, 0.015))
            plane += offset
        else:
            plane += rng.normal(0, 6)
        if coarse:
            step = 0.006 if reflects else 0.6
            plane[:] = np.rint(plane / step) * step


def photograph(crop: Crop, rng: np.random.Generator) -> None:
    """Render reflectance as shares of white, with unknown exposure, black level, colour cast and gamma."""
    linear = rng.random() < 0.5
    exposure = np.exp(rng.uniform(np.log(0.4), np.log(2.5 if linear else 1.8)))
    cast = np.exp(rng.normal(0, rng.choice([0.03, 0.2]), (len(crop.values), 1, 1)))
    haze = rng.uniform(0, 0.03) if rng.random() < 0.3 else 0
    light = np.clip((crop.values - haze) * (exposure * cast).astype(np.float32), 0, 1)
    shown = light + rng.uniform(0, 0.1) * (1 - light) if linear else light ** (1 / rng.uniform(1.4, 2.4))
    crop.values = np.rint(255 * shown) / 255


def damage(crop: Crop, reflective: NDArray[np.bool_], rng: np.random.Generator) -> None:
    """Give a share of the crops one fault, so that the network learns not to take it for cloud."""
    if rng.random() >= FAULTY_SHARE:
        return
    fault = rng.integers(5)
    dropped = rng.random(SIDE) < rng.uniform(0.01, 0.06)
    for plane, reflects in zip(crop.values, reflective, strict=True):
        black, white = (0.0, rng.uniform(1, 1.6)) if reflects else (180.0, 333.0)
        if fault == 0:  # dead and hot detectors
            stuck = rng.random(SIDE) < rng.uniform(0.005, 0.04)
            plane[:, stuck] = rng.choice([black, black, white], stuck.sum())
        elif fault == 1:
            plane[dropped] = black
        elif fault == 2:  # striping
            plane *= 1 + rng.normal(0, rng.uniform(0.01, 0.06) * (1 if reflects else 0.1), SIDE)
        elif fault == 3:  # flipped bits
            hit = rng.random(plane.shape) < rng.uniform(0.001, 0.02)
            plane[hit] += (
                (white - black) * rng.choice([-1, 1], hit.sum()) / 2.0 ** rng.integers(1, 6, hit.sum())
            )
        elif reflects:  # noise
            plane += rng.standard_normal(plane.shape, np.float32) * rng.uniform(0.001, 0.006)
    if fault == 1:
        crop.labels[dropped] = NO_DATA
