import numpy as np
import pytest

from kernels import signal
from rsf import Axis, DataWarning, ParameterError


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
