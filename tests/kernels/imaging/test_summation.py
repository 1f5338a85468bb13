import numpy as np
import pytest

from kernels.imaging._summation import sum_tile


@pytest.mark.parametrize(("moveout", "level"), [(0.5, 0), (1.5, 1), (9.0, 2)])
def test_a_sample_lands_at_its_time_angle_and_level(moveout, level):
    bank = (np.arange(50.0) + 100 * np.arange(3)[:, None])[None]
    times = np.array([[10.25] * 2, [20.0] * 2, [20 + moveout] * 2])
    angles = np.array([[0.3] * 2, [-0.2] * 2, [0.0] * 2])
    image, zero, x = np.zeros((4, 2)), np.zeros(1), np.array([0.0, 600.0])
    sum_tile(bank, np.array([[0, 1, 2]]), zero, zero, times, angles, x, 500.0, 1.0, 5.0, image)
    assert image[:, 0] == pytest.approx((30.25 + 100 * level) * np.array([0, 0.75, 0.25, 0]))
    assert not image[:, 1].any()
