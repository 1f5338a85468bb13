import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg

import rsf
from kernels import Execution
from kernels.numerics.multigrid import dilate
from kernels.structure import _interpolation, circle, interpolate
from rsf import Axis, Cube, DataError, DataWarning, Mesh
from tests.kernels.structure.cases import OPERATORS, box, wall
from tutorials.structure import generate


def rings():
    return np.vstack(
        [np.column_stack([circle((500, 500), r, 60), np.full(60, r)]) for r in (150, 350)]
    )


@pytest.mark.parametrize(("dimensions", "operator", "count"), OPERATORS)
def test_a_different_plane_in_each_block_comes_back_on_every_node(dimensions, operator, count):
    origin, random = 6_500_000.0, np.random.default_rng(1)
    sides, sizes = ((1000, 600), (81, 61)) if dimensions == 2 else ((1000, 600, 200), (41, 31, 9))
    # One runs exactly along the cells' diagonals, and the other crosses it.
    lines = np.array([[[100.01, -80], [1000.01, 640]], [[820.3, -10], [260.9, 610]]])
    faults = [line + origin if dimensions == 2 else wall(*line + origin, 200) for line in lines]
    if dimensions == 3:
        faults = [
            Mesh(fault.points + np.array([0, 0, origin]), fault.triangles) for fault in faults
        ]
    planes = random.normal(size=(4, dimensions + 1)) * [100, *[1] * dimensions]

    def truth(points):
        right = [
            (points[:, :2] - start) @ [(end - start)[1], -(end - start)[0]] > 0
            for start, end in lines
        ]
        plane = planes[right[0] + 2 * right[1]]
        return plane[:, 0] + (plane[:, 1:] * points).sum(axis=1)

    points = random.uniform(0, sides, (600, dimensions))
    picks = np.column_stack([points + origin, truth(points)])
    axes = box(sides, sizes, origin)
    result = interpolate(axes, picks, dimensions=dimensions, faults=faults, operator=operator)
    assert np.abs(result.misfits).max() < 1e-6
    assert np.abs(result.field.data.ravel() - truth(rsf.grid_points(axes) - origin)).max() < 1e-3


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.filterwarnings("ignore::rsf.DataWarning")
def test_the_solver_agrees_with_a_direct_solve_on_any_number_of_threads(dimensions, monkeypatch):
    picks, faults = (
        generate.network() if dimensions == 2 else (generate.fold()[0], [generate.fold()[1]])
    )
    axes = (
        box((10000, 4000), (301, 121)) if dimensions == 2 else box((3000, 2000, 1500), (22, 15, 16))
    )
    options = {"dimensions": dimensions, "faults": faults}
    result, serial = (interpolate(axes, picks, **options, execution=Execution(n)) for n in (2, 1))
    assert np.array_equal(result.field.data, serial.field.data) and len(result.changes) < 25

    def direct(domain, spacing, roughness, data, field, is_done, execution):
        matrix = roughness.energy(domain).as_scipy()
        entries = np.indices(data.nodes.shape)[0].ravel(), data.nodes.ravel()
        values = (data.coefficients * data.weights[:, None]).ravel()
        rows = scipy.sparse.csr_array((values, entries), (len(data.nodes), field.size))
        active = dilate(domain.internal).ravel()
        normal = (matrix + rows.T @ rows)[active][:, active].tocsc()
        field[active] = scipy.sparse.linalg.spsolve(
            normal, (rows.T @ (data.weights * data.targets) + roughness.load)[active]
        )
        is_done(0.0)

    monkeypatch.setattr(_interpolation, "solve", direct)
    exact = interpolate(axes, picks, **options).field.data
    assert np.abs(result.field.data - exact).max() < 3e-4 * np.ptp(picks[:, -1])


def test_the_field_depends_on_neither_unit_nor_order_nor_much_on_the_cells():
    fine = interpolate(box((1000, 1000), (201, 201)), rings()).field.data
    scaled = interpolate(box((1, 1), (201, 201))[::-1], rings() / [1000, 1000, 1]).field.data
    assert np.abs(scaled.T - fine).max() < 0.05
    for sizes, every in (((51, 51), (4, 4)), ((51, 201), (1, 4))):
        coarse = interpolate(box((1000, 1000), sizes), rings()).field.data
        assert np.abs(coarse - fine[:: every[0], :: every[1]]).max() < 0.015 * np.ptp(fine)


def test_a_fault_that_ends_inside_offsets_the_field_only_along_itself():
    picks = [
        [x, z, z + 30 * (x > 500) * max(1 - z / 500, 0)]
        for x in range(20, 1000, 60)
        for z in (100, 300, 800)
    ]
    field = interpolate(
        box((1000, 1000), (101, 101)), picks, faults=[np.array([[505, -5], [505, 500]])]
    ).field.data
    jumps = field[:, 51] - field[:, 50]
    assert jumps[10] == pytest.approx(24, abs=2) and np.abs(jumps[55:]).max() < 1


