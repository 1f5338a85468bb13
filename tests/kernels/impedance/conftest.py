import numpy as np
import pytest

from kernels import impedance
from tests.kernels.impedance.cases import WAVELET, earth


@pytest.fixture(scope="module")
def case():
    truth = earth()
    wells = [
        impedance.drill_wells(truth, [[50, 50], [500, 350], [250, 200]]),
        impedance.drill_wells(truth, [[100, 400]], drift=300),
        impedance.drill_wells(truth, [[500, 50]])[20:45],
    ]
    return truth, impedance.model_poststack(truth, WAVELET), np.vstack(wells)
