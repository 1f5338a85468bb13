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


def test_only_the_source_is_a_minimum_in_a_rough_model():
    speed = np.random.default_rng(1).choice([1500.0, 4500.0], (X.n, Z.n))
    times = first_arrivals(Cube(speed, (Z, X)), [(750, 75)]).collect().data[0]
    rim = np.pad(times, 1, constant_values=np.inf)
    earliest = np.minimum.reduce([rim[2:, 1:-1], rim[:-2, 1:-1], rim[1:-1, 2:], rim[1:-1, :-2]])
    assert np.argwhere(~(times > earliest)).tolist() == [[100, 10]]


def test_a_source_outside_is_refused():
    with pytest.raises(DataError, match="outside the model"):
        first_arrivals(Cube(np.full((X.n, Z.n), 2000.0), (Z, X)), [(-50, 0)])
