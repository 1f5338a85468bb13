import numpy as np
import pytest

from kernels import geostat
from kernels.impedance._forward import Wavelet
from kernels.impedance._whittle import WhittleFit
from rsf import Axis
from tests.kernels.impedance.cases import AXES, WAVELET


@pytest.mark.parametrize("traces", [(400,), (30, 30)])
def test_the_fit_recovers_range_sill_and_nugget(traces):
    axes = (AXES[0], *(Axis(n, 0, 25, name, "m") for n, name in zip(traces, "xy", strict=False)))
    truth = geostat.Variogram("spherical", [*[200] * len(traces), 0.032], 90_000, 18_000)
    grid = geostat.grid_of(axes, "the seismic")
    field = geostat.simulate(axes, truth, method="fft", mean=6000).collect().data[0]
    wavelet, base = Wavelet.of(WAVELET, grid.z), np.full(grid.shape, 6000.0)
    residual = wavelet(grid.from_file(field))
    fit = WhittleFit(grid, residual, base, wavelet, 0, "spherical", 1.6e-4, np.log([50, 2000]))
    reach, sill, share, deviance = fit(residual)
    assert np.exp([reach, sill]) == pytest.approx([200, 90_000], rel=0.12)
    assert share == pytest.approx(0.2, abs=0.04) and deviance < 2
