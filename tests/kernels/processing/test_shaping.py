import numpy as np
import pytest
from scipy.signal import fftconvolve, hilbert, lfilter

from kernels.processing import shape_wavelet
from rsf import Axis, Cube, DataWarning
from tests.builders import relative_error, wavelet
from tests.kernels.processing.gathers import TIME, pulses

RANDOM = np.random.default_rng(0)
SPIKES = RANDOM.normal(size=(200, 300)) * (RANDOM.random((200, 300)) < 0.04)
SPIKES[:, :40] = SPIKES[:, -40:] = 0


def turned(traces, degrees):
    return (hilbert(traces) * np.exp(1j * np.radians(degrees))).real


def test_a_known_wavelet_becomes_zero_phase_or_the_wanted_one():
    known = Cube(turned(pulses(0.23), 70), (TIME,), {"tdelay": "0.2"})
    trace = Cube(turned(pulses(0.63), 70), (TIME,))
    assert relative_error(shape_wavelet(trace, known)[0].data, pulses(0.6)) < 0.01
    shaped, _ = shape_wavelet(trace, known, wavelet(15, 0.3, dt=0.001))
    assert relative_error(shaped.data, pulses(0.6, 15)) < 0.02
    with pytest.warns(DataWarning, match="beyond the traces"):
        shape_wavelet(trace, known, wavelet(60, 0.1, dt=0.001))


def test_a_wavelet_of_minimum_phase_is_estimated():
    poles = [1, -1.3, 0.64]
    traces = Cube(lfilter([1, -0.7], poles, SPIKES), (TIME, Axis(200)))
    truth = lfilter([1, -0.7], poles, np.arange(300) == 0)
    zero_phase = np.fft.irfft(np.fft.rfft(SPIKES) * np.abs(np.fft.rfft(truth)))
    assert relative_error(shape_wavelet(traces)[0].data, zero_phase) < 0.1


def test_a_constant_phase_is_estimated():
    truth = fftconvolve(SPIKES, pulses(0.2)[None, :101], "same", axes=1)
    shaped, _ = shape_wavelet(Cube(turned(truth, -50), (TIME, Axis(200))), phase="constant")
    assert relative_error(shaped.data, truth) < 0.1
