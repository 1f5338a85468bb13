import numpy as np
import pytest

from kernels.numerics import MISFITS
from tests.kernels.numerics.traces import DT, TIME, events


@pytest.mark.parametrize(
    ("name", "steps"), [("warping", (1e-4, 2.5e-5)), ("transport", (1e-3, 1e-4))]
)
def test_the_adjoint_source_is_the_derivative(name, steps):
    times = np.tile(TIME, (6, 1))
    observed, modelled = events(times), 0.9 * events(times * 1.02 - 0.03)
    change = events(times * 1.01 - 0.01 * np.arange(6)[:, None])
    value, source = MISFITS[name](modelled, observed, DT)
    errors = [
        abs(
            MISFITS[name](modelled + h * change, observed, DT)[0]
            - value
            - h * np.vdot(source, change)
        )
        for h in (*steps, 1e-3)
    ]
    assert np.log(errors[0] / errors[1]) / np.log(steps[0] / steps[1]) == pytest.approx(2, abs=0.2)
    if name == "warping":
        # The longest step changes some whole-sample shifts, which have no derivative.
        assert errors[2] < 0.01 * abs(1e-3 * np.vdot(source, change))
