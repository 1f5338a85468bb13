import numpy as np
import pytest

from kernels import Execution, Survey, imaging, rays
from rsf import Axis, Cube, DataError, ParameterError
from tests.kernels.imaging.volumes import CARPET, SPARSE, TIME, X, Y, Z, lens, model, patch

PLAIN = {"weights": False, "filter": "none", "largest_angle": 90, "antialias": False}


def times_read(survey, trace, **choices):
    """A trace that holds its own times migrates to those at which it is read."""
    time = Axis(500, 0, 0.004, "t")
    data = np.zeros((survey.shots, len(survey.receivers), time.n), np.float32)
    data[0, trace] = time.coordinates()
    gathers = Cube(data, survey.gather_axes(time))
    return imaging.kirchhoff(gathers, survey, extension="none", **PLAIN, **choices).data


@pytest.mark.parametrize("layout", ["carpet", "hills", "well", "line"])
def test_coarse_tables_stay_within_half_a_cell_of_whole_maps(layout):
    points = CARPET.receivers.copy()
    if layout == "hills":
        points[:, 2] = 30 + 25 * np.sin(points[:, 0] / 150) * np.cos(points[:, 1] / 200)
    if layout in ("well", "line"):
        ends = [(1500, 100, 20), (1560, 90, 560)] if layout == "well" else [points[0], points[-1]]
        points = np.linspace(*ends, 90)
    survey, velocity, trace = Survey([[1333, 17, 12]], points), model(lens), len(points) * 3 // 7
    whole = rays.first_arrivals(velocity, [survey.sources[0], points[trace]]).collect().data.sum(0)
    error = np.abs(times_read(survey, trace, velocity=velocity, aperture=1e9) - whole)
    assert np.quantile(error[..., 10:], 0.99) < 0.5 * Z.d * 2 / 2000


@pytest.mark.parametrize("axes", [(Z, X, Y), (Y, Z, X)])
def test_given_maps_are_read_exactly_and_must_cover_the_survey(axes):
    survey = Survey([[1033, -217, 12]], [[1110, -160, 3]])
    maps = rays.first_arrivals(model(lens, axes), [*survey.sources, *survey.receivers]).collect()
    found = times_read(survey, 0, traveltimes=maps, aperture=1e9)
    assert np.quantile(np.abs(found - maps.data.sum(axis=0)), 0.999) < 1e-6
    with pytest.raises(DataError, match="from the nearest map"):
        times_read(SPARSE, 0, traveltimes=maps)


def test_maps_that_end_beyond_the_aperture_lose_nothing():
    axes = Axis(21, 0, 10, "z"), Axis(200, 0, 20, "x"), Y
    velocity = model(lambda x, y, z: 1800 + 0.8 * z + 0.05 * x, axes)
    survey = Survey([[2000, 0, 0]], patch(range(1800, 2201, 50), range(-100, 101, 50)))
    assert imaging.traveltime_tables(velocity, survey, Execution()).times.shape[1] < 50
    near, whole = (times_read(survey, 7, velocity=velocity, aperture=each) for each in (300, 1e9))
    np.testing.assert_allclose(near[10:17, 98:106], whole[10:17, 98:106], atol=1e-4)
    assert not near[:, :80].any()


def test_tables_do_not_grow_with_the_survey():
    dense = Survey(CARPET.sources, patch(np.arange(1000, 1820, 5), np.arange(-300, 420, 5), 8))
    few, many = (
        imaging.traveltime_tables(model(lens), each, Execution()) for each in (CARPET, dense)
    )
    assert many.times.nbytes < 1.5 * few.times.nbytes < 30 * model().data.nbytes


@pytest.mark.parametrize(
    "choices",
    [
        {"coarsening": [2, 2]},
        {"coarsening": [0]},
        {"arrivals": 2},
        {"execution": Execution(device="gpu")},
    ],
)
def test_what_cannot_be_done_is_refused(choices):
    with pytest.raises(ParameterError):
        imaging.KirchhoffOperator(SPARSE, TIME, velocity=model(), **choices)
