import pytest

from kernels import processing
from tests.kernels.processing.ocean import error, fixed, primaries, towed


@pytest.mark.parametrize("survey", [fixed(every=10), towed(shots=2), towed(shots=2, jitter=6)])
def test_deghosting_gives_the_records_without_ghosts(survey):
    ghosted, truth = primaries(survey, ghosts=True), primaries(survey)
    assert error(processing.deghost(ghosted.stream(), survey), truth, survey) < 0.12
    assert error(ghosted, truth, survey) > 1
