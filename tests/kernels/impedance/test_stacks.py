import numpy as np
import pytest

from kernels import impedance
from rsf import Axis, Cube
from tests.kernels.impedance.cases import AXES, WAVELET


def zoeppritz(upper, lower, angle):
    (a1, b1, r1), (a2, b2, r2) = upper, lower
    i1, j1, i2, j2 = np.arcsin(np.sin(angle) / a1 * np.array([a1, b1, a2, b2]))
    sin, cos = np.sin, np.cos
    system = [
        [-sin(i1), -cos(j1), sin(i2), cos(j2)],
        [cos(i1), -sin(j1), cos(i2), -sin(j2)],
        [
            r1 * b1**2 / a1 * sin(2 * i1),
            r1 * b1 * cos(2 * j1),
            r2 * b2**2 / a2 * sin(2 * i2),
            r2 * b2 * cos(2 * j2),
        ],
        [
            -r1 * a1 * cos(2 * j1),
            r1 * b1 * sin(2 * j1),
            r2 * a2 * cos(2 * j2),
            -r2 * b2 * sin(2 * j2),
        ],
    ]
    return np.linalg.solve(system, np.array(system)[:, 0] * [-1, 1, 1, -1])[0]


def test_a_weak_interface_reflects_as_zoeppritz_has_it():
    upper, lower, angles = np.array([3000, 1500, 2.3]), np.array([3060, 1560, 2.32]), [0, 15, 30]
    values = np.where(np.arange(70) <= 30, upper[:, None, None], lower[:, None, None])
    earth = Cube(np.repeat(values, 24, axis=1), (*AXES[:2], Axis(3)))
    stacks = impedance.model_angle_stacks(earth, WAVELET, angles)
    exact = [zoeppritz(upper, lower, np.radians(each)) for each in angles]
    assert stacks.data[:, 5, 30] / WAVELET.data.max() == pytest.approx(exact, abs=3e-4)
    assert stacks.axes[-1] == Axis(3, 0, 15, "angle", "degrees")
