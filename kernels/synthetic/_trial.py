"""The small section on which subjects compare their GPU kernels with the CPU's."""

import numpy as np

from kernels._survey import Survey
from rsf import Axis, Cube


def trial_section(size: int) -> tuple[Cube, Cube, Survey]:
    """A velocity, a change of it, and a survey, on a grid that fills no block evenly."""
    axes = Axis(44 * size + 1, 0, 10, "x", "m"), Axis(34 * size + 3, 0, 9, "z", "m")
    x, z = np.meshgrid(*(axis.coordinates() / axis.last for axis in axes))
    velocity = 2000 + 500 * z + 150 * np.sin(9 * x) * (z > 0.5)
    change = np.sin(31 * x) * np.cos(23 * z)
    line = np.linspace(3, axes[0].last - 4, 13 * size)
    sources = np.array([[0.3 * axes[0].last, 22], [axes[0].last, 95]])
    survey = Survey(sources, np.column_stack([line, 14 + 0 * line]))
    return Cube(velocity.astype(np.float32), axes), Cube(change.astype(np.float32), axes), survey
