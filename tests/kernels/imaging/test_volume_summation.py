import numpy as np
import pytest

from kernels import Execution, Survey, imaging
from kernels.numerics import dot_test
from rsf import Axis, Cube
from tests.builders import relative_error
from tests.kernels.imaging.volumes import (
    SPARSE,
    SPEED,
    TIME,
    Z,
    lens,
    model,
    normal_of,
    patch,
    peak,
    reflections,
    ricker,
)

MIDDLE = np.array([1400, 60, 300.0])


def migrated(gathers, survey, **choices):
    choices = {"velocity": model(), "extension": "none", **choices}
    return imaging.kirchhoff(gathers, survey, **choices)


@pytest.mark.parametrize(
    "choices",
    [
        {"extension": "offset", "aperture": 300},
        {"extension": "angle", "x_lag": [20], "y_positions": Axis(2, -200, 300)},
        {
            "extension": "receiver",
            "time_lag": [0.004],
            "positions": Axis(1, 1820),
            "weights": False,
        },
    ],
    ids=" ".join,
)
def test_modelling_is_the_transpose_of_migration(choices):
    operator = imaging.KirchhoffOperator(
        SPARSE, TIME, velocity=model(lens), dtype=np.float64, **choices
    )
    assert dot_test(operator) < 1e-10


@pytest.mark.parametrize(("dip", "azimuth"), [(0, 0), (15, 30), (20, 200)])
def test_a_plane_is_imaged_in_place_at_zero_phase_and_with_its_coefficient(dip, azimuth):
    normal, point = normal_of(dip, azimuth), np.array([0, 0, 403.0])
    # The patch must be several Fresnel zones wide.
    x, y = (Axis(111, -1100, 20, label) for label in "xy")
    above = -point[2] * normal[:2] / normal[2]
    survey = Survey([[*above, 5]], patch(x.coordinates(), y.coordinates(), 8))
    column = {"positions": Axis(1), "y_positions": Axis(1), "largest_angle": 90, "aperture": 1e9}
    gathers = reflections(survey, point, normal, 25)
    trace = migrated(gathers, survey, velocity=model(axes=(Z, x, y)), **column).data[0, 0]
    depth, phase = peak(trace * (Z.coordinates() > 330))
    assert abs(depth - point[2]) < Z.d / 4 and abs(phase) < 15
    expected = ricker(2 * normal[2] * (400 - point[2]) / SPEED, 25)
    assert trace[40] * x.d * y.d / (2 * np.pi * SPEED) == pytest.approx(expected, abs=0.1)


def test_gathers_stack_to_the_image_whatever_the_threads_and_put_a_trace_in_its_bins():
    gathers = reflections(SPARSE, MIDDLE, normal_of(0, 0))
    image = migrated(gathers, SPARSE).data
    assert (migrated(gathers, SPARSE, execution=Execution(1)).data == image).all()
    for extension in ("shot", "offset", "angle"):
        stacked = migrated(gathers, SPARSE, extension=extension).data.sum(axis=0)
        assert relative_error(stacked, image) < 1e-5
    one = Survey([[1280, -30, 0]], [[1520, 150, 0]])
    for extension, expected in (("angle", np.degrees(np.arctan(0.5))), ("offset", 300)):
        found = migrated(reflections(one, MIDDLE, normal_of(0, 0)), one, extension=extension)
        shares = found.data[:, 18, 20, 30]
        assert shares @ found.axes[3].coordinates() / shares.sum() == pytest.approx(expected, abs=1)


def test_a_lag_moves_the_sources_one_way_and_the_receivers_the_other():
    one = Survey([[1280, -30, 0]], [[1520, 150, 0]])
    ramp = Cube(TIME.coordinates().astype(np.float32)[None, None], one.gather_axes(TIME))
    plain = {"weights": False, "filter": "none", "largest_angle": 90}
    found = migrated(ramp, one, y_lag=[40, 40], positions=Axis(1, 1400), **plain).data
    paths = np.linalg.norm(MIDDLE + np.array([[-1280, -10, 0], [-1520, -110, 0]]), axis=1)
    assert found[2, 18, 0, 30] == pytest.approx(paths.sum() / SPEED, rel=1e-5)
    assert not found[2, :2].any() and found[1, :2].any()


def test_antialiasing_quietens_what_sparse_traces_leave_above_a_reflector():
    points = patch(range(1000, 1821, 80), range(-300, 421, 80))
    survey = Survey(points, points[:, None])
    data = np.tile(ricker(TIME.coordinates() - 0.45), (len(points), 1, 1)).astype(np.float32)
    gathers = Cube(data, survey.gather_axes(TIME))
    clean, aliased = (migrated(gathers, survey, antialias=each).data for each in (True, False))
    assert clean[12:24, 14:26, 10:35].std() < 0.4 * aliased[12:24, 14:26, 10:35].std()
    assert clean[18, 20, 45] > 0.6 * aliased[18, 20, 45]
