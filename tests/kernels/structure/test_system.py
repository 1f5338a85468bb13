import numpy as np
import pytest

from kernels.numerics._roughness import equations, rim_element
from kernels.numerics.multigrid import dilate
from kernels.structure._domain import Domain
from kernels.structure._faults import fault_triangles
from kernels.structure._system import Roughness
from rsf import Grid
from tests.kernels.structure.cases import OPERATORS, box, wall


def null_dimension(domain, operator, spacing):
    rows = equations(operator, spacing)
    roughness = Roughness((rows.T @ rows)[None], rim_element(spacing))
    matrix = roughness.energy(domain).as_scipy().toarray()
    active = dilate(domain.internal).ravel()
    assert not matrix[~active].any()
    eigenvalues = np.linalg.eigvalsh(matrix[active][:, active])
    return (eigenvalues < 1e-11 * eigenvalues[-1]).sum()


@pytest.mark.parametrize(("dimensions", "operator", "count"), OPERATORS)
@pytest.mark.parametrize("cells", [(1, 1, 1), (1, 2, 0.4)])
def test_only_planes_are_free(dimensions, operator, count, cells):
    spacing = np.array(cells, float) * [1, dimensions == 3, 1]
    assert len(equations(operator, spacing)) == count
    shape = (7, 6 if dimensions == 3 else 1, 8)
    assert (
        null_dimension(Domain(shape, np.empty((0, 3, 3)), None), operator, spacing)
        == dimensions + 1
    )


@pytest.mark.parametrize(("dimensions", "operator", "count"), OPERATORS)
def test_a_slanting_fault_frees_one_more_plane_and_nothing_else(dimensions, operator, count):
    sizes = (24, 20) if dimensions == 2 else (13, 11, 6)
    grid = Grid.of(box(np.array(sizes) - 1, sizes), dimensions, "")
    fault = np.array([[3, -1], [21, 20]]) if dimensions == 2 else wall((2, -1), (11, 11), 5)
    domain = Domain(sizes if dimensions == 3 else (24, 1, 20), fault_triangles([fault], grid), None)
    assert null_dimension(domain, operator, np.array([1.0, dimensions == 3, 1])) == 2 * (
        dimensions + 1
    )
