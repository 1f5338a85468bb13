import numpy as np
import pytest

from kernels.processing import (
    assign_geometry,
    midpoint_fold,
    survey_from_offsets,
    survey_from_stations,
)
from rsf import Axis, Cube, DataError, DataWarning
from tests.kernels.processing.gathers import TIME, line

STATIONS = [[1000, 50, 101], [1500, 70, 121]]


@pytest.mark.parametrize(
    ("choices", "second"),
    [
        ({"shot_step": 50}, [-50, -75, -100, -125]),
        ({"shot_step": -50}, [50, 75, 100, 125]),
        ({"shot_step": 50, "spread": "ahead", "far_first": True}, [225, 200, 175, 150]),
        ({"shot_step": 50, "spread": "split"}, [-75, -50, 150, 175]),
    ],
)
def test_a_spread_moves_with_its_source(choices, second):
    survey = survey_from_offsets(3, 4, near=100, group_step=25, receiver_depth=8, **choices)
    assert survey.spread(1).tolist() == [[x, 8] for x in second]


def test_stations_are_interpolated_and_a_charge_lies_below_its_station():
    pattern = [[103.5, 101, 102, 105, 106], [104.5, 102, 103, 106, 107]]
    survey = survey_from_stations(STATIONS, pattern, source_depth=10, positive="elevation")
    assert survey.sources.tolist() == [[1062.5, 42.5], [1087.5, 43.5]]
    assert survey.spread(1).tolist() == [[1025, 51], [1050, 52], [1125, 55], [1150, 56]]


def test_map_coordinates_become_distance_along_the_line():
    rows = np.array([[5e5 - 30 * k, 6e6 + 40 * k, 0, k] for k in range(9)])
    assert survey_from_stations(rows).receivers[:, 0] == pytest.approx(50 * np.arange(9), abs=1e-6)
    rows[4, 0] += 60
    with pytest.warns(DataWarning, match="off a straight line"):
        survey_from_stations(rows)


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ([[101, 102, 105], [102, 103, 107]], "mixed geometry"),
        ([[101, 102, 105], [102, 103, 1e12]], "shot 2 uses station"),
        ([[101, 102, 104.5]], "whole number"),
    ],
)
def test_a_wrong_pattern_is_refused(pattern, message):
    with pytest.raises(DataError, match=message):
        survey_from_stations(STATIONS, pattern)


def test_a_list_of_traces_becomes_gathers():
    survey, data = line([0, 50], [0, 10, 20]), np.arange(1800.0).reshape(6, -1)
    gathers = assign_geometry(Cube(data, (TIME, Axis(6))), survey)
    assert survey.time_axis(gathers).n == 300 and (gathers.data[1, 0] == data[3]).all()
    with pytest.raises(DataError, match="mixed geometry"):
        assign_geometry(Cube(data[:5], (TIME, Axis(5))), survey)


def test_full_fold_is_half_the_spread_over_the_shot_step():
    survey = survey_from_offsets(40, 48, shot_step=50, near=110, group_step=25)
    fold = midpoint_fold(survey)
    assert (fold.data.max(), fold.data.sum()) == (48 * 25 / (2 * 50), 40 * 48)
    assert fold.axes[0].last == pytest.approx(39 * 50 - 55)
