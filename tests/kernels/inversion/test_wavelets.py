from dataclasses import replace

import numpy as np
import pytest

from kernels.inversion import (
    estimate_wavelet,
    waveform_inversion,
)
from kernels.waves import model_shots
from rsf import Axis, DataWarning
from tests.builders import relative_error, wavelet
from tests.kernels.inversion.problems import ANOMALY, SOURCE, START, SURVEY, cube


def test_the_wavelet_is_recovered_from_a_wrong_guess(observed):
    guess = replace(SOURCE, data=-3 * np.gradient(wavelet(12, 1.0).data))
    wrong = replace(observed, wavelet=guess)
    with pytest.warns(DataWarning, match="points per wavelength"):
        assert (
            relative_error(estimate_wavelet(wrong, cube(START + ANOMALY)).data, SOURCE.data) < 0.02
        )
        *_, last = waveform_inversion(
            wrong, cube(START), 4, cutoffs=[6, 9, 12], estimate_source=True
        )
    assert relative_error(last.wavelet.data, SOURCE.data) < 0.1
    assert relative_error(last.velocity.data.T - START, ANOMALY) < 0.7


def test_each_shot_gets_its_own_strength_polarity_and_trigger_time(observed):
    blows = zip([1, -0.5, 3, 1.5, 0.7], [0, 4, -3, 7, 2], strict=True)
    truth = np.stack([strength * np.roll(SOURCE.data, late) for strength, late in blows])
    wavelets = replace(SOURCE, data=truth, axes=(*SOURCE.axes, Axis(5)))
    gathers = model_shots(cube(START + ANOMALY), wavelets, SURVEY, pml=12).collect()
    uneven = replace(observed, gathers=gathers)
    found = estimate_wavelet(uneven, cube(START + ANOMALY), shotwise=True)
    assert relative_error(found.data, truth, axis=1).max() < 0.02
    options = {"cutoffs": [8, 12], "estimate_source": True}
    *_, each = waveform_inversion(uneven, cube(START), 3, shotwise=True, **options)
    # With one wavelet the model runs to its lower bound, which the grid is too coarse for.
    with pytest.warns(DataWarning, match="points per wavelength"):
        *_, one = waveform_inversion(uneven, cube(START), 3, **options)
    errors = [relative_error(last.velocity.data.T - START, ANOMALY) for last in (each, one)]
    assert errors[0] < 0.75 and errors[1] > 1
    gathers.data[1] = 0
    with pytest.warns(DataWarning, match="are dead"), pytest.warns(DataWarning, match="the mean"):
        found = estimate_wavelet(uneven, cube(START + ANOMALY), shotwise=True)
    assert relative_error(found.data[1], truth[[0, 2, 3, 4]].mean(axis=0)) < 0.02