def test_orientations_bend_the_field_and_weights_choose_between_picks():
    axes, picks = box((1000, 1000), (51, 51)), [[500, 200, 0], [500, 800, 600]]
    tilted = interpolate(axes, picks, orientations=[[300, 500, -1, 2]]).field.data
    assert np.allclose(tilted.ravel(), (rsf.grid_points(axes) - [500, 200]) @ [-0.5, 1], atol=0.01)
    normals = [[x, z, (x - 500) / 1000, 1] for x in range(0, 1001, 100) for z in (200, 500, 800)]
    dz, dx = np.gradient(interpolate(axes, picks, orientations=normals).field.data)
    assert np.abs((dx / dz)[25, 5:-5] - np.linspace(-0.4, 0.4, 41)).max() < 0.06
    rivals = [[0, 0, 0, 1], [900, 0, 0, 1], [500, 500, 10, 1], [500, 500, 20, 3]]
    assert interpolate(axes, rivals).field.data[25, 25] == pytest.approx(19, abs=1e-3)


def test_a_mask_bounds_the_field_and_unused_picks_are_counted():
    axes = box((1000, 1000), (51, 51))
    inside = np.hypot(*(rsf.grid_points(axes) - 500).T).reshape(51, 51) < 420
    picks = np.vstack([rings(), [[10, 10, 5], [2000, 0, 5]]])
    with pytest.warns(DataWarning, match=r"2 of 122 picks lie outside .* \(10, 10\)"):
        result = interpolate(axes, picks, mask=Cube(inside.astype("f4"), axes))
    assert (
        np.array_equal(np.isfinite(result.field.data), inside)
        and np.isnan(result.misfits[-2:]).all()
    )
    with pytest.raises(DataError, match=r"the mask lies on x 0 to 1000 .* must lie on x 0 to 900"):
        interpolate(box((900, 1000), (51, 51)), picks, mask=Cube(inside, axes))


@pytest.mark.parametrize(
    ("levels", "lack"), [((), "no picks"), ((500,), "picks of only one value")]
)
def test_a_block_with_too_few_data_is_named_and_follows_its_neighbour(levels, lack):
    picks = [[x, z, z] for x in (100, 300, 500) for z in (200, 700)] + [
        [x, z, z] for x in (800, 950) for z in levels
    ]
    arguments, faults = (box((1000, 1000), (51, 51)), picks), [np.array([[705, -5], [705, 1005]])]
    with pytest.warns(DataWarning, match=rf"block at \(8\d\d, [45]\d\d\) has {lack}"):
        field = interpolate(*arguments, faults=faults).field.data
    assert np.abs(field - 20 * np.arange(51)[:, None]).max() < 0.5
    with pytest.raises(DataError, match=lack):
        interpolate(*arguments, faults=faults, strict=True)


def test_what_cannot_work_is_refused_or_reported():
    axes = box((1000, 1000), (51, 51))
    with pytest.raises(DataError, match="picks of only one value"):
        interpolate(axes, rings()[:60])
    with pytest.raises(DataError, match="in one line"):
        interpolate(axes, [[5, 5, 0], [500, 500, 1], [900, 900, 2]])
    with pytest.raises(DataError, match="faults miss the model"):
        interpolate(axes, rings(), faults=[np.array([[5e3, 0], [5e3, 1e3]])])
    with pytest.raises(DataError, match="of memory"):
        interpolate(box((1, 1), (10**6, 10**6)), rings())
    with pytest.warns(DataWarning, match="not converged: after 2 iterations"):
        assert not interpolate(axes, rings(), iterations=2).converged


def test_a_cube_of_one_slice_is_a_section():
    x, z = box((1000, 1000), (51, 51))
    cube = interpolate(
        (x, Axis(1, 7, 1, "y"), z), np.insert(rings(), 1, 7, axis=1), dimensions=3
    ).field
    assert np.allclose(cube.data[:, 0], interpolate((x, z), rings()).field.data, atol=1e-3)


@pytest.mark.parametrize(
    ("cure", "reverses"), [("none", True), ("follow", False), ("anisotropic", False)]
)
def test_each_cure_removes_the_reversal_in_a_wedge(cure, reverses):
    result = interpolate(box((2000, 1200), (201, 121)), generate.wedge(), thickness=cure)
    field = result.field.data
    within = (field[1:] > 0) & (field[1:] < 3)
    assert (np.diff(field, axis=0)[within].min() < 0) == reverses
    assert np.abs(result.misfits).max() < 0.02
