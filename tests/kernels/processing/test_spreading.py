from kernels import processing
from tests.kernels.processing.ocean import error, primaries, towed


def test_a_point_sources_record_becomes_a_lines():
    survey = towed(shots=2)
    found = processing.point_to_line(primaries(survey, point=True))
    assert error(found, primaries(survey), survey) < 0.05
