import pytest

from kernels.inversion import (
    Observations,
)
from kernels.waves import model_shots
from tests.kernels.inversion.problems import ANOMALY, SOURCE, START, SURVEY, cube


@pytest.fixture(scope="session")
def observed():
    return Observations(
        model_shots(cube(START + ANOMALY), SOURCE, SURVEY, pml=12).collect(), SOURCE, SURVEY, pml=12
    )
