import numpy as np
import pytest

from kernels import signal
from rsf import Axis, DataError, DataWarning
from tests.kernels.signal.cubes import TIME


def test_thin_beds_upscale_to_their_backus_average():
    depth = np.arange(0, 1000, 0.25)
    speed, density = np.resize([2000.0, 4000], len(depth)), np.resize([2000.0, 2500], len(depth))
    speed[1000] = 1e5
    with pytest.warns(DataWarning, match="1 of 4000"):
        rows = signal.well_impedance(
            depth, 1 / speed, density, np.array([[0, 0], [1000, 0.8]]), Axis(99, 0.1, 0.02)
        )
    assert np.allclose(rows[:, 2], np.sqrt(2250 / np.mean([1 / 8e9, 1 / 4e10])), rtol=0.01)
    assert np.allclose(rows[:, 1], 1250 * rows[:, 0]) and 0.77 < rows[-1, 0] < 0.81
    with pytest.raises(DataError, match="in ms, convert them to seconds"):
        signal.well_impedance(depth, 1 / speed, density, np.array([[0, 0], [1000, 800]]), TIME)
