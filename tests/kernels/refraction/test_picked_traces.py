import numpy as np
import pytest

from kernels import Survey
from kernels.refraction import FirstBreaks, picks_on_traces
from rsf import Axis, Cube, DataError

TIME = Axis(50, 0, 2, "t", "ms")
PICKS = FirstBreaks.from_rows(
    [[0, 0, 20, 1, 0.02, 0.001], [7, 0, 10, 0, 0.01, 0.002], [9, 0, 10, 0, 1, 1]]
)


def gathers(*axes):
    return Cube(np.zeros([axis.n for axis in axes[::-1]], "f"), axes, {"tdelay": "0.01"})


def test_even_axes_place_picks_without_a_survey():
    cube = gathers(TIME, Axis(3, 0, 10, "receiver x", "m"), Axis(2, 0, 7, "shot x", "m"))
    assert np.allclose(picks_on_traces(PICKS, cube, None), [[0, 2, 30, 1], [1, 1, 20, 2]])


def test_a_window_of_a_moving_spread_needs_its_survey():
    spreads = [[[5, 0], [20, 1]], [[10, 0], [30, 0]], [[1, 0], [2, 0]]]
    survey = Survey(np.array([[0, 0], [7, 0], [8, 0]]), np.array(spreads))
    cube = gathers(TIME, Axis(2, label="receiver"), Axis(1, 1, label="shot"))
    assert np.allclose(picks_on_traces(PICKS, cube, survey), [[0, 0, 20, 2]])
    with pytest.raises(DataError, match="give sources= and receivers="):
        picks_on_traces(PICKS, cube, None)
    with pytest.raises(DataError, match="a lone gather"):
        picks_on_traces(PICKS, gathers(*cube.axes[:2]), survey)
    with pytest.raises(DataError, match="no pick lies"):
        picks_on_traces(PICKS, gathers(*cube.axes[:2], Axis(1, 2, label="shot")), survey)
