import numpy as np
import pytest

from kernels.numerics._roughness import OFFSETS, equations


def test_the_equations_are_the_thesis_s_and_do_not_depend_on_the_cells_shape():
    diagonal = equations("directional", np.array([2.0, 0, 2]))[3].reshape(3, 3, 3)[:, 1]
    assert np.allclose(diagonal, np.diag([1, -2, 1]) / 8)
    hessian = np.array([[1, 2, 3], [2, -4, 5], [3, 5, 6.0]])
    for operator in ("directional", "mixed", "combined"):
        results = [
            equations(operator, cells)
            @ np.einsum("na,ab,nb->n", OFFSETS * cells, hessian / 2, OFFSETS * cells)
            for cells in (np.ones(3), np.array([3, 1, 0.2]))
        ]
        assert np.allclose(*results)
    assert results[0][3] == pytest.approx(2 * np.sqrt(2))
