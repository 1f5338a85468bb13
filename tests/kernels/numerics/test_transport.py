import numpy as np
import pytest

from kernels.numerics import MISFITS
from kernels.numerics._transport import transport
from tests.kernels.numerics.traces import DT, TIME, events


def test_transport_grows_as_the_squared_shift_where_least_squares_saturates():
    observed = events(TIME[None], [0.5])
    shifts = np.array([0.02, 0.05, 0.1, 0.2, 0.4])
    late = [events(TIME[None] - shift, [0.5]) for shift in shifts]
    distances, squares = (
        [MISFITS[k](each, observed, DT)[0] for each in late] for k in ("transport", "l2")
    )
    np.testing.assert_allclose(distances, shifts**2, rtol=0.01)
    assert squares[-1] == pytest.approx(squares[-2], rel=1e-3)
    assert transport(late[3], observed, DT)[0][0, 175] == pytest.approx(0.2, rel=0.01)
