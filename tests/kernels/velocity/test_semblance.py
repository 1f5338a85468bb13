import numpy as np
import pytest

from kernels import Execution, imaging
from kernels.numerics import gaussian
from kernels.velocity._gathers import Imager
from kernels.velocity._semblance import objective
from rsf import Cube
from tests.builders import model
from tests.kernels.velocity.scenes import SURVEY, TRUTH, X


@pytest.mark.parametrize("extension", ["shot", "offset", "angle"])
def test_taylor_of_differential_semblance(shots, extension):
    start = 0.95 * TRUTH + 30 * np.sin(X / 300)
    exact = Cube(shots.data.astype(float), shots.axes, shots.attributes)
    imager = Imager(
        exact,
        SURVEY,
        imaging.Summation(model(start, 20, 20), extension=extension),
        None,
        Execution(),
    )
    change = gaussian(np.random.default_rng(1).normal(size=X.shape), [8, 8])
    change = 1 + change / change.std()
    value, gradient, _ = objective(imager, start)
    steps = np.array([4.0, 1.0])
    first = np.array([objective(imager, start + h * change)[0] - value for h in steps])
    second = np.abs(first - steps * np.vdot(gradient, change))
    assert np.log(first[0] / first[1]) / np.log(4) == pytest.approx(1, abs=0.15)
    assert np.log(second[0] / second[1]) / np.log(4) == pytest.approx(2, abs=0.35)
