import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsf
from kernels.structure import circle, fit_fault, interpolate
from rsf import DataError, DataWarning, Mesh
from tests.kernels.structure.cases import box

UTM = np.array([551_000.0, 7_816_000.0, 0.0])


def listric(y, angle):
    """On a cylinder of radius 1000 that dips by 90 degrees less the angle."""
    y, angle = (each.ravel() for each in np.broadcast_arrays(y, np.radians(angle)))
    return np.column_stack([1000 - 1000 * np.cos(angle), y, 1000 * np.sin(angle)])


def astray(mesh):
    centres = mesh.points[mesh.triangles].mean(axis=1)
    return np.abs(np.hypot(centres[:, 0] - 1000, centres[:, 2]) - 1000).max()


def area(mesh):
    a, b, c = mesh.points[mesh.triangles.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


@pytest.mark.parametrize(
    "places", [[0, 900, 1500, 3000], [0, 120], [0, 8000], range(0, 20001, 500)]
)
def test_sticks_give_a_listric_fault_that_ends_with_them(places):
    points = listric(np.array(places)[:, None], np.linspace(5, 85, 9))
    fault = fit_fault(np.random.default_rng(0).permutation(points) + UTM)
    fault = Mesh(fault.points - UTM, fault.triangles)
    assert astray(fault) < 12
    assert area(fault) == pytest.approx(max(places) * 1000 * np.radians(80), rel=0.02)


def test_many_noisy_points_are_averaged():
    random = np.random.default_rng(1)
    points = listric(random.uniform(0, 2000, 20000), random.uniform(0, 80, 20000))
    fault = fit_fault(points + random.normal(0, 5, points.shape))
    assert astray(fault) < 15 and len(fault.triangles) <= 4000


def test_a_bay_in_the_outline_is_not_spanned():
    y, z = np.mgrid[:2001:100, :2001:100].reshape(2, -1)
    points = np.column_stack([0 * y, y, z])[(y <= 1000) | (z <= 1000)]
    assert area(fit_fault(points)) == pytest.approx(3e6, rel=0.02)


def test_dips_bend_a_fault_between_its_points():
    points = listric([[0], [700], [1400], [2100]], [10, 70])
    normals = (points - [1000, 0, 0]) * [1, 0, 1] * np.resize([1, -1, -1], (8, 1))
    assert astray(fit_fault(points, normals)) < 0.3 * astray(fit_fault(points))
    curve = fit_fault(points[:2, ::2], normals[:2, ::2])
    assert np.abs(np.hypot(*(curve - [1000, 0]).T) - 1000).max() < 15


@pytest.mark.filterwarnings("ignore:the fault is one point")
def test_a_stick_is_swept_along_the_strike_and_a_trace_down_the_dip():
    with pytest.warns(DataWarning, match="one stick"):
        fault = fit_fault(listric(0, np.linspace(5, 85, 12)), reach=500)
    assert astray(fault) < 3 and np.ptp(fault.points[:, 1]) == pytest.approx(1000)
    normal = np.array([2.0, 1.0, 1.5])
    for line in (
        [[0, 0, 0], [100, -200, 0], [300, -600, 0]],
        [[0, 0, 0], [-150, 0, 200]],
        [[0] * 3],
    ):
        fault = fit_fault(line, [[0, 0, 0, *normal]], reach=900)
        assert np.abs(fault.points @ normal).max() < 1e-6 and area(fault) > 3e5


@pytest.mark.parametrize("dimensions", [2, 3])
def test_in_a_box_a_fault_runs_on_and_parts_it(dimensions):
    step = 4 - dimensions
    points = listric([[400], [600]], np.linspace(20, 40, 5))[: 5 * (dimensions - 1), ::step]
    sides, picks = [1000] * dimensions, np.random.default_rng(0).uniform(0, 100, (30, dimensions))
    picks = np.column_stack([picks + np.eye(dimensions)[0] * 850, picks[:, -1]])
    arguments = box(sides, [21] * dimensions), picks
    interpolate(*arguments, dimensions=dimensions, faults=[fit_fault(points)], strict=True)
    through = fit_fault(points, box=[[0] * dimensions, sides])
    with pytest.raises(DataError, match="has no picks"):
        interpolate(*arguments, dimensions=dimensions, faults=[through], strict=True)


def test_points_offset_the_field_only_as_far_as_they_reach():
    axes, random = box((1000, 1000, 500), (26, 26, 14)), np.random.default_rng(0)

    def truth(points):
        x, y, z = points.T
        return z + 60 * (x > 400 + 0.4 * z) * np.maximum(1 - y / 600, 0)

    places = random.uniform(0, (1000, 1000, 500), (1500, 3))
    points = np.array([[400 + 0.4 * z, y, z] for y in (0, 300, 600) for z in (0, 250, 500)])
    field = interpolate(axes, np.c_[places, truth(places)], dimensions=3, faults=[points]).field
    assert np.quantile(np.abs(field.data.ravel() - truth(rsf.grid_points(axes))), 0.99) < 4


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.permutations(range(9)))
@pytest.mark.filterwarnings("ignore::rsf.DataWarning")
def test_shuffled_points_of_a_section_are_put_in_order(order):
    curve = listric(0, np.linspace(5, 85, 9))[:, ::2]
    found = fit_fault(curve[order])
    assert np.array_equal(found, curve) or np.array_equal(found, curve[::-1])


def test_drawn_curves_keep_their_order():
    ring = circle((0, 0), 100, 24)
    graben, branch = (
        [[0, 0], [100, 900], [200, 0]],
        [[0, 0], [50, 50], [0, 100], [50, 50], [99, 99]],
    )
    zigzag = [[100 * (k % 2), 40 * k] for k in range(8)]
    for curve in (np.vstack([ring, ring[:1]]), graben, branch, zigzag):
        assert np.array_equal(fit_fault(curve), curve)


def test_points_of_no_one_fault_are_refused():
    random = np.random.default_rng(0)
    with pytest.raises(DataError, match="no one sheet"):
        fit_fault(random.uniform(0, 1000, (200, 3)))
    with pytest.raises(DataError, match="no one curve"):
        fit_fault(random.uniform(0, 1000, (200, 2)))
    with pytest.raises(DataError, match="one vertical stick"):
        fit_fault([[5, 5, 0], [5, 5, 900]])
    with pytest.raises(DataError, match="one point"):
        fit_fault([[5, 5, 0]])
