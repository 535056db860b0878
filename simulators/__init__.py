"""Simulators of scenes, sensor, orbit and downlink."""
