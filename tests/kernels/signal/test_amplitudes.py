import numpy as np
import pytest

from kernels import signal
from rsf import Axis, Cube


def test_spikes_noise_scale_and_clip():
    cube = signal.spikes((Axis(4), Axis(2)), {1: [1, 4], 2: [0, 2]}, [2, -8]).collect()
    assert cube.data.tolist() == [[2, 0, 0, 0], [2, 0, 0, -8]]
    assert signal.scale(cube, 2, rank=1).data.tolist() == [[2, 0, 0, 0], [0.5, 0, 0, -2]]
    assert signal.clip(cube, -1, 1).data[1].tolist() == [1, 0, 0, -1]
    ones = Cube(np.ones(1_200_000, np.float32))
    for normal in (True, False):
        noisy = signal.add_noise(ones, variance=4, seed=1, normal=normal).data
        assert (noisy.mean(), noisy.std()) == pytest.approx((1, 2), abs=0.01)
    assert np.array_equal(noisy, signal.add_noise(ones, variance=4, seed=1, normal=False).data)
