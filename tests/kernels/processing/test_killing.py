import numpy as np
import pytest

from kernels.processing import kill_traces
from rsf import DataWarning, ParameterError
from tests.kernels.processing.gathers import line, pulses, recorded


def test_only_bad_traces_are_killed_and_not_those_beside_the_source():
    survey, random = line([0, 400, 700], 20 * np.arange(40)), np.random.default_rng(0)
    offsets = np.abs(survey.receivers[:, 0] - survey.sources[:, :1])
    data = pulses(0.1 + offsets / 1500) * (100 / (offsets[..., None] + 2))
    data += 0.01 * random.normal(size=data.shape)
    data[0, 20:22] += 0.1 * random.normal(size=(2, 300))
    data[1, 39, 200], data[2, 5, 7] = 30, np.nan
    rows = []
    with pytest.warns(DataWarning, match="1 damaged and 3 noisy"):
        found = kill_traces(recorded(survey, data), traces=[[3, 1]], noise=4, report=rows.extend)
    noisy = [(1, 21, "noisy"), (1, 22, "noisy"), (2, 40, "noisy")]
    assert rows == [*noisy, (3, 1, "listed"), (3, 6, "damaged")]
    for shot, channel, _ in rows:
        data[shot - 1, channel - 1] = 0
    assert (found.data == data).all()


def test_numbers_count_from_one():
    gathers = recorded(line([0, 9], [0, 1, 2]), np.ones((2, 3, 300)))
    assert kill_traces(gathers, shots=[1], channels=[3]).data[..., 0].tolist() == [
        [0, 0, 0],
        [1, 1, 0],
    ]
    with pytest.raises(ParameterError, match="no shot 0"):
        kill_traces(gathers, shots=[0])
