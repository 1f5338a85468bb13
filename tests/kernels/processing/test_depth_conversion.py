import numpy as np
import pytest

from kernels.processing import (
    VerticalRays,
    convert_cube,
    convert_levels,
    convert_map,
    convert_mesh,
)
from rsf import Axis, Cube, DataError, DataWarning, Mesh, ParameterError

X, Y = Axis(5, 0, 250, "x", "m"), Axis(3, 0, 100, "y", "m")
TIME, DEPTH = Axis(251, 0, 0.004, "t", "s"), Axis(2, 0, 3000, "depth", "m")
SURFACE = 1500 + 0.4 * X.coordinates() + Y.coordinates()[:, None]
# It grows by 0.8 m/s for each metre of depth.
VELOCITY = Cube(SURFACE[..., None] + 0.8 * DEPTH.coordinates(), (DEPTH, X, Y))


def time_at(depth, surface=SURFACE):
    return 2.5 * np.log1p(0.8 * depth / surface)


def test_seismic_goes_to_depth_and_back_in_any_axis_order():
    def signal(times):
        return np.sin(2 * np.pi * 60 * times) * np.exp(-(((times - 0.5) / 0.1) ** 2))

    cube = Cube(np.tile(signal(TIME.coordinates())[:, None], (3, 1, 5)), (X, TIME, Y))
    deep = convert_cube(cube.stream(), VELOCITY).collect()
    assert (deep.axes[1].label, deep.axes[1].unit, deep.axes[1].d) == ("depth", "m", 3)
    expected = signal(time_at(deep.axes[1].coordinates()[:, None], SURFACE[:, None]))
    np.testing.assert_allclose(deep.data, expected, atol=2e-3)
    np.testing.assert_allclose(
        convert_cube(deep, VELOCITY, like=cube.axes).data, cube.data, atol=3e-3
    )


@pytest.mark.parametrize(("frequency", "amplitude"), [(20, 1), (80, 0)])
def test_a_coarse_step_cuts_what_would_alias(frequency, amplitude):
    trace = Cube(np.cos(2 * np.pi * frequency * TIME.coordinates()), (TIME,))
    inner = convert_cube(trace, 2000, step=10).data[10:-10]
    assert np.abs(inner).max() == pytest.approx(amplitude, abs=0.005)


def test_layer_numbers_stay_whole():
    depth = Axis(100, 0, 10, "z")
    layers = Cube(np.where(depth.coordinates() < 400, 0.0, 5.0), (depth,))
    with pytest.warns(DataWarning, match="nearest"):
        timed = convert_cube(layers, 2000, step=0.003)
    np.testing.assert_array_equal(timed.data, 5 * (timed.axes[0].coordinates() > 0.395))


def test_a_velocity_in_time_converts_itself():
    velocity = Cube(1.5 * np.exp(0.4 * TIME.coordinates()), (TIME,), {"unit": "km/s"})
    deep = convert_cube(velocity, velocity, to="elevation")
    np.testing.assert_allclose(deep.data, 1.5 - 0.0008 * deep.axes[0].coordinates(), rtol=2e-3)


def test_depth_and_elevation_need_no_velocity():
    cube = Cube(np.array([1.5, np.nan, 2.5]), (Axis(3, -0.107, 0.01, "elevation", "km"),))
    deep = convert_cube(cube, None, to="depth")
    assert deep.axes[0].matches(Axis(3, 87, 10))
    np.testing.assert_allclose(deep.data, cube.data[::-1])


def test_a_map_keeps_its_gaps_and_comes_back():
    depths = 900 + SURFACE / 10
    depths[1, 1] = np.nan
    times = Cube(1000 * time_at(depths).T, (Y, X), {"unit": "ms"})
    high = convert_map(times, VELOCITY, to="elevation")
    assert high.attributes == {"label": "elevation", "unit": "m"}
    np.testing.assert_allclose(high.data, -depths.T)
    np.testing.assert_allclose(convert_map(high, VELOCITY).data, times.data / 1000)


def test_a_mesh_between_the_nodes_of_a_survey_in_line_numbers():
    header = {"map_x": 6e5, "map_y": 6e6, "map_inline": 10, "map_crossline": 20}
    header |= {"map_inline_spacing": 100, "map_inline_angle": 120}
    header |= {"map_crossline_spacing": 250, "map_crossline_angle": 30}
    axes = DEPTH, Axis(5, 20, 1, "crossline"), Axis(3, 10, 1, "inline")
    velocity = Cube(VELOCITY.data, axes, {key: str(value) for key, value in header.items()})
    place = (330 + 70j) * np.exp(1j * np.pi / 6)
    point = [6e5 + place.real, 6e6 + place.imag, -1000 * time_at(800, 1500 + 0.4 * 330 + 70)]
    deep = convert_mesh(Mesh(np.array([point]), positive="elevation", time_unit="ms"), velocity)
    assert (deep.sense, deep.points[0, 2]) == ("depth", pytest.approx(800))


@pytest.mark.parametrize(
    "rays",
    [
        VerticalRays.of_function([[-100, 1000], [400, 1000], [400, 3000], [700, 3000]], datum=100),
        VerticalRays.of_function(
            [[0, 1000], [1e3, 1000], [1e3, 3000], [1200, 3000]], "t (ms)", 100
        ),
        VerticalRays.of_time_depth([[400, 1], [700, 1.2]], datum=100),
    ],
)
def test_a_step_under_a_datum_and_beyond_the_velocity(rays):
    with pytest.warns(DataWarning, match="edge is carried on"):
        depths, _ = convert_levels([-0.1, 0, 0.5, 1.1, 2], {}, rays, to="depth")
    np.testing.assert_allclose(depths, [-150, -100, 150, 550, 1900])


def test_points_above_the_datum_are_announced_and_come_back():
    with pytest.warns(DataWarning, match="above the datum"):
        times, _ = convert_levels([100], {}, 2000, label="elevation")
        heights, _ = convert_levels(times, {}, 2000, to="elevation")
    assert (times[0], heights[0]) == pytest.approx((-0.1, 100))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"values": [1500]}, "no seismic time"),
        ({"label": "z"}, "give to="),
        ({"to": "time"}, "in time already"),
        ({"places": {"x": [0]}}, "varies along y"),
        ({"places": {"x": [6e5], "y": [0]}}, "check their coordinates"),
        ({"velocity": None}, "give velocity="),
        ({"velocity": Cube(np.array([2.0, 3]), (DEPTH,))}, "km/s"),
        ({"velocity": Cube(np.array([2e3, np.nan]), (DEPTH,))}, "finite"),
        ({"velocity": Cube(np.full(251, 2e3), (TIME,), {"label": "rms velocity"})}, "interval"),
    ],
)
def test_refusals(changes, cause):
    usual = {"values": [1], "places": {"x": [0], "y": [0]}, "velocity": VELOCITY, "label": "twt"}
    with pytest.raises((DataError, ParameterError), match=cause):
        convert_levels(**usual | changes)
