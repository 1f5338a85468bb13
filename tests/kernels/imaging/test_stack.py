import numpy as np

from kernels import Execution
from kernels.imaging import _stack, kirchhoff
from rsf import Axis
from tests.builders import relative_error
from tests.kernels.imaging.scenes import SURVEY, uniform


def test_the_three_gathers_stack_to_one_image_whatever_the_threads_or_batches(flat, monkeypatch):
    shot, offset, angle = (
        kirchhoff(flat, SURVEY, velocity=uniform(), extension=extension)
        for extension in ("shot", "offset", "angle")
    )
    assert shot.axes[2] == Axis(32, 303, 60, "shot x", "m")
    for other in (offset, angle):
        assert relative_error(other.data.sum(axis=0), shot.data.sum(axis=0)) < 1e-5
    serial = kirchhoff(flat, SURVEY, velocity=uniform(), execution=Execution(threads=1))
    assert np.array_equal(serial.data, offset.data)
    monkeypatch.setattr(_stack, "_BATCH_SHOTS", 5)
    assert relative_error(kirchhoff(flat, SURVEY, velocity=uniform()).data, offset.data) < 1e-5
