from dataclasses import replace

import numpy as np
import pytest

from kernels import Survey, appraisal, inversion
from kernels.rays._direct import DirectRays
from kernels.runtime._execution import Execution
from rsf import Cube
from tests.builders import model
from tests.kernels.appraisal.section import (
    SMOOTH,
    SURFACE,
    WAVELET,
    WELLS,
    X,
    Z,
    layers,
    shots,
)


def test_rays_have_the_length_and_the_time_of_circular_arcs():
    gradient = model(2000 + Z)
    rays = DirectRays(gradient, WELLS, Execution())
    squares = ((WELLS.sources[:, None] - WELLS.receivers) ** 2).sum(axis=2)
    exact = np.arccosh(1 + squares / (2 * 2010 * (2000 + WELLS.receivers[:, 1])))
    np.testing.assert_allclose(rays.lengths @ (1 / (2000 + Z)).ravel(), exact.ravel(), rtol=1e-3)
    one = np.zeros(exact.shape, np.float32)
    one[0, 40] = 2
    uniform = appraisal.project_rays(Cube(one), model(0 * Z + 2000), WELLS).data
    assert uniform.sum() == pytest.approx(2 * np.sqrt(squares[0, 40]), rel=1e-3)


def test_the_projections_alone_find_it_too(observed):
    synthetic = shots(
        appraisal.layered_model(layers(60), None, "block", velocities=[2000, 2400, 2900]).velocity
    )
    difference = replace(
        observed, gathers=replace(synthetic, data=synthetic.data - observed.gathers.data)
    )
    change = appraisal.project_inversion(difference, SMOOTH, 3)
    for found in (
        appraisal.project_kirchhoff(difference.gathers, SMOOTH, SURFACE, derivative=True),
        appraisal.project_rtm(difference, SMOOTH),
        appraisal.project_images(synthetic, observed, SMOOTH),
        appraisal.project_images(synthetic, observed, SMOOTH, "envelopes"),
        change,
    ):
        peak = np.abs(found.data.T).argmax()
        assert abs(X.flat[peak] - 550) < 180 and 420 < Z.flat[peak] < 540
    assert change.data[48, 55] < 0, "the interpretation is too slow where its horizon is too deep"


@pytest.mark.parametrize("misfit", ["warping", "transport"])
def test_phase_misfits_invert_a_start_that_skips_a_cycle(misfit):
    crosshole = Survey([[50, z] for z in (200, 500)], [[1050, z] for z in range(100, 600, 50)])
    data = inversion.Observations(shots(model(0 * Z + 2500), crosshole), WAVELET, crosshole)
    *_, last = inversion.waveform_inversion(data, model(0 * Z + 2200), 8, misfit=misfit)
    times = DirectRays(last.velocity, crosshole, Execution()).times
    true = np.linalg.norm(crosshole.sources[:, None] - crosshole.receivers, axis=2) / 2500
    assert np.abs(times - true).mean() < 0.015, "from 0.055 s, nearly a period"
