from dataclasses import replace

import numpy as np
import pytest

from kernels import impedance, signal
from rsf import Axis, Cube, DataError, DataWarning
from tests.kernels.impedance.cases import AXES, WAVELET


def test_modelling_is_the_convolution_of_reflectivity_in_any_axis_order(case):
    truth, seismic, _ = case
    trace, taps = truth.data[3, 4].astype(float), np.random.default_rng(0).normal(size=9)
    lopsided = Cube(taps, (Axis(9, 0, 0.004, "t"),), {"tdelay": "0.012"})
    expected = np.convolve(np.append(np.diff(trace) / (trace[1:] + trace[:-1]), 0), taps)[3:73]
    np.testing.assert_allclose(
        impedance.model_poststack(truth, lopsided).data[3, 4], expected, atol=1e-5
    )
    turned = Cube(
        truth.data.transpose(2, 0, 1).copy(), (AXES[1], AXES[2], Axis(70, 1000, 4, "t", "ms"))
    )
    np.testing.assert_allclose(
        impedance.model_poststack(turned, WAVELET).data.transpose(1, 2, 0), seismic.data, atol=1e-6
    )


def test_a_wavelet_at_another_sampling_is_resampled_or_refused(case):
    truth, seismic, _ = case
    with pytest.warns(DataWarning, match="resampled from 0.001 to 0.004"):
        fine = impedance.model_poststack(truth, signal.ricker(30, 0.001, 0.15, 0.071))
    np.testing.assert_allclose(fine.data, seismic.data, atol=1e-4)
    with pytest.raises(DataError, match="cannot hold"):
        impedance.model_poststack(truth, signal.ricker(120, 0.001, 0.05))
    with pytest.warns(DataWarning, match="give it tdelay"):
        impedance.model_poststack(truth, replace(WAVELET, attributes={}))
