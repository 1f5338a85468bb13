import pytest

from tests.kernels.imaging.scenes import (
    SURVEY,
    reflection,
)


@pytest.fixture(scope="module")
def flat():
    return reflection(SURVEY, 600)
