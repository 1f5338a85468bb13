import numpy as np

from kernels.refraction._ground import ground_through

X = np.arange(0.0, 50, 5)
SLOPE = np.column_stack([X, 0.3 * X])


def well(x, lean=0.0):
    z = np.arange(20.0, 60, 2)
    return np.column_stack([x + lean * z, z])


def test_shot_holes_leave_the_ground_whole_and_far_shots_extend_it():
    shots = np.array([[-20, -4], [10, 6], [22.5, 8]])
    assert np.array_equal(ground_through(shots, SLOPE), np.vstack([[-20, -4], SLOPE]))


def test_wells_say_nothing_of_the_ground():
    assert ground_through(well(0), well(30, lean=0.2)) is None
    for stations in ((SLOPE, well(22)), (well(80), SLOPE)):
        assert np.array_equal(ground_through(*stations), SLOPE)
