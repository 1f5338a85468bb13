import numpy as np
import pytest

from kernels.rays import first_arrivals
from rsf import Axis, Cube, DataError

Z, X = Axis(201, 0, 7.5, "z", "m"), Axis(401, 0, 7.5, "x", "m")


@pytest.mark.parametrize("source", [(1203.1, 11.9), (1500, 0), (3.75, 701.2)])
@pytest.mark.parametrize("depth_first", [True, False])
def test_linear_gradient_matches_the_closed_form(source, depth_first):
    x, z = np.meshgrid(X.coordinates(), Z.coordinates(), indexing="ij")
    speed = 1500 + 0.5 * z
    squared = (x - source[0]) ** 2 + (z - source[1]) ** 2
    exact = np.arccosh(1 + 0.25 * squared / (2 * speed * (1500 + 0.5 * source[1]))) / 0.5
    model = Cube(speed, (Z, X)) if depth_first else Cube(speed.T, (X, Z))
    times = first_arrivals(model, [source]).collect().data[0]
    # Rays to the deepest nodes would leave the model.
    assert np.abs((times if depth_first else times.T) - exact)[:, :170].max() < 1e-4


def minima(times):
    rim = np.pad(times, 1, constant_values=np.inf)
    earliest = np.minimum.reduce([rim[2:, 1:-1], rim[:-2, 1:-1], rim[1:-1, 2:], rim[1:-1, :-2]])
    return np.argwhere(~(times > earliest))


def test_times_through_salt_are_causal_and_within_the_straight_ray_bounds(shared):
    speed = np.loadtxt(shared / "velocity/bp_tooth_long.dat", delimiter=",")
    axes = Axis(600, 0, 40, "x", "m"), Axis(175, 0, 40, "z", "m")
    sources = [(13.0, 7.0), (12010.0, 30.0), (11987.0, 3333.0), (23960.0, 6960.0)]
    for source, times in zip(
        sources, first_arrivals(Cube(speed, axes), sources).blocks, strict=True
    ):
        assert np.abs(minima(times) * 40 - source[::-1]).max() <= 40
        distance = np.hypot(
            axes[0].coordinates() - source[0], axes[1].coordinates()[:, None] - source[1]
        )
        assert (times >= distance / speed.max()).all() and (times <= distance / speed.min()).all()


@pytest.mark.parametrize("source", [(0, 0), (3000, 1500), (1000.3, 1500), (1503.75, 753.75)])
def test_a_uniform_medium_is_exact_on_cells_that_are_not_square(source):
    z = Axis(76, 0, 20, "z", "m")
    times = first_arrivals(Cube(np.full((X.n, z.n), 2000.0), (z, X)), [source]).collect().data[0]
    exact = np.hypot(X.coordinates()[:, None] - source[0], z.coordinates() - source[1]) / 2000
    assert np.abs(times - exact).max() < 1e-6


def test_only_the_source_is_a_minimum_in_a_rough_model():
    speed = np.random.default_rng(1).choice([1500.0, 4500.0], (X.n, Z.n))
    times = first_arrivals(Cube(speed, (Z, X)), [(750, 75)]).collect().data[0]
    assert minima(times).tolist() == [[100, 10]]


def test_a_source_outside_is_refused():
    with pytest.raises(DataError, match="outside the model"):
        first_arrivals(Cube(np.full((X.n, Z.n), 2000.0), (Z, X)), [(-50, 0)])
