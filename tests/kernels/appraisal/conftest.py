import pytest

from kernels import inversion
from tests.kernels.appraisal.section import SURFACE, TRUTH, WAVELET, shots


@pytest.fixture(scope="module")
def observed():
    return inversion.Observations(shots(TRUTH), WAVELET, SURFACE)
