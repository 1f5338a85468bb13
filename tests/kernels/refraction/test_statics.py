import numpy as np
import pytest

from kernels import Survey
from kernels.refraction import refraction_statics
from rsf import Axis, Cube, DataError, ParameterError

AXES = Axis(41, 0, 1, "x"), Axis(161, 60, 0.25, "elevation")
X, Z = np.meshgrid(*(axis.coordinates() for axis in AXES))
# The ground rises from 90 m, and the velocity from 500 m/s under it.
BELOW = 90 + X / 4 - Z
TOMOGRAM = Cube(np.where(BELOW < 0, np.nan, 500 + 50 * BELOW), AXES)
SURVEY = Survey([[8, 92], [20, 91]], [[0, 90], [13.5, 93.375], [40, 100]], "elevation")
GROUND, HOLES = np.array([92, 95, 90, 93.375, 100]), np.array([0, 4, 0, 0, 0])


def by_trace(times):
    return pytest.approx(-times[:2, None] - times[2:], abs=1e-5)


def time_down_to(below):
    return np.log((500 + 50 * below) / (500 + 50 * HOLES)) / 50


def test_the_ground_is_stripped_to_the_datum():
    assert refraction_statics(TOMOGRAM, SURVEY, 75) == by_trace(time_down_to(GROUND - 75))


def test_or_to_a_refractor_and_then_replaced():
    expected = time_down_to(10) + (GROUND - 10 - 105) / 2000
    assert refraction_statics(TOMOGRAM, SURVEY, 105, refractor=1000, velocity=2000) == by_trace(
        expected
    )


def test_refusals():
    with pytest.raises(ParameterError, match="give velocity="):
        refraction_statics(TOMOGRAM, SURVEY, 95)
    with pytest.raises(ParameterError, match="under the tomogram"):
        refraction_statics(TOMOGRAM, SURVEY, 0)
    with pytest.raises(DataError, match="reaches only"):
        refraction_statics(TOMOGRAM, SURVEY, 80, refractor=4000)
