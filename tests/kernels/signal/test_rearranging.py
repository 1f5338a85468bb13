import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kernels import signal
from rsf import Axis, ParameterError
from tests.kernels.signal.cubes import counted, shapes


@settings(max_examples=40)
@given(shapes, st.data())
def test_windows_transposes_and_reversals_are_numpy_s(forms, shape, draw):
    cube, rank = counted(shape), len(shape)
    first = {k: draw.draw(st.integers(0, shape[-k] - 1)) for k in range(1, rank + 1)}
    step = {k: draw.draw(st.integers(1, 3)) for k in first}
    a, b = (draw.draw(st.integers(1, rank)) for _ in "ab")
    cut = tuple(slice(first[k], None, step[k]) for k in reversed(first))
    for operation, truth in [
        (lambda form: signal.window(form, first=first, step=step, squeeze=False), cube.data[cut]),
        (lambda form: signal.transpose(form, a, b, memory=1), cube.data.swapaxes(-a, -b)),
        (lambda form: signal.reverse(form, [a, b], memory=1), np.flip(cube.data, tuple({-a, -b}))),
    ]:
        for form in forms(cube):
            assert np.array_equal(operation(form).collect().data, truth)


def test_samples_keep_their_coordinates():
    axes = Axis(11, 0.1, 0.1, "x", "km"), Axis(5, 100, -10, "z")
    cube = signal.evaluate("x + 1000 * z", {}, axes).collect()
    for result in (
        signal.window(cube, low={1: 0.3, 2: 65}, high={1: 0.7, 2: 90}, step={1: 2}),
        signal.reverse(cube, [1, 2]),
        signal.transpose(cube),
        signal.resample(cube, (Axis(7, 0.15, 0.05, "x"), Axis(4, 65, 5, "z"))),
    ):
        assert np.allclose(
            result.data, signal.evaluate("x + 1000 * z", {}, result.axes).collect().data, rtol=3e-7
        )
    assert signal.window(cube, low={1: 0.3, 2: 65}, high={1: 0.7, 2: 90}).data.shape == (3, 5)
    assert signal.window(cube, low={2: 82}, count={2: 1}).data[0] == pytest.approx(80000.1)
    assert signal.pad(cube, {1: 3}, {}).axes[0].o == pytest.approx(-0.2)
    for bad in ({"first": {1: 11}}, {"count": {1: 12}}, {"low": {1: 5}}, {"first": {3: 1}}):
        with pytest.raises(ParameterError):
            signal.window(cube, **bad)
