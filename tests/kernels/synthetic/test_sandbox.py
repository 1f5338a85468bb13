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
