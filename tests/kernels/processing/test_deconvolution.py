import numpy as np
import pytest
from scipy.signal import lfilter

from kernels.processing import deconvolve
from rsf import Axis, Cube, ParameterError
from tests.builders import relative_error

AXES = Axis(1000, 0, 0.004, "t", "s"), Axis(30)
SPIKES = np.random.default_rng(0).laplace(size=(30, 1000)) * (np.arange(1000) >= 20)
WAVELET = [1, 0.9, 0.2]


def test_spiking_returns_the_reflectivity_and_keeps_mutes():
    traces = lfilter(WAVELET, [1, -0.9, 0.5], SPIKES)
    traces[3] = 0
    found = deconvolve(Cube(traces, AXES), length=0.06, white=1e-6, average=True).data
    assert relative_error(found[4:], SPIKES[4:]) < 0.15
    assert not found[3].any() and not found[:, :20].any()


def test_a_gap_removes_reverberations_and_keeps_the_wavelet():
    primaries = lfilter(WAVELET, 1, SPIKES)
    ringing = Cube(lfilter([1], np.r_[1, np.zeros(29), 0.6], primaries), AXES)
    assert relative_error(ringing.data, primaries) > 0.7
    assert relative_error(deconvolve(ringing, gap=0.1, length=0.04).data, primaries) < 0.15
    with pytest.raises(ParameterError, match="widen design="):
        deconvolve(ringing, gap=0.1, design=(1, 1.1))
