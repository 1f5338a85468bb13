import numpy as np
import pytest

from kernels.processing import mute_by_offset, time_gain
from rsf import Axis, Cube, DataError
from tests.kernels.processing.gathers import TIME, line, recorded


def test_gain_counts_from_the_shot_and_is_undone_even_before_it():
    ones = Cube(np.ones(300), (TIME,), {"tdelay": "0.2"})
    gained = time_gain(ones, power=2, decibels=40)
    assert gained.data[175] == pytest.approx(0.5**2 * 10)
    assert time_gain(gained, power=2, decibels=40, inverse=True).data == pytest.approx(ones.data)


def test_mutes_follow_their_tables():
    survey, data = line([500], [0, 250, 500, 1500]), np.ones((1, 4, 300))
    tables = {"top": [[500, 0.401], [0, 0.201]], "bottom": [[-500, 0.801], [0, 1.001]], "taper": 0}
    muted = mute_by_offset(recorded(survey, data), survey, **tables).data
    spans = [np.flatnonzero(trace)[[0, -1]].tolist() for trace in muted[0]]
    assert spans == [[101, 200], [76, 225], [51, 250], [101, 250]]
    binned = Cube(data[0, :3], (TIME, Axis(3, -0.5, 0.25, "offset", "km")))
    assert (mute_by_offset(binned, **tables).data == muted[0, :3]).all()
    assert mute_by_offset(binned, top=[[0, 0.2]], taper=0.08).data[0, 60] == pytest.approx(0.5)
    with pytest.raises(DataError, match=r"time\(ms\)"):
        mute_by_offset(binned, top=[[0, 200]])
