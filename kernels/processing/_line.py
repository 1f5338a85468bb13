"""Traces by offset and midpoint, and those that were not recorded, rebuilt from their neighbours.

By reciprocity an offset has no sign. A trace is rebuilt along the line from those of its own offset; an
offset that was never recorded, from the nearest that was, by the moveout of water.
"""

from typing import Any

import numpy as np

from kernels._survey import Survey
from kernels.processing._bins import trace_offsets
from rsf import Axis, DataError


def moved(
    traces: np.ndarray, time: Axis, old: np.ndarray, new: np.ndarray, speed: float
) -> np.ndarray:
    """Traces [trace, time] at `old` offsets, as they would be at `new` ones."""
    shifts = np.broadcast_to((old**2 - new**2) / speed**2, len(traces))
    rows = np.flatnonzero(np.abs(old - new) * np.ones(len(traces)) > 0.01 * speed * time.d)
    if not len(rows):
        return traces
    times = time.coordinates()
    squares = times.clip(0) ** 2 + shifts[rows, None]
    places = (np.sqrt(squares.clip(0)) - time.o) / time.d
    below = np.floor(places).astype(np.int64)
    share, padded = (places - below).astype(traces.dtype), np.pad(traces[rows], ((0, 0), (2, 2)))
    a, b, c, d = (
        np.take_along_axis(padded, (below + k).clip(0, time.n + 3), 1) for k in (1, 2, 3, 4)
    )
    # Catmull and Rom's cubic.
    cubic = b + share / 2 * (
        c - a + share * (2 * a - 5 * b + 4 * c - d + share * (3 * (b - c) + d - a))
    )
    result = traces.copy()
    result[rows] = cubic * ((squares > 0) & (times > 0))
    return result


def station_step(survey: Survey) -> float:
    """The usual distance between a shot's receivers, which must be about the same in all shots."""
    gaps = np.diff(np.sort(trace_offsets(survey), axis=1), axis=1)
    steps = np.array([np.median(each[each > 0]) for each in gaps if each.any()])
    if not len(steps):
        raise DataError("each shot needs receivers at several places along x")
    if steps.max() > 1.6 * steps.min():
        raise DataError(
            f"the receivers are {steps.min():.4g} m apart in some shots and {steps.max():.4g} m in others; "
            "these are surveys of different geometry, so process each alone"
        )
    return float(np.median(steps))


class Stations:
    """A trace for each pair of regular stations `step` apart, up to the longest offset.

    Those of `live` traces at `midpoints` and `offsets` make them. Pairs are in order of offset, then station.
    """

    def __init__(
        self, midpoints: np.ndarray, offsets: np.ndarray, step: float, margin: int
    ) -> None:
        from scipy import sparse

        self.step, self.offsets = step, offsets
        self._bins = bins = np.round(offsets / step).astype(np.int64)
        lefts = midpoints - bins * step / 2
        # Stations fall where most traces end.
        phase = np.angle(np.exp(2j * np.pi * lefts / step).sum()) / (2 * np.pi)
        origin = step * (phase + np.floor(lefts.min() / step - phase + 0.5) - margin)
        lefts = (lefts - origin) / step
        self.count = int(np.round((lefts + bins).max())) + margin + 1
        self.band = int(bins.max()) + 1
        sizes = self.count - np.arange(self.band)
        self._starts = np.r_[0, np.cumsum(sizes)]
        self.distances = np.repeat(np.arange(self.band), sizes)
        self.lefts = np.arange(self._starts[-1]) - self._starts[self.distances]
        recorded = np.unique(bins)
        self._donors = recorded[np.abs(recorded - np.arange(self.band)[:, None]).argmin(axis=1)]
        blocks, gaps = [], []
        for distance, donor in enumerate(self._donors):
            members = np.flatnonzero(bins == donor)
            # A trace and its reciprocal are averaged.
            places, groups, counts = np.unique(
                np.round(4 * lefts[members]) / 4, return_inverse=True, return_counts=True
            )
            means = sparse.csr_array(
                (1 / counts[groups], (groups, members)), (len(places), len(bins))
            )
            wanted = np.arange(sizes[distance]) + (distance - donor) / 2
            blocks.append(_linear(places, wanted) @ means)
            gaps += np.diff(places).tolist()
        self._gather = sparse.vstack(blocks, "csr", np.float32)
        self._scatter = _linear(np.arange(self._starts[-1]), self._starts[bins] + lefts).astype(
            np.float32
        )
        self.gap = step * float(np.median(gaps)) if gaps else np.inf

    def rebuilt(self, traces: np.ndarray, time: Axis, speed: float) -> np.ndarray:
        """[pair, time], from the recorded traces."""
        binned = moved(traces, time, self.offsets, self._bins * self.step, speed)
        old, new = self._donors[self.distances] * self.step, self.distances * self.step
        return moved(self._gather @ binned, time, old, new, speed)

    def recorded(self, pairs: np.ndarray, time: Axis, speed: float) -> np.ndarray:
        """The reverse: traces where they were recorded."""
        return moved(self._scatter @ pairs, time, self._bins * self.step, self.offsets, speed)


def _linear(known: np.ndarray, wanted: np.ndarray) -> Any:
    """The sparse matrix of linear interpolation, level beyond the ends."""
    from scipy import sparse

    places = np.interp(wanted, known, np.arange(len(known)))
    below = np.floor(places).astype(np.int64)
    columns = np.r_[below, np.minimum(below + 1, len(known) - 1)]
    rows = np.tile(np.arange(len(wanted)), 2)
    return sparse.csr_array(
        (np.r_[1 - places + below, places - below], (rows, columns)), (len(wanted), len(known))
    )
