import numpy as np
import pytest

from rsf import Axis, DataWarning
from tests.rsf.formats.segy.raw_files import VALUES, head, trace


def test_long_traces_fine_intervals_and_a_stated_start(read):
    values = np.arange(70000.0)
    binary = head(rev=2, hns=70000 % 65536, long=70000, hdt=62, fine=62.5, first=3700)
    cube, _ = read(binary, bytes(100), trace(values, dt=63) * 2)
    assert cube.axes[0] == Axis(70000, 0, 62.5e-6, "t", "s") and (cube.data == values).all()
    cube, _ = read(
        head(rev=2, hns=0, hdt=0, extra=1), trace(values, extensions=1, ens=70000, edt=0.5)
    )
    assert cube.axes[0] == Axis(70000, 0, 5e-7, "t", "s")


def test_delays_that_vary_share_one_axis(read):
    parts = head(), trace() * 3, trace(delrt=4) * 3
    with pytest.warns(DataWarning, match="3 are shifted"):
        cube, _ = read(*parts, sort="none")
    assert cube.axes[0] == Axis(5, 0, 0.004, "t", "s")
    assert cube.data.tolist() == [[*VALUES, 0]] * 3 + [[0, *VALUES]] * 3
    assert read(*parts, delay=0.1)[0].axes[0] == Axis(4, 0.1, 0.004, "t", "s")


def test_delays_between_samples_are_interpolated(read):
    def pulse(times):
        return np.exp(-(((times - 0.1) / 0.012) ** 2))

    rows = [trace(pulse(delay / 1e3 + 0.004 * np.arange(60)), delrt=delay) for delay in (-3, 2, 8)]
    with pytest.warns(DataWarning, match="2 are interpolated"):
        cube, _ = read(head(hns=60), *rows)
    assert np.abs(cube.data - pulse(cube.axes[0].coordinates())).max() < 2e-3


def test_su_s_floats_are_read_and_seg_y_s_integers_are_not_taken_for_them(read):
    floats = {"d1": 12.5, "f1": 100, "d2": 20, "f2": -40}
    expected = Axis(4, 100, 12.5, "z", "m"), Axis(3, -40, 20, "x", "m")
    assert read(trace(order="<", trid=130, **floats) * 3)[0].axes == expected
    assert read(trace(dt=4000, **floats) * 3, depth=True)[0].axes == expected
    with pytest.warns(DataWarning, match="dt is 0.004 s, but d1 is 12.5"):
        read(trace(dt=4000, **floats) * 3)
    cube, _ = read(trace(dt=4000, cdpx=50000000, cdpy=600000000, iline=7, xline=9) * 3)
    assert cube.axes == (Axis(4, 0, 0.004, "t", "s"), Axis(3, label="trace"))
