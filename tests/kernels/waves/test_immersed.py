import numpy as np
import pytest

from kernels import Execution, Survey
from kernels.waves import Site, model_shots
from tests.builders import model, relative_error, wavelet
from tests.kernels.waves.problems import RELIEF, SPEED, cube
from tests.kernels.waves.slopes import tilted


@pytest.mark.parametrize("degrees", [0, 5, 20, -35])
@pytest.mark.parametrize(
    "kinds", [("explosion", "hydrophone"), ("explosion", "geophone"), ("force", "hydrophone")]
)
def test_a_tilted_surface_matches_its_image_source_far_better_than_stairs(degrees, kinds):
    found, truth = tilted(degrees, kinds=kinds)
    stairs = tilted(degrees, kinds=kinds, surface="stairs")[0]
    assert relative_error(found, truth) < min(0.005, relative_error(stairs, truth) / 20)
    assert relative_error(found, truth, axis=1).max() < 0.015


def test_a_level_surface_on_a_row_is_the_mirror():
    given = wavelet(12, 0.5), Survey([[100, 60]], [[400, 56], [300, 200]])
    immersed = model_shots(cube(SPEED), *given, site=Site([[0, 0]])).collect().data
    mirrored = model_shots(cube(SPEED), *given, free_surface=True).collect().data
    assert relative_error(immersed, mirrored) < 1e-10


def test_a_force_and_a_geophone_can_be_exchanged_on_rough_ground():
    points, site = [[45, 30.5], [405, 66.5]], Site(RELIEF, "force", "geophone")
    traces = model_shots(cube(SPEED), wavelet(12, 0.6), Survey(points, points), site=site)
    (_, there), (back, _) = traces.collect().data
    assert relative_error(there, back) < 1e-9


def test_waves_die_away_under_jagged_ground_at_the_largest_step():
    heights = np.random.default_rng(0).uniform(0, 70, 40)
    heights[::5] = 30 - np.logspace(-3, 0, 8)
    site = Site(np.stack([10.0 * np.arange(40), heights], axis=1))
    given = wavelet(15, 20), Survey([[200, 90]], [[100, 80], [300, 75]])
    velocity = model(np.full((40, 25), 2000, np.float32))
    traces = np.abs(model_shots(velocity, *given, pml=10, site=site).collect().data)
    assert traces[..., -500:].max() < 1e-5 * traces.max()


def test_geophones_on_a_hill_over_a_steep_gradient_match_a_finer_grid():
    def height(x):
        return 70 + 45 * np.sin(x / 90)

    def traces(cell):
        x, z = np.arange(0, 601, cell), np.arange(0, 301, cell)
        speed = 1700 + 6 * (z - height(x)[:, None])
        site = Site(np.stack([x, height(x)], axis=1), receiver_type="geophone")
        stations = np.arange(203.0, 560, 31)
        survey = Survey([[90, 150]], np.stack([stations, height(stations)], axis=1))
        velocity = model(speed.astype(np.float32), cell, cell)
        return model_shots(velocity, wavelet(12, 0.5), survey, site=site).collect().data

    assert relative_error(traces(10.0), traces(4.0)) < 0.01


def test_threads_that_share_a_shot_change_no_bit():
    site = Site([[0, 20], [4000, 700]], receiver_type="geophone")
    given = wavelet(12, 0.5), Survey([[2000, 400]], [[2400, 428]])
    velocity = model(np.full((400, 200), 2000, np.float32))
    one, two = (
        model_shots(velocity, *given, site=site, execution=Execution(threads)).collect().data
        for threads in (1, 2)
    )
    assert one.any() and np.array_equal(one, two)
