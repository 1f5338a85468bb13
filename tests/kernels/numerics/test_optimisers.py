import numpy as np
import scipy.optimize

from kernels.numerics import minimise


def test_each_method_finds_a_known_minimum_on_a_bound():
    def valley(point):
        return scipy.optimize.rosen(point), scipy.optimize.rosen_der(point)

    for method in ("lbfgs", "cg"):
        start = np.array([-1.2, 0.5])
        iterates = minimise(valley, start, valley(start), np.ones(2), (-2, 0.8), 0.1, method)
        assert np.allclose(
            [each for each, _ in zip(iterates, range(300), strict=False)][-1][0],
            [0.8, 0.64],
            atol=1e-4,
        )
