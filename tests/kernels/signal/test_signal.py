import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from kernels import Survey, signal
from rsf import Axis, Cube, DataError, DataWarning, ParameterError
from tests.builders import line_source_traces, model, wavelet


def test_the_ricker_wavelet_peaks_at_its_delay_and_its_frequency():
    ricker = signal.ricker(15, 0.004, 5, 0.4)
    assert ricker.axes == (Axis(1251, 0, 0.004, "t", "s"),) and ricker.attributes["tdelay"] == "0.4"
    assert (ricker.data.max(), ricker.data.argmax()) == (1, 100)
    spectrum = np.abs(np.fft.rfft(ricker.data, 25000))
    assert np.fft.rfftfreq(25000, 0.004)[spectrum.argmax()] == pytest.approx(15, abs=0.02)
    assert (
        signal.ricker(14, 0.004, 0.7).data.max() == 1
        and signal.ricker(9, 0.001, 0.7).axes[0].n == 701
    )


def test_a_wavelet_that_is_cut_or_aliased_is_not_silent():
    with pytest.warns(DataWarning, match="is cut"):
        signal.ricker(15, 0.004, 1, 0)
    with pytest.raises(ParameterError, match="cannot sample"):
        signal.ricker(15, 4, 5000, 400)


def test_the_mute_removes_the_direct_wave_and_keeps_what_follows():
    source = wavelet(15, 2)
    survey = Survey(
        [[0, 0], [500, 0]], [[[300, z] for z in (0, 400)], [[x, 0] for x in (600, 1400)]]
    )
    distances = np.array([300, 500, 100, 900])
    direct, late = (line_source_traces(source, distances + extra, 1500) for extra in (0, 600))
    gathers = Cube(
        (direct + late).reshape(2, 2, -1), survey.gather_axes(source.axes[0]), source.attributes
    )
    muted = signal.mute_direct(gathers, survey, 1500).data.reshape(4, -1)
    assert np.abs(muted - late).max() < 0.01 * np.abs(late).max()
    with pytest.raises(ParameterError, match="km/s"):
        signal.mute_direct(gathers, survey, 1.5)


@pytest.mark.parametrize("sigma", [(30, 4), (3, 0), (900, 900)])
def test_smoothing_is_a_gaussian_in_axis_units(sigma):
    values = np.random.default_rng(0).uniform(1, 2, (40, 30))
    truth = gaussian_filter(values, (sigma[0] / 10, sigma[1] / 5), truncate=9)
    assert np.allclose(signal.smooth(model(values, 10, 5), sigma).data.T, truth, atol=1e-9)
    slow = signal.smooth(model(1 / values, 10, 5).stream(), sigma, slowness=True).collect()
    assert np.allclose(slow.data.T, 1 / truth, atol=1e-9)


def test_smoothing_refuses_mixed_units_and_gaps():
    with pytest.raises(ParameterError, match="units differ"):
        signal.smooth(Cube(np.ones((3, 3)), (Axis(3, unit="s"), Axis(3, unit="m"))), 2)
    with pytest.raises(DataError, match="NaN"):
        signal.smooth(Cube(np.array([1, np.nan])), 2)


@pytest.mark.parametrize("shape", [(4, 3, 2), (3, 700, 600), (2, 2, 600_000)])
@pytest.mark.parametrize("axis", [1, 2, 3])
def test_a_stack_is_the_sum_without_that_axis(shape, axis):
    cube = Cube(np.random.default_rng(0).integers(-9, 9, shape).astype(np.float32))
    stacked = signal.stack(cube, axis)
    assert np.array_equal(stacked.data, cube.data.sum(axis=-axis))
    assert stacked.axes == cube.axes[: axis - 1] + cube.axes[axis:]
    assert np.allclose(signal.stack(cube, axis, mean=True).data, cube.data.mean(axis=-axis))


def test_statistics_span_blocks_and_count_gaps():
    values = np.random.default_rng(0).normal(1e6, 0.01, 2_500_000) + np.linspace(0, 0.1, 2_500_000)
    found = signal.statistics(Cube(np.append(values, [np.nan, np.inf])))
    assert (found.minimum, found.maximum, found.not_finite) == (values.min(), values.max(), 2)
    assert found.mean == pytest.approx(values.mean(), rel=1e-13)
    assert found.deviation == pytest.approx(values.std(), rel=1e-6)
