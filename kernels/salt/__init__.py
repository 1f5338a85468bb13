"""Stochastic salt bodies, after Clausolles, Collon and Caumon (2019)."""

from kernels.salt._bodies import flood_salt, measure_bodies, salt_layers
from kernels.salt._distance import pseudo_distance
from kernels.salt._simulation import simulate_salt

__all__ = ["flood_salt", "measure_bodies", "pseudo_distance", "salt_layers", "simulate_salt"]
