import numpy as np
import pytest

from kernels.processing import fill_by_reciprocity, select_traces, survey_from_offsets
from rsf import DataError
from tests.kernels.processing.gathers import line, reciprocal_data, recorded

FIXED = line(25.0 * np.arange(12), 25.0 * np.arange(12))


def live_offsets(gathers, survey):
    """Those of each shot, once its live traces are seen to belong to their points."""
    survey.time_axis(gathers)
    live = gathers.data.any(axis=2)
    assert np.allclose(gathers.data[live], reciprocal_data(survey)[live], atol=1e-6)
    offsets = survey.receivers[..., 0] - survey.sources[:, :1]
    return [row[chosen].tolist() for row, chosen in zip(offsets, live, strict=True)]


def test_selected_traces_keep_their_points():
    gathers = recorded(FIXED, reciprocal_data(FIXED))
    found = select_traces(gathers, FIXED, shots=[6, 1], min_offset=50, max_offset=75)
    assert live_offsets(*found) == [[50, 75], [-75, -50, 50, 75]]
    assert select_traces(gathers, FIXED, channels=[2, 4])[1].receivers.tolist() == [
        [25, 0],
        [75, 0],
    ]
    with pytest.raises(DataError, match="no trace is left"):
        select_traces(gathers, FIXED, min_offset=300)


def test_a_lost_shot_returns_but_for_its_zero_offset():
    data = reciprocal_data(FIXED)
    data[4] = 0
    filled, survey = fill_by_reciprocity(recorded(FIXED, data), FIXED)
    assert live_offsets(filled.collect(), survey)[4] == [25 * k for k in range(-4, 8) if k]


def test_a_towed_spread_becomes_a_split_one():
    depths = {"source_depth": 6, "receiver_depth": 15}
    towed = survey_from_offsets(9, 5, shot_step=50, near=50, group_step=25, **depths)
    filled, survey = fill_by_reciprocity(
        recorded(towed, reciprocal_data(towed)), towed, extend=True
    )
    offsets = live_offsets(filled.collect(), survey)
    assert offsets[2] == [-150, -125, -100, -75, -50, 50, 100, 150] and len(offsets[-1]) == 5
    assert (survey.receivers[..., 1] == 15).all()
