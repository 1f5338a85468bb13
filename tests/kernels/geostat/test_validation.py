import numpy as np
import pytest

from kernels.geostat import Variogram, cross_validate
from rsf import DataError, DataWarning
from tests.kernels.geostat.cases import NESTED, axes, dense_kriging, draws, sampled


@pytest.mark.parametrize("neighbours", [None, 100])
@pytest.mark.parametrize("by_well", [False, True])
def test_validation_equals_kriging_without_what_is_left_out(by_well, neighbours):
    random = np.random.default_rng(3)
    points, values, errors = (
        random.uniform(0, 20, (90, 2)),
        random.normal(size=90),
        random.random(90),
    )
    labels = (
        random.permutation(["long"] * 70 + list("aaaabbbbcccccccccccd"))
        if by_well
        else np.arange(90)
    )
    options = {"wells": labels if by_well else None, "neighbours": neighbours, "errors": errors}
    found = cross_validate(axes(21, 21), np.c_[points, values], NESTED, trend=1, **options)
    for label in np.unique(labels)[:6]:
        own = labels == label
        others = points[~own], values[~own], errors[~own]
        estimates, variances = dense_kriging(
            *others, points[own], lambda at: np.c_[np.ones(len(at)), at]
        )
        np.testing.assert_allclose(found.estimates[own], estimates, atol=1e-7)
        np.testing.assert_allclose(
            found.deviations[own] ** 2, variances + errors[own] ** 2, atol=1e-7
        )
        np.testing.assert_allclose(found.baseline[own], values[~own].mean())


def test_intervals_hold_under_the_true_model_and_not_under_a_smoother():
    geometry = axes(70, 70)
    data = sampled(draws(geometry, NESTED, method="fft").data[0], 700)
    assert cross_validate(geometry, data, NESTED).coverage(0.8) == pytest.approx(0.8, abs=0.04)
    assert cross_validate(geometry, data, Variogram("spherical", [30], 2)).coverage(0.8) < 0.6


def test_a_twin_is_left_out_too_and_one_well_is_refused():
    data, model = [[1, 1, 5], [1, 1, 7], [8, 8, 0]], Variogram("spherical", [3], 1)
    with pytest.warns(DataWarning, match="share"):
        assert cross_validate(axes(9, 9), data, model).estimates == pytest.approx([0, 0, 6])
    with pytest.raises(DataError, match="more than one well"):
        cross_validate(axes(9, 9), data[1:], model, wells=["a", "a"])
