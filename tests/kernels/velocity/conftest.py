import numpy as np
import pytest

from kernels import signal, waves
from tests.builders import model
from tests.kernels.velocity.scenes import SURVEY, TRUTH, X, Z


@pytest.fixture(scope="module")
def shots():
    density = 2000 + 150 * sum(
        (-1) ** k * np.tanh((Z - z - 0.04 * X) / 12) for k, z in enumerate((250, 450, 650, 850))
    )
    return waves.model_shots(
        model(TRUTH.astype("f"), 20, 20),
        signal.ricker(10, 0.004, 1.5),
        SURVEY,
        density=model(density, 20, 20),
    ).collect()
