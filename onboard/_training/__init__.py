"""Fits profiles to labelled scenes."""

from .corpus import Corpus
from .fitting import Trainer, screen_scene

__all__ = ["Corpus", "Trainer", "screen_scene"]
