import numpy as np
import pytest

from kernels.processing import shift_traces
from rsf import Axis, Cube, DataError
from tests.kernels.processing.gathers import line, pulses, recorded

GATHERS = recorded(line([0, 1, 2], [0, 1, 2]), pulses(np.full((3, 3), 0.5), 30))
SHIFTS = np.random.default_rng(0).uniform(-0.3, 0.3, (3, 3))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (0.002, 0.002),
        (Cube(1000 * SHIFTS, attributes={"unit": "ms"}), SHIFTS),
        (Cube(SHIFTS[0]), SHIFTS[0, :, None]),
        (Cube(SHIFTS[0], (Axis(3, label="receiver x"),)), SHIFTS[0]),
    ],
)
def test_a_pulse_moves_by_fractions_of_a_sample(given, meant):
    assert np.abs(shift_traces(GATHERS, given).data - pulses(0.5 + meant, 30)).max() < 1e-3


def test_whole_samples_move_exactly_and_nothing_wraps():
    ramp = Cube(np.arange(1.0, 301), GATHERS.axes[:1])
    assert shift_traces(ramp, 0.012, inverse=True).data.tolist() == [*range(4, 301), 0, 0, 0]
    with pytest.raises(DataError, match="give it in s"):
        shift_traces(ramp, 12)
