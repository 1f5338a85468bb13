"""First-arrival times, each with its own source and receiver."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_finite
from rsf import Axis, DataError, as_points
from rsf.vertical import Vertical


@dataclass(frozen=True, eq=False)
class FirstBreaks:
    """The rows of a pick table.

    sources, receivers: one (x, z) for each pick, in metres.
    times: since the shot, in seconds.
    errors: one standard deviation of each time, if that is known.
    positive: whether z is `depth` or `elevation`, if that is known.
    """

    sources: np.ndarray
    receivers: np.ndarray
    times: np.ndarray
    errors: np.ndarray | None = None
    positive: str = ""

    def __post_init__(self) -> None:
        count = np.size(self.times)
        if not count:
            raise DataError("there are no picks")
        for name in ("sources", "receivers", "times", "errors"):
            if (given := getattr(self, name)) is None:
                continue
            is_points = name in ("sources", "receivers")
            values = as_points(given, name, 2) if is_points else np.ravel(given).astype(np.float64)
            if len(values) != count:
                raise DataError(f"the picks have {count} times, but {len(values)} {name}")
            require_finite(values, f"the picks' {name}")
            object.__setattr__(self, name, values)
        if self.errors is not None and self.errors.min() < 0:
            raise DataError(f"pick {self.errors.argmin() + 1} has a negative error")

    @classmethod
    def from_rows(cls, rows: ArrayLike, positive: str = "") -> "FirstBreaks":
        """From rows of sx, sz, rx, rz, time and perhaps error."""
        table = np.atleast_2d(np.asarray(rows, np.float64))
        if table.ndim != 2 or table.shape[1] not in (5, 6):
            raise DataError(f"picks need sx sz rx rz time [error], not the shape {table.shape}")
        errors = table[:, 5] if table.shape[1] == 6 else None
        return cls(table[:, :2], table[:, 2:4], table[:, 4], errors, positive)

    def rows(self) -> np.ndarray:
        """sx, sz, rx, rz, time, and error if there is one."""
        errors = [] if self.errors is None else [self.errors]
        return np.column_stack([self.sources, self.receivers, self.times, *errors])

    def along(self, axis: Axis) -> "FirstBreaks":
        """The picks with their z in the sense of a model's vertical axis."""
        if not self.positive:
            return self
        vertical = Vertical.of(axis)
        levels = np.concatenate([self.sources[:, 1], self.receivers[:, 1]])
        sign = [1, vertical.sign(levels, self.positive, "the picks")]
        sources, receivers = self.sources * sign + 0, self.receivers * sign + 0
        return replace(self, sources=sources, receivers=receivers, positive=vertical.sense)
