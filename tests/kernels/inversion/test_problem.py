from dataclasses import replace

import pytest

from kernels import Survey
from kernels.inversion import (
    Observations,
    illumination,
    waveform_inversion,
)
from kernels.waves import model_shots
from rsf import DataWarning
from tests.kernels.inversion.problems import ANOMALY, RING, SOURCE, START, cube


def test_source_illumination_falls_as_the_distance(observed):
    survey = Survey([[100, 400]], RING)
    gathers = model_shots(cube(0 * START + 2200), SOURCE, survey).collect()
    light = illumination(
        Observations(gathers, SOURCE, survey), cube(0 * START + 2200), "source"
    ).data
    assert light[20, 25] / light[20, 45] == pytest.approx(2, rel=0.03)


def test_dead_traces_are_left_out_and_not_fitted(observed):
    data = observed.gathers.data.copy()
    data[:, ::3], data[2] = 0, 0
    holed = replace(observed, gathers=replace(observed.gathers, data=data))
    with pytest.warns(DataWarning, match="90 of 190 traces are dead"):
        assert next(waveform_inversion(holed, cube(START + ANOMALY), 1)).misfit < 1e-5
