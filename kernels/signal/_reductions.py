"""Sums and statistics, in one pass and in float64."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsf import Axis, ParameterError, require_memory, size_of
from rsf.cube import BLOCK_SAMPLES, Cube, Samples, Stream, floating, same_kind


def stack(cube: Samples, axis: int, *, mean: bool = False) -> Samples:
    """The sum, or the mean, along `axis` (counted from 1), which the result lacks."""
    axes = (*cube.axes, Axis(1))
    if not 1 <= axis <= len(axes):
        raise ParameterError(f"axis={axis}, but the cube has axes 1 to {len(cube.axes)}")
    count, panel = axes[axis - 1].n, size_of(axes[: axis - 1])
    dtype = cube.dtype if cube.dtype.kind == "c" else floating(cube.dtype)
    wide, scale = np.result_type(dtype, np.float64), 1 / count if mean else 1
    require_memory(panel * 3 * wide.itemsize, "the stack")

    def sums() -> Iterator[np.ndarray]:
        if panel * count <= BLOCK_SAMPLES:
            for batch in cube.stream().panels(axis):
                yield batch.reshape(-1, count, panel).sum(axis=1, dtype=wide) * scale
            return
        total, done = np.zeros(panel, wide), 0
        for batch in cube.stream().panels(axis - 1):
            parts = batch.reshape(-1, panel)
            while len(parts):
                taken, parts = parts[: count - done], parts[count - done :]
                total += taken[0] if len(taken) == 1 else taken.sum(axis=0, dtype=wide)
                done += len(taken)
                if done == count:
                    yield total * scale
                    total, done = np.zeros(panel, wide), 0

    remaining = cube.axes[: axis - 1] + cube.axes[axis:] or (Axis(1),)
    return same_kind(cube, Stream(sums(), remaining, cube.attributes, cube.history, dtype))


@dataclass(frozen=True)
class Statistics:
    """Of the finite samples (their magnitudes, if complex); all NaN where there are none."""

    minimum: float
    maximum: float
    mean: float
    deviation: float
    rms: float
    zeros: int
    not_finite: int


def statistics(cube: Cube | Stream) -> Statistics:
    """The statistics of all samples."""
    count, zeros, mean, spread, low, high = 0, 0, 0.0, 0.0, math.inf, -math.inf
    for block in cube.stream().samples():
        values = (np.abs(block) if block.dtype.kind == "c" else block).astype(np.float64)
        if not (finite := np.isfinite(values)).all():
            values = values[finite]
        if values.size:
            low, high = min(low, float(values.min())), max(high, float(values.max()))
            zeros += values.size - int(np.count_nonzero(values))
            # Chan's update: a large mean does not swamp a small spread.
            centre, total = float(values.mean()), count + values.size
            values -= centre
            spread += float(values @ values) + (centre - mean) ** 2 * count * values.size / total
            mean += (centre - mean) * values.size / total
            count = total
    if not count:
        return Statistics(math.nan, math.nan, math.nan, math.nan, math.nan, 0, size_of(cube.axes))
    deviation = math.sqrt(spread / count)
    rms = math.hypot(mean, deviation)
    return Statistics(low, high, mean, deviation, rms, zeros, size_of(cube.axes) - count)
