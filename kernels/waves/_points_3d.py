"""Sources and receivers in three dimensions. Their 512 weights are formed as they are needed."""

import numpy as np

from kernels.runtime import kernel, load, store, total
from kernels.waves._padded_grid import GAP, TAPS, Taps
from kernels.waves._state_3d import Coefficients3d, Points3d, offset, velocity_offset


def by_column(taps: Taps, shape: tuple[int, ...], scale: float = 1.0) -> Points3d:
    """The points on a padded grid of this `shape`, with their weights times `scale`."""
    columns = taps.corners[:, 0] * shape[1] + taps.corners[:, 1]
    order = np.argsort(columns, kind="stable")
    starts = np.searchsorted(columns[order], np.arange(shape[0] * shape[1] + 1))
    weights = np.ascontiguousarray(taps.weights[:, order])
    weights[0] *= scale
    return Points3d(starts, order, np.ascontiguousarray(taps.corners[order]), weights)


@kernel
def inject(
    scheme: Coefficients3d,
    fields: np.ndarray,
    sources: Points3d,
    amplitudes: np.ndarray,
    step: int,
    first: int,
    left: int,
    right: int,
) -> None:
    """Add a step's sources to the columns from `left` up to `right` of two rows."""
    starts, numbers, corners, weights = sources
    velocity, width, future = scheme.velocity, fields.shape[2], 1 - step % 2
    for x in range(first + 1 - TAPS, first + 2):
        for point in range(starts[x * width + left + 1 - TAPS], starts[x * width + right]):
            y, z = corners[point, 1], corners[point, 2]
            down = load(weights, (2 * len(numbers) + point) * TAPS)
            for row in range(max(first, x), min(first + 2, x + TAPS)):
                if weights[0, point, row - x] == 0:
                    continue
                pulse = down * (weights[0, point, row - x] * amplitudes[step, numbers[point]])
                for column in range(max(left, y), min(right, y + TAPS)):
                    weight = weights[1, point, column - y]
                    if weight != 0:
                        at = offset(fields, future, row, column) + z
                        speeds = velocity_offset(velocity, scheme.margin, row, column)
                        speed = load(velocity, speeds + z)
                        store(fields, at, load(fields, at) + speed * speed * (pulse * weight))


@kernel
def record(
    fields: np.ndarray,
    now: int,
    receivers: Points3d,
    records: np.ndarray,
    sample: int,
    first: int,
    left: int,
    right: int,
) -> None:
    """Read the receivers whose middles lie in these columns of two rows.

    All their taps are then at this step: a sweep's other steps are farther off than they reach.
    """
    starts, numbers, corners, weights = receivers
    width = fields.shape[2]
    for x in range(first - GAP, first + 2 - GAP):
        for point in range(starts[x * width + left - GAP], starts[x * width + right - GAP]):
            y, z = corners[point, 1], corners[point, 2]
            down = load(weights, (2 * len(numbers) + point) * TAPS)
            summed = down - down
            for row in range(TAPS):
                if weights[0, point, row] != 0:
                    at, line = offset(fields, now, x + row, y) + z, down - down
                    for column in range(TAPS):
                        values = load(fields, at + column * fields.shape[3])
                        line = line + values * weights[1, point, column]
                    summed = summed + line * weights[0, point, row]
            records[sample, numbers[point]] = total(summed * down)
