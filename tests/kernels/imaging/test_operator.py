import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

from kernels import Execution, imaging
from kernels.numerics import dot_test
from rsf import Axis, Cube, DataError
from tests.builders import model, relative_error, wavelet
from tests.kernels.imaging.scenes import SMALL, TIME, lens


@pytest.mark.parametrize(
    "choices",
    [
        *({"extension": each} for each in ("none", "shot", "receiver", "offset", "angle")),
        {"extension": "angle", "x_lag": [20], "z_lag": [10], "filter": "half"},
        {
            "time_lag": [0.01, 0.005],
            "positions": Axis(3, 0, 290),
            "wavelet": wavelet(20, 0.2, 0.002),
        },
        {"extension": "angle", "arrivals": 3, "x_lag": [10]},
        {"antialias": False, "filter": "none", "largest_angle": 90, "aperture": 1e9},
    ],
    ids=lambda choices: " ".join(choices),
)
@pytest.mark.parametrize("depth_first", [False, True])
def test_modelling_is_the_transpose_of_migration(choices, depth_first):
    velocity = model(lens(*np.mgrid[:600:10, :400:10]), depth_first=depth_first)
    choices = choices | {"velocity": velocity, "delay": 0.05}
    operator = imaging.KirchhoffOperator(
        SMALL, TIME, dtype=float, execution=Execution(2), **choices
    )
    assert dot_test(operator) < 1e-10

    # The functions on cubes are that same pair, with any number of threads.
    data = np.random.default_rng(0).normal(size=operator.data_shape)
    image = imaging.kirchhoff(Cube(data, operator.data_axes), SMALL, **choices)
    assert image.axes == operator.model_axes
    np.testing.assert_array_equal(image.data, operator.adjoint(data))
    alone = imaging.kirchhoff_model(image, SMALL, TIME, execution=Execution(1), **choices).collect()
    np.testing.assert_array_equal(alone.data, operator.forward(image.data))


def test_scipy_fits_the_live_traces_alone():
    live = np.random.default_rng(0).random((5, 14)) < 0.7
    velocity = model(np.full((60, 40), 2000.0))
    choices = {"velocity": velocity, "extension": "none", "wavelet": wavelet(30, 0.12)}
    operator = imaging.KirchhoffOperator(SMALL, TIME, live=live, **choices)
    assert dot_test(operator) < 1e-5
    truth = np.zeros(operator.model_shape)
    truth[15, 10:50] = 1
    data = operator.forward(truth)
    assert np.array_equal(data.any(axis=2), live)
    found = lsqr(operator.as_scipy(), data.ravel(), iter_lim=25)[0].reshape(truth.shape)
    assert relative_error(operator.forward(found), data) < 0.1


def test_arrays_of_another_shape_are_refused():
    choices = {"velocity": model(np.full((60, 40), 2000.0)), "extension": "none"}
    operator = imaging.KirchhoffOperator(SMALL, TIME, **choices)
    with pytest.raises(DataError, match=r"image must have the shape \(40, 60\), not \(60, 40\)"):
        operator.forward(np.zeros((60, 40)))
    with pytest.raises(DataError, match="gathers must have the shape"):
        operator.adjoint(np.zeros((14, 5, TIME.n)))
    with pytest.raises(DataError, match="live must have the shape"):
        imaging.KirchhoffOperator(SMALL, TIME, live=np.ones(14), **choices)
