"""Conjugate gradients with multigrid, for smooth fields on grids that faults may cut."""

from typing import TYPE_CHECKING

from rsf.exports import lazily

if TYPE_CHECKING:
    from kernels.numerics.multigrid._coarsening import Unknowns, spread
    from kernels.numerics.multigrid._cycle import Level, Team, assembled, conjugate_gradients
    from kernels.numerics.multigrid._data_term import DataTerm
    from kernels.numerics.multigrid._matrix import Matrix
    from kernels.numerics.multigrid._membrane import (
        Roughening,
        energy_matrix,
        stretch,
        unit_spacing,
    )
    from kernels.numerics.multigrid._on_gpu import GpuLevel
else:
    __getattr__ = lazily(
        __name__,
        _coarsening="Unknowns spread",
        _cycle="Level Team assembled conjugate_gradients",
        _data_term="DataTerm",
        _matrix="Matrix",
        _membrane="Roughening energy_matrix stretch unit_spacing",
        _on_gpu="GpuLevel",
    )
