from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from kernels import Execution, geostat, impedance, signal
from rsf import Axis, Cube, DataError, DataWarning, ParameterError

AXES = Axis(70, 1, 0.004, "t", "s"), Axis(24, 0, 25, "x", "m"), Axis(18, 0, 25, "y", "m")
MODEL = geostat.Variogram("spherical", [400, 400, 0.03])
WAVELET = signal.ricker(30, 0.004, 0.12, 0.06)


def earth(axes=AXES, model=MODEL, seed=5):
    return Cube(
        6000
        * np.exp(0.12 * geostat.simulate(axes, model, method="fft", seed=seed).collect().data[0]),
        axes,
    )


@pytest.fixture(scope="module")
def case():
    truth = earth()
    wells = [
        impedance.drill_wells(truth, [[50, 50], [500, 350], [250, 200]]),
        impedance.drill_wells(truth, [[100, 400]], drift=300),
        impedance.drill_wells(truth, [[500, 50]])[20:45],
    ]
    return truth, impedance.model_poststack(truth, WAVELET), np.vstack(wells)


def last(seismic, wells, wavelet=WAVELET, model=MODEL, **options):
    return list(
        impedance.invert(
            seismic, wells, wavelet, model, **{"iterations": 1, "realisations": 3} | options
        )
    )[-1]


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


@pytest.mark.parametrize("method", ["dss", "fpca"])
def test_inversion_fits_the_seismic_and_honours_wells_and_histogram(case, method):
    truth, seismic, wells = case
    found = last(
        replace(seismic, data=seismic.data * 5000),
        wells,
        iterations=6,
        realisations=40,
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


def test_inference_recovers_a_variogram_and_simulates_with_it():
    axes, truth = (
        (AXES[0], Axis(120, 0, 25, "x", "m")),
        geostat.Variogram("spherical", [500, 0.04], 250_000),
    )
    interpreted = Cube(np.full((120, 70), 6000.0), axes)
    field = geostat.simulate(axes, truth, method="fft", seed=2, mean=6000).collect()
    seismic = impedance.model_poststack(Cube(field.data[0], axes), WAVELET)
    options = {"aspect": 8e-5, "trials": 600}
    found = impedance.infer_variogram(seismic, interpreted, WAVELET, **options)
    for values, true in ((found.ranges, 500), (found.sills, 250_000)):
        low, high = found.interval(values, (0.02, 0.98))
        assert low < true < high < 4 * low
    squares = impedance.infer_variogram(seismic, interpreted, WAVELET, score="l2", **options)
    assert squares.interval(squares.sills)[1] < 100_000, "a random field only adds to the misfit"
    well = impedance.drill_wells(Cube(field.data[0], axes), [[0]])
    fields = (
        impedance.perturb_impedance(interpreted, found, wells=well, realisations=60).collect().data
    )
    assert fields[:, 60:].var() == pytest.approx(found.weights @ found.sills, rel=0.15)
    np.testing.assert_allclose(fields[:, 0] / well[:, 2], 1, rtol=1e-6)


def test_the_inversion_fits_scale_and_polarity(case):
    _, seismic, wells = case
    plain = last(seismic, wells)
    with pytest.warns(DataWarning, match="polarity is reversed"):
        scaled = last(replace(seismic, data=seismic.data * np.float32(-1e-12)), wells)
    assert scaled.scale / plain.scale == pytest.approx(-1e-12, rel=1e-4, abs=0)
    np.testing.assert_allclose(scaled.best.data, plain.best.data, rtol=1e-4)


@pytest.mark.parametrize("factor", [1e-4, -1])
def test_inference_warns_of_seismic_on_another_scale(factor):
    axes, section = AXES[:2], geostat.Variogram("spherical", [400, 0.03])
    interpreted = earth(axes, section)
    truth = Cube(0.8 * interpreted.data + 0.2 * earth(axes, section, 6).data, axes)
    seismic = impedance.model_poststack(truth, WAVELET)
    options = {"aspect": 8e-5, "trials": 200}
    impedance.infer_variogram(seismic, interpreted, WAVELET, **options)
    with pytest.warns(DataWarning, match="scale and polarity"):
        scaled = replace(seismic, data=factor * seismic.data)
        impedance.infer_variogram(scaled, interpreted, WAVELET, **options)
