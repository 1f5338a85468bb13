from dataclasses import replace

import numpy as np
import pytest

from kernels import geostat, impedance
from rsf import Axis, Cube, DataWarning
from tests.kernels.impedance.cases import AXES, WAVELET, earth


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
    for held, ratio in found.checks.values():
        assert 0.8 < held < 0.98 and ratio < 0.5
    assert found.prior.interval(found.prior.ranges)[1] == pytest.approx(np.sqrt(50 * 3000), rel=0.2)
    squares = impedance.infer_variogram(seismic, interpreted, WAVELET, score="l2", **options)
    assert squares.interval(squares.sills)[1] < 100_000, "a random field only adds to the misfit"
    well = impedance.drill_wells(Cube(field.data[0], axes), [[0]])
    fields = (
        impedance.perturb_impedance(interpreted, found, wells=well, realisations=60).collect().data
    )
    assert fields[:, 60:].var() == pytest.approx(found.weights @ found.sills, rel=0.15)
    np.testing.assert_allclose(fields[:, 0] / well[:, 2], 1, rtol=1e-6)


def test_crps_is_the_mean_error_less_half_the_mean_difference():
    samples, weights = np.array([3.0, -1, 0.5]), np.array([0.2, 0.3, 0.5])
    pairs = weights @ np.abs(samples[:, None] - samples) @ weights
    assert impedance.crps(samples, weights, 1) == pytest.approx(
        weights @ np.abs(samples - 1) - pairs / 2
    )


def test_inference_warns_of_a_wrong_aspect_and_keeps_what_is_fixed():
    axes = AXES[0], Axis(60, 0, 25, "x", "m")
    seismic = impedance.model_poststack(
        earth(axes, geostat.Variogram("spherical", [900, 0.01])), WAVELET
    )
    fixed = {"range_prior": (100, 100), "nugget_prior": (0, 0), "aspect": 4e-4, "trials": 200}
    with pytest.warns(DataWarning, match="too narrow"):
        found = impedance.infer_variogram(
            seismic, Cube(np.full((60, 70), 6e3), axes), WAVELET, **fixed
        )
    assert found.ranges == pytest.approx(100) and list(found.checks) == ["sill"]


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
