import numpy as np

from kernels.geostat import (
    summarise,
)
from rsf import Axis, Cube
from tests.kernels.geostat.cases import axes


def test_summaries():
    values = np.random.default_rng(0).normal(size=(30, 4, 5)).astype("f")
    cube = Cube(values, (*axes(5, 4), Axis(30, label="realisation")))
    np.testing.assert_allclose(summarise(cube.stream()).data, values.mean(0), atol=1e-6)
    np.testing.assert_allclose(summarise(cube, "deviation").data, values.std(0, ddof=1), rtol=1e-5)
    np.testing.assert_allclose(
        summarise(cube, "quantile", [0.1, 0.9]).data, np.quantile(values, [0.1, 0.9], 0), rtol=1e-6
    )
    np.testing.assert_allclose(
        summarise(cube, "above", [0.5]).data, (values > 0.5).mean(0), rtol=1e-6
    )
