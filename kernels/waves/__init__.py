"""Acoustic waves in two dimensions, by finite differences."""

from kernels.waves._modelling import model_shots, model_snapshots

__all__ = ["model_shots", "model_snapshots"]
