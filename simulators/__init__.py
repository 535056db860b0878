"""Simulators of scenes, sensor, orbit and downlink."""

from ._generator import generate_scene
from ._gibbs import potts_field

__all__ = ["generate_scene", "potts_field"]
