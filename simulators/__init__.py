"""Simulators of scenes, sensor, orbit and downlink."""

from ._generator import generate_scene

__all__ = ["generate_scene"]
