import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kernels import signal
from rsf import Axis, Cube, DataError, DataWarning
from tests.kernels.signal.cubes import counted, shapes, tones


@settings(max_examples=40)
@given(shapes, st.data())
def test_joining_spraying_and_padding_are_numpy_s(forms, shape, draw):
    cube, k = counted(shape), draw.draw(st.integers(1, len(shape)))
    other = Cube(-np.take(cube.data, [0, 0], axis=-k))
    joined = signal.concatenate([forms(cube)[1], other], k).collect().data
    assert np.array_equal(joined, np.concatenate([cube.data, other.data], -k))
    assert np.array_equal(signal.spray(cube, k, Axis(3)).data, np.stack([cube.data] * 3, -k))
    widths = [(2 * (j == k), 1 * (j == 1)) for j in range(len(shape), 0, -1)]
    assert np.array_equal(
        signal.pad(cube, {k: 2}, {1: 1}, 7).data, np.pad(cube.data, widths, constant_values=7)
    )
    assert np.array_equal(
        signal.pad(cube, {k: 2}, {1: 1}, None).data, np.pad(cube.data, widths, "edge")
    )


def test_resampling_is_accurate_and_does_not_alias():
    fine, coarse = Axis(1300, 0.0007, 0.0015, "t", "s"), Axis(160, 0, 0.012, "t", "s")
    assert np.abs(signal.resample(tones(60), (fine,)).data - tones(60, time=fine).data).max() < 3e-3
    assert (
        np.abs(signal.resample(tones(10, 70), (coarse,)).data - tones(10, time=coarse).data).max()
        < 3e-3
    )
    with pytest.raises(DataError, match="axis 1 of the new grid"):
        signal.resample(tones(10), (Axis(9, 0, 4, "t", "ms"),))


def test_cubes_on_other_axes_are_not_mixed():
    one, other = (
        Cube(np.ones(3), (Axis(3, label="x"),)),
        Cube(np.ones(3), (Axis(3, d=2, label="x"),)),
    )
    with pytest.raises(DataError, match="axis 1 of b"):
        signal.evaluate("a + b", {"a": one, "b": other})
    with pytest.raises(DataError, match="axis 1 of cube 2"):
        signal.concatenate([one, other], 2)
    with pytest.warns(DataWarning, match="do not follow on"):
        signal.concatenate([one, other], 1)
    found = signal.compare(
        Cube(np.array([3, 4, np.nan, np.nan])), Cube(np.array([3, 0, np.nan, 1]))
    )
    assert (found.relative, found.largest, found.correlation, found.gaps) == (4 / 3, 4, 0.6, 1)
