"""Conjugate gradients with multigrid, for smooth fields on grids that faults may cut."""

from typing import TYPE_CHECKING

from rsf.exports import lazily

if TYPE_CHECKING:
    from kernels.numerics.multigrid._coarsening import dilate
    from kernels.numerics.multigrid._membrane import (
        Roughening,
        membrane,
        smoothest_fill,
        unit_spacing,
    )
    from kernels.numerics.multigrid._solver import Energy, solve_least_squares
else:
    __getattr__ = lazily(
        __name__,
        _coarsening="dilate",
        _membrane="Roughening membrane smoothest_fill unit_spacing",
        _solver="Energy solve_least_squares",
    )
