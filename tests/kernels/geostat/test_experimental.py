import pytest

from kernels.geostat import (
    Variogram,
    experimental_variogram,
    fit_variogram,
)
from rsf import DataWarning
from tests.kernels.geostat.cases import axes, draws, sampled


def test_the_fit_recovers_a_model_from_a_cube_and_from_points():
    truth = Variogram("exponential", [24, 10], 4, 0.8)
    fields = draws(axes(200, 200), truth, 6, method="fft")
    fitted = fit_variogram(experimental_variogram(fields, longest=[45, 20]))
    assert fitted.model == "exponential" and fitted.ranges == pytest.approx(truth.ranges, rel=0.15)
    assert (fitted.sill, fitted.nugget) == pytest.approx((4, 0.8), abs=0.25)
    scattered = fit_variogram(
        experimental_variogram(sampled(fields.data[0], 3000), longest=[45, 20]), "exponential"
    )
    assert scattered.ranges == pytest.approx(truth.ranges, rel=0.35)


@pytest.mark.parametrize("seed", range(4))
def test_a_range_that_the_lags_cannot_see_is_warned_of(seed):
    field = draws(axes(120, 120), Variogram("spherical", [2]), seed=seed, method="fft")
    with pytest.warns(DataWarning, match="the shortest lag"):
        fit_variogram(experimental_variogram(field))
    near = fit_variogram(experimental_variogram(field, longest=[6]), "spherical")
    assert near.ranges == pytest.approx((2, 2), rel=0.3)
