from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from kernels import Execution, geostat, impedance
from rsf import Axis, Cube, DataError, DataWarning, ParameterError
from tests.kernels.impedance.cases import AXES, MODEL, WAVELET, earth


def last(seismic, wells, wavelet=WAVELET, model=MODEL, **options):
    return list(
        impedance.invert(
            seismic, wells, wavelet, model, **{"iterations": 1, "realisations": 3} | options
        )
    )[-1]


@pytest.mark.parametrize("calibrate", [True, False])
@pytest.mark.parametrize("method", ["dss", "fpca"])
def test_inversion_fits_the_seismic_and_honours_wells_and_histogram(case, method, calibrate):
    truth, seismic, wells = case
    found = last(
        replace(seismic, data=seismic.data * 5000),
        wells,
        iterations=6,
        realisations=10 if calibrate else 40,
        calibrate=calibrate,
        method=method,
    )
    fields = found.realisations().collect().data
    fits = [
        np.corrcoef(
            impedance.model_poststack(Cube(each, AXES), WAVELET).data.ravel(), seismic.data.ravel()
        )[0, 1]
        for each in fields
    ]
    assert max(fits) == pytest.approx(found.correlation, abs=2e-3) and found.correlation > 0.85
    assert found.scale == pytest.approx(5000, rel=0.15)
    np.testing.assert_allclose(found.mean.data, fields.mean(axis=0), rtol=1e-4)
    np.testing.assert_allclose(found.deviation.data, fields.std(axis=0, ddof=1), atol=2)
    t, x, y = (
        np.round((wells[:, k] - axis.o) / axis.d).astype(int)
        for k, axis in zip((2, 0, 1), AXES, strict=True)
    )
    np.testing.assert_allclose(fields[:, y, x, t] / wells[:, 3], 1, rtol=1e-6)
    assert stats.ks_2samp(fields.ravel()[::11], wells[:, 3]).statistic < 0.06
    kriged = geostat.krige(AXES, wells, MODEL).estimate.data
    assert (found.mean.data - truth.data).std() < (kriged - truth.data).std()


@pytest.mark.parametrize("method", ["dss", "fpca"])
def test_one_well_in_a_section_with_a_trend_and_dead_traces(method):
    axes, model = AXES[:2], replace(MODEL, ranges=[400, 0.03])
    trend = Cube(np.tile(np.linspace(1, 2, 70), (24, 1)), axes)
    truth = Cube(earth(axes, model).data * trend.data, axes)
    seismic, well = impedance.model_poststack(truth, WAVELET), impedance.drill_wells(truth, [[300]])
    seismic.data[3], seismic.data[4] = 0, np.nan
    options = {
        "model": model,
        "method": method,
        "trend": trend,
        "iterations": 20,
        "realisations": 30,
        "target": 0.8,
    }
    with pytest.warns(DataWarning, match="2 of 24 traces are dead"):
        found, alone = (last(seismic, well, execution=Execution(n), **options) for n in (2, 1))
    assert found.correlation >= 0.8 and found.iteration < 8 and not found.similarity.data[3:5].any()
    np.testing.assert_array_equal(found.mean.data, alone.mean.data)
    assert found.mean.data[:, -15:].mean() > 1.4 * found.mean.data[:, :15].mean()


def test_bad_input_is_named(case):
    _, seismic, wells = case
    with pytest.raises(DataError, match="milliseconds"):
        last(seismic, wells * [1, 1, 1000, 1])
    with pytest.raises(DataError, match='unit1="ms"'):
        last(replace(seismic, axes=(Axis(70, 1000, 4, "t"), *AXES[1:])), wells)
    with pytest.warns(
        DataWarning, match=r"70 of 375 samples of the wells lie outside .* first at \(9050"
    ):
        last(seismic, np.vstack([wells, wells[:70] + np.array([9000, 0, 0, 0])]))
    with pytest.warns(DataWarning, match="polarity"):
        last(seismic, wells, replace(WAVELET, data=-WAVELET.data))
    with pytest.raises(ParameterError, match="in seconds"):
        last(seismic, wells, model=replace(MODEL, ranges=[400, 400, 30]))


def test_the_inversion_fits_scale_and_polarity(case):
    _, seismic, wells = case
    plain = last(seismic, wells)
    with pytest.warns(DataWarning, match="polarity is reversed"):
        scaled = last(replace(seismic, data=seismic.data * np.float32(-1e-12)), wells)
    assert scaled.scale / plain.scale == pytest.approx(-1e-12, rel=1e-4, abs=0)
    np.testing.assert_allclose(scaled.best.data, plain.best.data, rtol=1e-4)
