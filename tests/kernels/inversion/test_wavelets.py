from dataclasses import replace

import numpy as np
import pytest

from kernels.inversion import (
    estimate_wavelet,
    waveform_inversion,
)
from rsf import DataWarning
from tests.builders import relative_error, wavelet
from tests.kernels.inversion.problems import ANOMALY, SOURCE, START, cube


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
