import numpy as np
import pytest

from kernels import Survey
from kernels.waves import model_shots
from tests.builders import line_source_traces, model, relative_error, wavelet
from tests.kernels.waves.problems import FIXED, SPEED, cube


@pytest.mark.parametrize("free_surface", [False, True])
def test_constant_density_changes_nothing(free_surface):
    arguments = cube(SPEED, np.float32), wavelet(12, 0.8), FIXED
    plain, staggered = (
        model_shots(*arguments, density=density, free_surface=free_surface).collect().data
        for density in (None, cube(0 * SPEED + 2.2))
    )
    assert relative_error(staggered, plain) < 2e-3


@pytest.mark.parametrize("lower", [3000, 50])
def test_a_density_step_reflects_like_a_mirror_source(lower):
    source, density = wavelet(8, 3), np.full((81, 61), 1000.0)
    density[:, 40:] = lower
    receivers = np.array([[400, 100], [700, 200.0]])
    survey, velocity = Survey([[300, 100]], receivers), model(np.full((81, 61), 2000, np.float32))
    traces = model_shots(velocity, source, survey, density=model(density)).collect().data[0]
    direct, mirrored = (
        line_source_traces(source, np.hypot(*(receivers - [300, z]).T), 2000) for z in (100, 690)
    )
    assert np.vdot(traces - direct, mirrored) / np.vdot(mirrored, mirrored) == pytest.approx(
        (lower - 1000) / (lower + 1000), rel=0.02
    )
