"""Sources and receivers as the time loop meets them: band by band, in columns of eight nodes."""

from typing import NamedTuple

import numpy as np

from kernels.runtime import kernel, load, store, total
from kernels.waves._padded_grid import TAPS, TILE, Taps


class Columns(NamedTuple):
    """Runs of columns, each of one of the `points`. Those of band b begin at run `starts[b]`.

    The columns of run r begin at `bounds[r]`. Each has its offset in a plane, and `weights` down from there.
    """

    starts: np.ndarray
    points: np.ndarray
    bounds: np.ndarray
    offsets: np.ndarray
    weights: np.ndarray


def source_columns(taps: Taps, courant: np.ndarray, cell: float) -> Columns:
    """Each column is in its own band, and spreads an amplitude over cells of this size."""
    points, rows, offsets, weights = _used_columns(taps, courant.shape[1])
    weights = weights * (courant.take(offsets[:, None] + np.arange(TAPS)) / cell)
    return _by_band(rows // TILE, points, offsets, weights, len(courant))


def receiver_columns(taps: Taps, shape: tuple[int, ...]) -> Columns:
    """All of a point's columns are in the band of its corner."""
    points, _, offsets, weights = _used_columns(taps, shape[1])
    return _by_band(taps.corners[points, 0] // TILE, points, offsets, weights, shape[0])


def _used_columns(taps: Taps, width: int) -> tuple[np.ndarray, ...]:
    """The point, row, offset and weights of each column that is not zero: one, for a point on a row."""
    patches = taps.patches if len(taps.patches) else taps.whole()
    points, columns = np.nonzero(patches.any(axis=2))
    rows = taps.corners[points, 0] + columns
    return points, rows, rows * width + taps.corners[points, 1], patches[points, columns]


def _by_band(
    bands: np.ndarray, points: np.ndarray, offsets: np.ndarray, weights: np.ndarray, rows: int
) -> Columns:
    order = np.argsort(bands, kind="stable")
    bands, points = bands[order], points[order]
    firsts = np.flatnonzero(np.diff(bands, prepend=-1) | np.diff(points, prepend=-1))
    starts = np.searchsorted(bands[firsts], np.arange(rows // TILE + 1))
    indices = starts, points[firsts], np.append(firsts, len(order)), offsets[order]
    # Unsigned indices spare the kernels a test for negative ones.
    return Columns._make([*(each.astype(np.uint32) for each in indices), weights[order]])


@kernel
def inject(
    fields: np.ndarray, start: int, sources: Columns, amplitudes: np.ndarray, step: int, band: int
) -> None:
    """Add a step's sources to a band of the plane that begins at `start`."""
    starts, points, bounds, offsets, weights = sources
    for run in range(starts[band], starts[band + 1]):
        amplitude = amplitudes[step, points[run]]
        for column in range(bounds[run], bounds[run + 1]):
            at = start + offsets[column]
            store(fields, at, load(fields, at) + load(weights, column * TAPS) * amplitude)


@kernel
def record(
    fields: np.ndarray, start: int, receivers: Columns, records: np.ndarray, sample: int, band: int
) -> None:
    """Read a band's receivers, which reach into the next band."""
    starts, points, bounds, offsets, weights = receivers
    for run in range(starts[band], starts[band + 1]):
        first = bounds[run]
        summed = load(fields, start + offsets[first]) * load(weights, first * TAPS)
        for column in range(first + 1, bounds[run + 1]):
            summed = summed + load(fields, start + offsets[column]) * load(weights, column * TAPS)
        records[sample, points[run]] = total(summed)
