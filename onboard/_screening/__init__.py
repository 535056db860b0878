"""Files, arrays and streams through the engine: one scene, or a batch with its outputs."""

from .api import screen, screen_many

__all__ = ["screen", "screen_many"]
