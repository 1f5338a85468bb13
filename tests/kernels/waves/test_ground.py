from dataclasses import replace

import numpy as np
import pytest

from kernels import Survey
from kernels.numerics import dot_test
from kernels.waves import BornOperator, Site, born, model_shots
from rsf import Axis, Cube, DataError, DataWarning
from tests.builders import relative_error, wavelet
from tests.kernels.waves.problems import CHANGE, ON_LAND, RELIEF, SPEED, cube
from tests.kernels.waves.slopes import tilted

HEIGHTS = 8.0 * np.arange(37) - np.interp(10.0 * np.arange(50), *RELIEF.T)[:, None]
SOURCE, SITE = wavelet(12, 0.4), Site(RELIEF, "force", "geophone")


def under(air, depth=0, values=SPEED):
    return cube(np.where(depth > HEIGHTS, air, values))


@pytest.mark.parametrize("degrees", [5, 20, -35])
def test_the_surface_is_found_from_nan_alone(degrees):
    with pytest.warns(DataWarning, match="within a cell"):
        found, truth = tilted(degrees, kinds=("explosion", "geophone"), surface="nan")
    assert relative_error(found, truth) < 0.015


def test_what_lies_in_the_air_is_never_used_whichever_way_is_up():
    first, *others = (
        model_shots(under(air), SOURCE, ON_LAND, site=SITE).collect().data
        for air in (np.nan, 0, 340)
    )
    axes = Axis(37, -288, 8, "elevation", "m"), Axis(50, 0, 10, "x", "m")
    survey = Survey(ON_LAND.sources * [1, -1], ON_LAND.receivers * [1, -1])
    upright, site = (
        Cube(under(np.nan).data[:, ::-1], axes),
        replace(SITE, topography=RELIEF * [1, -1]),
    )
    others.append(model_shots(upright, SOURCE, survey, site=site).collect().data)
    assert max(relative_error(each, first) for each in others) < 1e-5
    assert dot_test(BornOperator(upright, SOURCE, survey, site=site)) < 1e-10


def test_ground_that_lacks_a_velocity_takes_the_one_below_with_an_exact_adjoint():
    velocity, change = under(np.nan, 9), under(np.nan, 9, CHANGE)
    operator = BornOperator(velocity, SOURCE, ON_LAND, site=SITE)
    data = born(change, velocity, SOURCE, ON_LAND, site=SITE).collect().data
    assert np.array_equal(data, operator.forward(CHANGE)) and dot_test(operator) < 1e-10
    assert not operator.adjoint(data)[HEIGHTS < 9].any()


@pytest.mark.parametrize(
    ("velocity", "topography", "message"),
    [
        (under(np.nan, 40), RELIEF, "NaN down to 5 rows under"),
        (cube(np.where(SPEED == 4000, np.nan, under(np.nan).data)), None, "is nan at x=200"),
        (cube(SPEED), RELIEF * [1, -1], "rises 105 m over the top"),
        (cube(SPEED), [[0, 280]], "under 5 rows of ground"),
        (cube(SPEED), [[0, 90]], "1 sources lie in the air"),
        (cube(SPEED), [[50, 10], [50, 30]], "two heights at x = 50"),
        (cube(SPEED), np.add(RELIEF, [5000, 0]), "beside the model"),
    ],
)
def test_ground_that_does_not_fit_the_model_is_refused(velocity, topography, message):
    with pytest.raises(DataError, match=message):
        model_shots(velocity, SOURCE, ON_LAND, site=Site(topography))


def test_topography_is_refused_at_variable_density():
    with pytest.raises(DataError, match="constant density"):
        model_shots(cube(SPEED), SOURCE, ON_LAND, density=cube(SPEED), site=SITE)
