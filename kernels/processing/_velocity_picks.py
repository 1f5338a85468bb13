"""Stacking velocities at scattered places and times."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_finite
from rsf import DataError

# The limits of a stacking velocity, in m/s, and of a reflection's time, in seconds.
_SLOWEST, _FASTEST, _LATEST = 30.0, 30_000.0, 60.0


@dataclass(frozen=True, init=False, eq=False)
class VelocityPicks:
    """At midpoint `x` and zero-offset `time` since the shot, a reflection stacks with `velocity`.

    Its hyperbola was fitted out to `offset`; zero says that the velocity is the true rms.
    `quality` weighs the picks. They are kept in the order of x, then time.
    """

    x: np.ndarray
    time: np.ndarray
    velocity: np.ndarray
    offset: np.ndarray
    quality: np.ndarray

    def __init__(
        self,
        x: ArrayLike,
        time: ArrayLike,
        velocity: ArrayLike,
        offset: ArrayLike = 0.0,
        quality: ArrayLike = 1.0,
    ) -> None:
        given = np.broadcast_arrays(x, time, velocity, offset, quality)
        columns = np.array(given, np.float64).reshape(5, given[0].size)
        require_finite(columns, "the picks")
        if not columns.size:
            raise DataError("there are no velocity picks")
        for values, low, high, what in (
            (columns[1], 1e-12, _LATEST, "time must be in seconds, and after the shot"),
            (columns[2], _SLOWEST, _FASTEST, "velocity must be in m/s"),
            (columns[3], 0, np.inf, "offset cannot be negative"),
            (columns[4], 1e-6, 1, "quality must be above 0, and at most 1"),
        ):
            if (bad := np.flatnonzero((values < low) | (values > high))).size:
                raise DataError(f"pick {bad[0] + 1} has {values[bad[0]]:g}, but its {what}")
        ordered = columns[:, np.lexsort(columns[1::-1])]
        for name, values in zip(self.__annotations__, ordered, strict=True):
            object.__setattr__(self, name, values)

    def field(self, x: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Velocity [x, time]: linear between picks, and constant beyond them."""
        places, starts = np.unique(self.x, return_index=True)
        functions = [
            np.interp(times, self.time[own], self.velocity[own])
            for own in np.split(np.arange(len(self.x)), starts[1:])
        ]
        return between_rows(np.array(functions), np.interp(x, places, np.arange(len(places))))


def between_rows(rows: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Rows at fractional indices."""
    lower = indices.astype(int)
    share = (indices - lower)[:, None]
    return np.asarray((1 - share) * rows[lower] + share * rows[(lower + 1).clip(max=len(rows) - 1)])
