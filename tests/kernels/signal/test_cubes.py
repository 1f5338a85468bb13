import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsf
from kernels import signal
from kernels.signal import _extending, _rearranging
from rsf import Axis, Cube, DataError, DataWarning, ParameterError

TIME = Axis(500, 0, 0.004, "t", "s")
shapes = st.lists(st.integers(1, 13), min_size=2, max_size=4)


def counted(shape):
    return Cube(np.arange(np.prod(shape), dtype=np.float32).reshape(shape))


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    """A cube as an array, a pipe and a file, with blocks so small that every path is taken."""
    path = tmp_path_factory.mktemp("forms") / "a.hd"

    def each(cube):
        rsf.write(path, cube)
        return (
            cube,
            rsf.Stream(np.array_split(cube.data.ravel(), 7), cube.axes),
            rsf.read_stream(path),
        )

    with pytest.MonkeyPatch.context() as patch:
        for module in (_rearranging, _extending):
            patch.setattr(module, "BLOCK_SAMPLES", 20)
        patch.setattr(_rearranging, "_GAP", 5)
        yield each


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


def tones(*frequencies, time=TIME):
    t = time.coordinates()
    return Cube(
        np.exp(-(((t - 1) / 0.3) ** 2)) * sum(np.cos(2 * np.pi * f * t) for f in frequencies),
        (time,),
    )


def test_filters_against_closed_forms():
    assert np.abs(signal.bandpass(tones(3, 25, 100), 10, 55).data - tones(25).data).max() < 3e-3
    assert signal.bandpass(tones(40), high=40).data[250] == pytest.approx(0.5, abs=0.01)
    in_ms = Cube(tones(25, 100).data, (Axis(500, 0, 4, "Time", "ms"),))
    assert np.abs(signal.bandpass(in_ms, high=55).data - tones(25).data).max() < 3e-3
    assert np.abs(signal.envelope(tones(25)).data - tones(0).data).max() < 1e-4
    found = signal.spectrum(tones(25))
    assert found.axes[0].coordinates()[found.data.argmax()] == 25
    assert found.data.max() == pytest.approx(0.3 * np.sqrt(np.pi) / 2, rel=1e-3)
    assert np.abs(signal.automatic_gain(tones(25), 5).data[150:350]).max() == pytest.approx(
        2**0.5, rel=0.08
    )
    assert not signal.automatic_gain(Cube(np.zeros(9)), 2).data.any()
    bowl = signal.evaluate(
        "x^2 + 3 * z^2", {}, (Axis(9, 0, 2, "x"), Axis(5, 1, 0.5, "z"))
    ).collect()
    assert np.allclose(signal.laplacian(bowl).data, 8)


def test_resampling_is_accurate_and_does_not_alias():
    fine, coarse = Axis(1300, 0.0007, 0.0015, "t", "s"), Axis(160, 0, 0.012, "t", "s")
    assert np.abs(signal.resample(tones(60), (fine,)).data - tones(60, time=fine).data).max() < 3e-3
    assert (
        np.abs(signal.resample(tones(10, 70), (coarse,)).data - tones(10, time=coarse).data).max()
        < 3e-3
    )
    with pytest.raises(DataError, match="axis 1 of the new grid"):
        signal.resample(tones(10), (Axis(9, 0, 4, "t", "ms"),))


def test_spikes_noise_scale_and_clip():
    cube = signal.spikes((Axis(4), Axis(2)), {1: [1, 4], 2: [0, 2]}, [2, -8]).collect()
    assert cube.data.tolist() == [[2, 0, 0, 0], [2, 0, 0, -8]]
    assert signal.scale(cube, 2, rank=1).data.tolist() == [[2, 0, 0, 0], [0.5, 0, 0, -2]]
    assert signal.clip(cube, -1, 1).data[1].tolist() == [1, 0, 0, -1]
    ones = Cube(np.ones(1_200_000, np.float32))
    for normal in (True, False):
        noisy = signal.add_noise(ones, variance=4, seed=1, normal=normal).data
        assert (noisy.mean(), noisy.std()) == pytest.approx((1, 2), abs=0.01)
    assert np.array_equal(noisy, signal.add_noise(ones, variance=4, seed=1, normal=False).data)


@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        ("-a^2 + b", [9, 16, 21]),
        ("where(1 < a <= 2 or a == 3 and not b, max(a, 5), b % 7)", [3, 5, 2]),
        ("(a > 1) + (a > 2) - x1", [0, 0, 0]),
        ("abs(exp(I * pi * a)) * 9^9^9^9 > 1", [1, 1, 1]),
    ],
)
def test_expressions(expression, truth):
    cubes = {"a": Cube(np.array([1, 2, 3], "u1")), "b": Cube(np.array([10.0, 20, 30]))}
    used = {name: cube for name, cube in cubes.items() if name in expression.replace("abs", "")}
    assert signal.evaluate(expression, used).collect().data.tolist() == truth


@pytest.mark.parametrize(
    "expression",
    [
        "__import__('os')",
        "input.real",
        "input[0]",
        "(lambda: 1)()",
        "[1]",
        "'a'",
        "sin(1, input)",
        "c",
        "1 +",
        "(" * 999,
        "1+" * 990 + "1",
    ],
)
def test_an_expression_can_do_nothing_but_arithmetic(expression):
    with pytest.raises(ParameterError, match="output="):
        signal.evaluate(expression, {"input": Cube(np.ones(3))})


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


def test_thin_beds_upscale_to_their_backus_average():
    depth = np.arange(0, 1000, 0.25)
    speed, density = np.resize([2000.0, 4000], len(depth)), np.resize([2000.0, 2500], len(depth))
    speed[1000] = 1e5
    with pytest.warns(DataWarning, match="1 of 4000"):
        rows = signal.well_impedance(
            depth, 1 / speed, density, np.array([[0, 0], [1000, 0.8]]), Axis(99, 0.1, 0.02)
        )
    assert np.allclose(rows[:, 2], np.sqrt(2250 / np.mean([1 / 8e9, 1 / 4e10])), rtol=0.01)
    assert np.allclose(rows[:, 1], 1250 * rows[:, 0]) and 0.77 < rows[-1, 0] < 0.81
    with pytest.raises(DataError, match="timeunit=ms"):
        signal.well_impedance(depth, 1 / speed, density, np.array([[0, 0], [1000, 800]]), TIME)
