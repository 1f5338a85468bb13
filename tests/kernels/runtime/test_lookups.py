import numpy as np
import pytest

from kernels.runtime import (
    add_between,
    greater,
    kernel,
    lesser,
    load_wide,
    magnitude,
    read_between,
    store,
    wide_lanes,
)

POINTS, ROWS = 64, 9


@kernel
def read_and_add(samples, starts, places, read, sums):
    for point in range(0, POINTS, wide_lanes()):
        place = lesser(greater(magnitude(load_wide(places, point)), 0.25), ROWS - 2)
        value = read_between(samples, 3, load_wide(starts, point), place, 1 << 40)
        store(read, point, value)
        add_between(sums, point, POINTS, place, value)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_vectors_read_and_add_between_samples_as_linear_interpolation_does(dtype):
    random = np.random.default_rng(0)
    samples, places = (
        random.normal(size=60).astype(dtype),
        random.uniform(-9, 9, POINTS).astype(dtype),
    )
    starts = random.integers(0, 40, POINTS, np.int32)
    places[5], read, sums = np.nan, np.empty(POINTS, dtype), np.ones((ROWS, POINTS), dtype)
    read_and_add(samples, starts, places, read, sums)
    clamped = np.nan_to_num(np.abs(places)).clip(0.25, ROWS - 2).astype(float)
    expected = np.interp(3 + starts + clamped, np.arange(60), samples)
    shares = np.maximum(1 - np.abs(np.arange(ROWS)[:, None] - clamped), 0)
    assert read == pytest.approx(expected, abs=1e-5)
    assert sums == pytest.approx(1 + shares * expected, abs=1e-5)
