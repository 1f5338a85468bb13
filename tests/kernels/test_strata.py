import numpy as np
import pytest

from kernels._strata import guiding_ages
from kernels.numerics import StrataGuide
from rsf import Axis, Cube, DataError, Grid, ParameterError
from tests.builders import model, relative_error

X, Z = np.mgrid[:800:10, :500:10].astype(float)
AGE = Z - 0.2 * (X - 400) - 60 * (X > 350 + 0.3 * Z)
LAYERS = np.digitize(AGE, [150, 300]) * 1.0
GRID = Grid.of((model(AGE).axes[0], Axis(50, 0, 10, "depth", "m")), 2, "the velocity")


def guide(field, levels=None):
    return StrataGuide(GRID, *guiding_ages(field, levels, GRID), 200)


def test_smoothing_is_symmetric_and_keeps_thin_beds_but_not_what_crosses_them():
    smooth = guide(model(AGE), [150, 300]).smooth
    a, b = np.random.default_rng(0).normal(size=(2, *AGE.shape))
    assert np.vdot(a, smooth(b)) == pytest.approx(np.vdot(smooth(a), b), rel=1e-10)
    assert 0 < np.vdot(a, smooth(a)) < 0.1 * np.vdot(a, a)
    beds, stripes = np.sin(AGE / 15), np.sin(X / 15)
    assert relative_error(smooth(beds), beds) < 0.3
    assert np.linalg.norm(smooth(stripes)) < 0.15 * np.linalg.norm(stripes)


@pytest.mark.parametrize("numbers", [LAYERS, 7 - 3 * LAYERS])
def test_nothing_is_smoothed_from_one_numbered_layer_into_another(numbers):
    found = guide(model(numbers)).smooth(1.0 * (LAYERS == 1))
    assert not found[LAYERS != 1].any() and np.median(found[LAYERS == 1]) > 0.9
    assert len(guide(model(LAYERS), [2]).shares) == 2


def test_a_field_s_unit_and_sense_do_not_matter():
    ages, levels = guiding_ages(model(AGE.round()), [150], GRID)
    upward = Cube(np.exp(AGE.round() / 99)[:, ::-1], (Axis(50, -490, 10, "elevation", "m"), GRID.x))
    other, others = guiding_ages(upward, [np.exp(150 / 99)], GRID)
    assert np.array_equal(other, ages) and others == pytest.approx(levels)
    assert guiding_ages(model(Z), None, GRID)[1] == []


@pytest.mark.parametrize(
    ("field", "levels", "error", "message"),
    [
        (None, [1], ParameterError, "give field= too"),
        (model(np.where(X > 700, np.nan, AGE)), None, DataError, "the field: .*NaN"),
        (model(AGE, 20), None, DataError, "the field lies on"),
        (model(0 * AGE), None, DataError, "0 everywhere"),
        (model(AGE), [150, 900], ParameterError, "has 900, but the field runs"),
        (model(AGE), [np.nan], ParameterError, "has nan"),
        (model(X), None, ParameterError, "79 horizons"),
    ],
)
def test_what_cannot_guide(field, levels, error, message):
    with pytest.raises(error, match=message):
        guiding_ages(field, levels, GRID)
