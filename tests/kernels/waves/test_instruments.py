import itertools

import numpy as np
import pytest

from kernels import Survey
from kernels.waves import Site, model_shots
from rsf import DataWarning, ParameterError
from tests.builders import model, relative_error, wavelet
from tests.kernels.waves.problems import RELIEF, SPEED, cube
from tests.kernels.waves.slopes import SOURCE, closed_form

UNIFORM = model(np.full((81, 71), 2000, np.float32), 10, 7)
KINDS = list(itertools.product(["explosion", "force"], ["hydrophone", "geophone"]))[1:]


@pytest.mark.parametrize("kinds", KINDS)
@pytest.mark.parametrize("free_surface", [False, True])
def test_forces_and_geophones_match_the_closed_form(kinds, free_surface):
    site, source = Site(None, *kinds), np.array([204.0, 0 if kinds[0] == "force" else 113])
    receivers = np.array([[600, 490], [411.1, 324.4], [50, 280], [230, 9 if source[1] else 200]])
    survey = Survey([source], receivers)
    found = model_shots(UNIFORM, SOURCE, survey, free_surface=free_surface, site=site).collect()
    truth = closed_form(source, receivers, site, np.array([0, 1]) if free_surface else None)
    assert relative_error(found.data[0], truth, axis=1).max() < 0.004


def test_a_geophone_in_a_plane_wave_reads_pressure_over_impedance():
    survey, density = Survey([[400, 0]], [[400, 490]]), model(np.full((81, 71), 2300.0), 10, 7)
    pressure, velocity = (
        model_shots(UNIFORM, wavelet(20, 0.5), survey, density=density, site=site).collect()
        for site in (Site(), Site(receiver_type="geophone"))
    )
    assert velocity.attributes["label"] == "downward velocity"
    assert relative_error(velocity.data * 2300 * 2000, pressure.data) < 0.03


def test_a_force_and_a_geophone_can_be_exchanged_across_a_density_step():
    density = cube(np.where(np.arange(37) > 12, 2400.0, 1000) + 0 * SPEED)
    points, site = [[45, 90.5], [405, 220]], Site(None, "force", "geophone")
    given = cube(SPEED), wavelet(12, 0.6), Survey(points, points)
    (_, there), (back, _) = model_shots(*given, density=density, site=site).collect().data
    assert relative_error(there, back) < 1e-8


def test_a_hydrophone_on_the_ground_is_warned_of_and_silent():
    survey = Survey([[100, 200]], [[200, 45.5], [200, 44], [200, 60]])
    with pytest.warns(DataWarning, match="2 receivers lie on the free surface.*geophone"):
        traces = model_shots(cube(SPEED), wavelet(12, 0.4), survey, site=Site(RELIEF)).collect()
    assert traces.data[0].any(axis=1).tolist() == [False, False, True]
    with pytest.raises(ParameterError, match="hydrophone or geophone"):
        Site(receiver_type="accelerometer")
