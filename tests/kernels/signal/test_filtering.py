import numpy as np
import pytest

from kernels import signal
from rsf import Axis, Cube
from tests.kernels.signal.cubes import tones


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
