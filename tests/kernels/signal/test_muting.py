import numpy as np
import pytest

from kernels import Survey, signal
from rsf import Cube, ParameterError
from tests.builders import line_source_traces, wavelet


def test_the_mute_removes_the_direct_wave_and_keeps_what_follows():
    source = wavelet(15, 2)
    survey = Survey(
        [[0, 0], [500, 0]], [[[300, z] for z in (0, 400)], [[x, 0] for x in (600, 1400)]]
    )
    distances = np.array([300, 500, 100, 900])
    direct, late = (line_source_traces(source, distances + extra, 1500) for extra in (0, 600))
    gathers = Cube(
        (direct + late).reshape(2, 2, -1), survey.gather_axes(source.axes[0]), source.attributes
    )
    muted = signal.mute_direct(gathers, survey, 1500).data.reshape(4, -1)
    assert np.abs(muted - late).max() < 0.01 * np.abs(late).max()
    with pytest.raises(ParameterError, match="km/s"):
        signal.mute_direct(gathers, survey, 1.5)
