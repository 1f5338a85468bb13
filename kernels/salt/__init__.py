"""Stochastic salt bodies, after Clausolles, Collon and Caumon (2019)."""

from kernels.salt._bodies import flood_salt, measure_bodies, salt_layers
from kernels.salt._distance import pseudo_distance
from kernels.salt._regions import SaltRegions, salt_regions
from kernels.salt._simulation import simulate_salt
from kernels.salt._welds import find_welds

__all__ = [
    "SaltRegions",
    "find_welds",
    "flood_salt",
    "measure_bodies",
    "pseudo_distance",
    "salt_layers",
    "salt_regions",
    "simulate_salt",
]
