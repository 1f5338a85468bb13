import numpy as np
import pytest

import rsf
from kernels import elements
from kernels.structure import circle, interpolate, sphere
from rsf import DataError, DataWarning, ParameterError
from tests.kernels.structure.cases import box


def solver(method):
    if method == "elements":
        pytest.importorskip("gmsh")
        return 2, lambda *given, **options: elements.interpolate(*given, spacing=60, **options)
    return method, lambda *given, **options: interpolate(*given, dimensions=method, **options)


@pytest.mark.parametrize("method", [2, 3, "elements"])
def test_one_pick_and_its_slopes_give_their_plane(method):
    size, solve = solver(method)
    axes = box((1000, 700, 600)[:size], (21, 11, 16)[:size])
    place, gradient = np.array([300, 200, 250][:size]), np.array([0.02, -0.05, 0.01][:size])
    truth, rate = 7 + (rsf.grid_points(axes) - place) @ gradient, np.linalg.norm(gradient)
    lines = [[*place + 90, *line] for line in np.linalg.svd([gradient])[2][1:]]
    for picks, options in (
        ([], {"gradients": [[*place + 50, *gradient]]}),
        ([], {"orientations": [[*place, *-9 * gradient]], "magnitude": -rate}),
        ([[*place + 99, 7 + 99 * gradient.sum()]], {"tangents": lines}),
    ):
        field = solve(axes, [[*place, 7], *picks], **options).field
        assert np.abs(field.data.ravel() - truth).max() < 1e-3


@pytest.mark.parametrize("method", [2, 3, "elements"])
def test_a_few_normals_make_a_closed_body_s_distance(method):
    size, solve = solver(method)
    axes, points = box([1000] * size, [26] * size), (circle, sphere)[size - 2]
    surface, few = (points([500] * size, 300, count) for count in (150, 6))
    picks, normals = np.c_[surface, np.zeros(150)], np.c_[few, few - 500]
    field = solve(axes, picks, orientations=normals, magnitude="auto").field.data.ravel()
    distances = np.linalg.norm(rsf.grid_points(axes) - 500, axis=1) - 300
    assert (field * distances > 0)[np.abs(distances) > 8].all()
    near = (np.abs(distances) > 10) & (np.abs(distances) < 50)
    assert 0.55 < np.median(field[near] / distances[near]) < 1.1


def test_the_picks_give_the_length_and_sign_that_a_block_of_one_horizon_needs():
    axes, faults = box((1000, 1000), (41, 41)), [np.array([[605, -5], [605, 1005]])]
    picks = [[x, z, -z / 50] for x in (100, 300, 500) for z in (200, 700)] + [[800, 500, -4]]
    normals = [[200, 400, 0, 1], [400, 500, 0, 1], [850, 300, 0.6, 0.8]]
    options = {"faults": faults, "magnitude": "auto", "strict": True}
    field = interpolate(axes, picks, orientations=normals, **options).field.data
    assert field[30, 36] == pytest.approx(-4 - (0.6 * 100 + 0.8 * 250) / 50, abs=0.01)
    with pytest.warns(DataWarning, match="1 of 4 orientations face against"):
        interpolate(axes, picks, orientations=[*normals, [300, 300, 0, -1]], **options)


def test_slopes_that_cannot_work_are_refused():
    axes, pick = box((1000, 1000), (11, 11)), [[500, 500, 0]]
    with pytest.raises(ParameterError, match="needs orientations"):
        interpolate(axes, pick, magnitude=1)
    with pytest.raises(ParameterError, match="other than zero"):
        interpolate(axes, pick, orientations=[[5, 5, 0, 1]], magnitude=0)
    with pytest.raises(DataError, match="gradients needs 4 columns"):
        interpolate(axes, pick, gradients=[[5, 5, 1]])
    with pytest.raises(DataError, match="one value is enough with gradients="):
        interpolate(axes, pick, orientations=[[5, 5, 0, 1]])
