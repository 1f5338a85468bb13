"""The part of the gathers that an inversion fits."""

from dataclasses import dataclass

import numpy as np

from kernels._checks import require_within
from kernels._velocity import require_speed
from rsf import Axis, ParameterError

# Each end of a time window fades over this share of it, unless a taper is given.
_TAPER = 0.1


@dataclass(frozen=True)
class Window:
    """Horizontal offsets from `min_offset` to `max_offset` metres, and times from `earliest` to `latest`.

    Times are seconds since the shot, less offset / `reduction` if that velocity is given. Each end that is
    given fades inward over `taper` seconds, by default a tenth of the window.
    """

    min_offset: float = 0.0
    max_offset: float | None = None
    earliest: float | None = None
    latest: float | None = None
    reduction: float | None = None
    taper: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.min_offset <= (np.inf if self.max_offset is None else self.max_offset):
            raise ParameterError(
                f"min_offset={self.min_offset:g} must lie between zero and max_offset="
            )
        if not self._ends[0] < self._ends[1]:
            raise ParameterError("earliest= must come before latest=")
        if not self.timed and (self.reduction, self.taper) != (None, None):
            raise ParameterError("reduction= and taper= shape a window: give earliest= or latest=")
        if self.reduction is not None:
            require_speed(reduction=self.reduction)

    @property
    def timed(self) -> bool:
        """Whether it limits time."""
        return (self.earliest, self.latest) != (None, None)

    @property
    def _ends(self) -> tuple[float, float]:
        earliest = -np.inf if self.earliest is None else self.earliest
        return earliest, np.inf if self.latest is None else self.latest

    def holds(self, offsets: np.ndarray, time: Axis) -> np.ndarray:
        """Which traces, at these offsets and with these times since the shot, have a part in it."""
        if self.timed:
            # A window may end before the reduced time zero.
            latest = max(self.latest or 0, 0) or None
            require_within(time.n * time.d, taper=self.taper, latest=latest)
        (first, last), lag = self._ends, offsets / (self.reduction or np.inf)
        farthest = np.inf if self.max_offset is None else self.max_offset
        # A trace at the very limit stays, however its coordinates were rounded.
        near = (offsets >= self.min_offset - 1e-6) & (offsets <= farthest + 1e-6)
        return np.asarray(near & (first + lag < time.last) & (last + lag > time.o))

    def weights(self, offsets: np.ndarray, time: Axis) -> np.ndarray:
        """From 0 to 1, [trace, time], for a window that is `timed`."""
        first, last = self._ends
        start = min(0.0, last - time.d) if self.earliest is None else first
        taper = self.taper or max(_TAPER * (min(last, time.last) - start), time.d)
        reduced = time.coordinates() - offsets[:, None] / (self.reduction or np.inf)
        inside = np.minimum(reduced - first, last - reduced) / taper
        return np.asarray(np.sin(np.pi / 2 * inside.clip(0, 1)) ** 2)
