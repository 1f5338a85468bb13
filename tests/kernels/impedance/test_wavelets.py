import numpy as np

from kernels import impedance
from rsf import Axis, Cube
from tests.kernels.impedance.cases import WAVELET


def test_wavelets_are_recovered(case):
    truth, _, wells = case
    lags = 0.004 * np.arange(-15, 16)
    skewed = 3 * np.exp(-((lags / 0.015) ** 2)) * np.sin(180 * lags + 0.6)
    seismic = impedance.model_poststack(truth, Cube(skewed, (Axis(31, -0.06, 0.004, "t"),)))
    found, correlation = impedance.well_wavelet(seismic, wells, 0.12)
    assert np.linalg.norm(found.data - skewed) < 0.2 * np.linalg.norm(skewed) and correlation > 0.95
    walk = np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, (200, 400)), axis=1))
    white = impedance.model_poststack(
        Cube(walk, (Axis(400, 0, 0.004, "t"), Axis(200, label="x"))), WAVELET
    )
    np.testing.assert_allclose(
        impedance.statistical_wavelet(white, 0.12).data, WAVELET.data, atol=0.03
    )
