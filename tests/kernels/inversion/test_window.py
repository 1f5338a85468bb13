from dataclasses import replace

import numpy as np
import pytest

from kernels.inversion import Window, estimate_wavelet, waveform_inversion
from rsf import Axis, DataError, ParameterError
from tests.builders import relative_error
from tests.kernels.inversion.problems import ANOMALY, SOURCE, START, SURVEY, cube


def test_a_window_follows_its_reduction_velocity_and_fades_inward():
    window, time = Window(earliest=0.1, latest=0.3, reduction=2000, taper=0.04), Axis(100, 0, 0.01)
    weights = window.weights(np.array([0.0, 1000]), time)
    assert weights[0, [10, 12, 14, 26, 28, 30]] == pytest.approx([0, 0.5, 1, 1, 0.5, 0])
    assert weights[1] == pytest.approx(np.roll(weights[0], 50))
    assert window.holds(np.array([1700.0, 1800]), time).tolist() == [True, False]


def test_what_lies_outside_the_window_changes_nothing(observed):
    window = Window(50, 900, -0.1, 0.5, reduction=4000)
    offsets = np.abs(SURVEY.receivers - SURVEY.sources[:, None])[..., :1]
    reduced = SOURCE.axes[0].coordinates() - 0.15 - offsets / 4000
    outside = (offsets < 50) | (offsets > 900) | (reduced < -0.1) | (reduced > 0.5)
    noise = outside * np.random.default_rng(0).normal(size=outside.shape).astype(np.float32)
    spoilt = replace(
        observed, gathers=replace(observed.gathers, data=observed.gathers.data + noise)
    )
    clean, noisy = (
        list(waveform_inversion(each, cube(START), 2, window=window))[-1].velocity.data
        for each in (observed, spoilt)
    )
    assert np.array_equal(clean, noisy) and relative_error(clean.T - START, ANOMALY) < 0.8


def test_a_wavelet_is_estimated_from_a_window_that_cuts_the_arrivals(observed):
    guess = replace(observed, wavelet=replace(SOURCE, data=-2 * np.roll(SOURCE.data, -5)))
    found = estimate_wavelet(guess, cube(START + ANOMALY), window=Window(latest=0.25))
    assert relative_error(found.data, SOURCE.data) < 0.03


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"min_offset": 50, "max_offset": 10}, ParameterError, "between zero"),
        ({"earliest": 0.5, "latest": 0.2}, ParameterError, "before"),
        ({"latest": np.nan}, ParameterError, "before"),
        ({"reduction": 2000}, ParameterError, "give earliest="),
        ({"latest": 0.2, "reduction": 2}, ParameterError, "km/s"),
        ({"latest": 300}, ParameterError, "far longer"),
        ({"min_offset": 5000}, DataError, "holds none"),
    ],
)
def test_a_window_that_makes_no_sense_is_refused(observed, settings, error, message):
    with pytest.raises(error, match=message):
        next(waveform_inversion(observed, cube(START), 1, window=Window(**settings)))
