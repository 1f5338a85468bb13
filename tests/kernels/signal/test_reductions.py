import numpy as np
import pytest

from kernels import signal
from rsf import Cube


@pytest.mark.parametrize("shape", [(4, 3, 2), (3, 700, 600), (2, 2, 600_000)])
@pytest.mark.parametrize("axis", [1, 2, 3])
def test_a_stack_is_the_sum_without_that_axis(shape, axis):
    cube = Cube(np.random.default_rng(0).integers(-9, 9, shape).astype(np.float32))
    stacked = signal.stack(cube, axis)
    assert np.array_equal(stacked.data, cube.data.sum(axis=-axis))
    assert stacked.axes == cube.axes[: axis - 1] + cube.axes[axis:]
    assert np.allclose(signal.stack(cube, axis, mean=True).data, cube.data.mean(axis=-axis))


def test_statistics_span_blocks_and_count_gaps():
    values = np.random.default_rng(0).normal(1e6, 0.01, 2_500_000) + np.linspace(0, 0.1, 2_500_000)
    found = signal.statistics(Cube(np.append(values, [np.nan, np.inf])))
    assert (found.minimum, found.maximum, found.not_finite) == (values.min(), values.max(), 2)
    assert found.mean == pytest.approx(values.mean(), rel=1e-13)
    assert found.deviation == pytest.approx(values.std(), rel=1e-6)
