import runpy
import warnings

import numpy as np
import pytest

from kernels import elements, structure
from kernels.elements._network import clean_network
from rsf import Axis
from tests.kernels.elements.cases import SHAPES, grid, nodes, picks


def test_overshoots_are_cut_and_gaps_closed(gmsh):
    curves = [
        np.array(each, float)
        for each in ([[5, -1], [5, 19.6]], [[4.2, 5], [12, 5]], [[5.5, 9], [12, 9]])
    ]
    points, segments = clean_network(curves, np.array([20.0, 20]))
    assert {tuple(each) for each in points[segments.ravel()].round(2)} == {
        (5, 0),
        (5, 5),
        (5, 9),
        (5, 20),
        (12, 5),
        (12, 9),
    }


@pytest.mark.parametrize("seed", range(12))
def test_tangled_networks_mesh_and_keep_a_plane(gmsh, seed):
    random = np.random.default_rng(seed)
    faults = [
        random.uniform(0, [1000, 600]) + np.cumsum(random.normal(0, 130, (4, 2)), axis=0)
        for _ in range(12)
    ]
    faults += [
        faults[0] + 0.3,
        faults[1],
        np.array([[0.0, 0], [0, 600]]),
        np.array([[0.0, 0], [500, 300]]),
    ]
    shapes = ("triangles", "quadrilaterals", "mixed")[seed % 3]
    with warnings.catch_warnings(action="ignore"):
        found = elements.interpolate(
            grid(), picks(lambda p: p @ [0.2, 1]), faults=faults, elements=shapes, spacing=25
        )
    np.testing.assert_allclose(found.field.data, nodes(grid()) @ [0.2, 1], atol=1e-2)


@SHAPES
def test_the_network_of_fifty_faults(gmsh, root, shapes):
    values, faults = runpy.run_path(str(root / "tutorials/structure/generate.py"))["network"]()
    axes = Axis(251, 0, 40, "x"), Axis(101, 0, 40, "z")
    with warnings.catch_warnings(action="ignore"):
        found = elements.interpolate(axes, values, faults=faults, elements=shapes, spacing=60)
        other = structure.interpolate(axes, values, faults=faults).field.data
    assert (
        np.sqrt(np.nanmean(found.misfits**2)) < 2
        and np.median(np.abs(found.field.data - other)) < 3
    )
