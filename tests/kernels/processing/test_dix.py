import numpy as np
import pytest

from kernels.processing import VelocityPicks, interval_velocity
from rsf import Axis, DataError
from tests.kernels.processing.reflections import traveltimes

X, Z = Axis(11, 0, 100, "x", "m"), Axis(101, 0, 10, "z", "m")


def test_a_gradient_is_found_in_depth_and_time_despite_a_stray_pick():
    # In v = 1800 + z, velocity grows with two-way time as exp(t / 2).
    times = np.linspace(0.1, 1, 10)
    rms = 1800 * np.sqrt(np.expm1(times) / times)
    picks = VelocityPicks(500, [*times, 0.75], [*rms, 1500])
    in_depth = interval_velocity(picks, (Z, X), datum=100).data
    np.testing.assert_allclose(in_depth[5, 30:], 1700 + Z.coordinates()[30:], rtol=0.025)
    in_time = interval_velocity(picks, (X, Axis(7, 300, 100, "t", "ms"))).data
    np.testing.assert_allclose(in_time[:, 0], 1800 * np.exp(times[2:9] / 2), rtol=0.025)


def test_the_bias_of_long_offsets_is_removed():
    rows = []
    for depth in (200, 400, 600):
        offsets = np.linspace(0, 3 * (300 + depth), 30)
        slope, _ = np.polyfit(offsets**2, traveltimes([300, depth], [1500, 2600], offsets) ** 2, 1)
        rows.append((0, 0.4 + depth / 1300, slope**-0.5, offsets[-1]))
    columns = np.transpose([(0, 0.4, 1500, 0), *rows])
    found, naive = (interval_velocity(VelocityPicks(*columns[:n]), (Z, X)).data[0] for n in (4, 3))
    np.testing.assert_allclose(found[:20], 1500, rtol=1e-3)
    np.testing.assert_allclose(found[42:], 2600, rtol=0.005)
    assert naive[50] > 1.05 * 2600


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((0, 800, 2000), "seconds"),
        ((0, 0.8, 2.0), "m/s"),
        (([], [], []), "no velocity picks"),
        ((0, 0.3, 1500), "only the sea floor"),
        (([5e5, 6e5], 0.8, 2000), "far from"),
    ],
)
def test_bad_picks_are_refused(columns, message):
    with pytest.raises(DataError, match=message):
        interval_velocity(VelocityPicks(*columns), (Z, X))
