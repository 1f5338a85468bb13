import numpy as np

from kernels.synthetic import sandbox
from rsf import Axis

X, Z = Axis(301, 5e5, 20, "x", "m"), Axis(151, 100, 20, "z", "m")


def test_a_seed_gives_one_plausible_section_in_either_axis_order():
    velocity = sandbox((X, Z), seed=3).velocity.data
    assert np.array_equal(velocity, sandbox((Z, X), seed=3).velocity.data.T)
    assert not np.allclose(velocity, sandbox((X, Z), seed=4).velocity.data, rtol=0.02)
    assert (velocity[:5] == 1500).all() and velocity.min() == 1500 and 3800 < velocity.max() < 4900


def test_the_field_jumps_at_the_faults_and_nowhere_else():
    section = sandbox((X, Z), seed=1, faults=4)
    for row in (40, 75, 140):
        jumps = np.flatnonzero(np.abs(np.diff(section.field.data[row])) > 30)
        crossings = [np.interp(Z.coordinates()[row], *fault.T[::-1]) for fault in section.faults]
        assert np.abs(X.coordinates()[jumps] + 10 - crossings).max() < 12


Y = Axis(21, 7e6, 200, "y", "m")


def test_a_cube_varies_along_y_and_passes_through_the_seeds_section():
    field = sandbox((X, Y, Z), seed=2).field.data
    assert np.allclose(field[:, 10], sandbox((X, Z), seed=2).field.data)
    assert np.array_equal(field, sandbox((Z, X, Y), seed=2).field.data.transpose(2, 0, 1))
    # Beds rise and fall by several cells along y, and none is overturned away from the faults.
    assert field[100].std(axis=0).mean() > 3 * Z.d
    assert (np.diff(field, axis=0) > 0).mean() > 0.995


def test_a_cubes_field_jumps_at_its_surfaces():
    model = sandbox((X, Y, Z), seed=1)
    for north in (0, 7, 20):
        sticks = [f.points[f.points[:, 1] == Y.coordinates()[north]] for f in model.faults]
        for row in (40, 140):
            jumps = np.flatnonzero(np.abs(np.diff(model.field.data[row, north])) > 25)
            crossings = [np.interp(Z.coordinates()[row], s[:, 2], s[:, 0]) for s in sticks]
            assert np.abs(X.coordinates()[jumps] + 10 - crossings).max() < 12
