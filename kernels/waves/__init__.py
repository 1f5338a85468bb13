"""Acoustic waves in two dimensions and three, by finite differences."""

from kernels.waves._born import BornOperator, born, reverse_time_migration
from kernels.waves._experiment import ABSORBING_CELLS, Experiment, absorbing_cells
from kernels.waves._ground import Ground, ground_model
from kernels.waves._linearised import Linearisation
from kernels.waves._modelling import model_shots, model_snapshots
from kernels.waves._site import Site
from kernels.waves._timing import highest_frequency

__all__ = [
    "BornOperator",
    "Site",
    "born",
    "model_shots",
    "model_snapshots",
    "reverse_time_migration",
]
