"""Segmentation with no training: the mixture and Markov models of Barreto, Murtagh and Cadez.

These run on the ground, on a whole scene in memory. See docs/segmentation.md.
"""

from ._beta import estimate_beta, estimate_beta_map
from ._clouds import best_cut, cloud_mask, cloudy_segments
from ._components import Components, principal_components
from ._methods import gmm, inhomogeneous, potts
from ._segmentation import Segmentation

__all__ = [
    "Components",
    "Segmentation",
    "best_cut",
    "cloud_mask",
    "cloudy_segments",
    "estimate_beta",
    "estimate_beta_map",
    "gmm",
    "inhomogeneous",
    "potts",
    "principal_components",
]
