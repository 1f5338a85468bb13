"""The one model of spatial continuity, for kriging, simulation and inversion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kernels._cubes import in_space
from kernels.geostat._systems import Correlation, correlations
from rsf import ParameterError

VariogramType = Literal["spherical", "exponential", "gaussian"]
MODELS: tuple[VariogramType, ...] = ("spherical", "exponential", "gaussian")
# What is added to the diagonal of a kriging system, as a share of the sill.
_FLOORS = (1e-10, 1e-10, 1e-6)


@dataclass(frozen=True)
class Variogram:
    """`ranges` are practical ones, along x, [y,] z before rotation; one serves all. `sill` is the total,
    `nugget` included; by default it is the data's variance, or else 1.

    In degrees: `azimuth` turns the y range from +y toward +x, and `dip` tilts the x range toward +z.
    """

    model: VariogramType
    ranges: Sequence[float]
    sill: float | None = None
    nugget: float = 0.0
    azimuth: float = 0.0
    dip: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "ranges", tuple(map(float, np.atleast_1d(self.ranges))))
        if self.model not in MODELS:
            raise ParameterError(f"model={self.model} must be one of {', '.join(MODELS)}")
        if not 1 <= len(self.ranges) <= 3 or not all(0 < each < np.inf for each in self.ranges):
            raise ParameterError("ranges= takes one to three lengths, each above zero")
        if self.sill is not None and not 0 < self.sill < np.inf:
            raise ParameterError(f"sill={self.sill:g} must be above zero")
        if not 0 <= self.nugget <= (self.sill or np.inf):
            raise ParameterError(
                f"nugget={self.nugget:g} must be from zero to the sill, which includes it"
                + (f" and is {self.sill:g}" if self.sill else "")
            )

    def __call__(self, lags: ArrayLike) -> np.ndarray:
        """Half the mean squared difference at these lags [..., coordinate]."""
        vectors = np.asarray(lags, np.float64)
        unit = self._scaled(vectors.reshape(-1, vectors.shape[-1]))
        values = 1 - correlations(np.zeros((1, 3)), unit, self._correlation())[0]
        return np.asarray((self.sill or 1.0) * values.reshape(vectors.shape[:-1]))

    def _with_sill(self, values: np.ndarray) -> "Variogram":
        variance = float(np.var(values)) if len(values) else 0.0
        return replace(self, sill=self.sill or variance or 1.0)

    def _correlation(self) -> Correlation:
        kind = MODELS.index(self.model)
        return Correlation(kind, 1 - self.nugget / (self.sill or 1.0), _FLOORS[kind])

    def _metric(self, dimensions: int) -> np.ndarray:
        """The matrix that turns a lag (x, y, z) into ranges; in two dimensions, y is zero."""
        if len(self.ranges) not in (1, dimensions):
            raise ParameterError(
                f"ranges= has {len(self.ranges)} values; give one, or one for each of {dimensions} axes"
            )
        ranges = np.broadcast_to(self.ranges, dimensions)[[0, 1, -1]]
        return np.asarray(principal_axes(dimensions, self.azimuth, self.dip) / ranges[:, None])

    def _scaled(self, points: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(in_space(points) @ self._metric(points.shape[1]).T)


def principal_axes(dimensions: int, azimuth: float, dip: float) -> np.ndarray:
    """The directions (x, y, z) of the three ranges, as rows."""
    if dimensions == 2:
        if azimuth and dip:
            raise ParameterError("give dip= for a section or azimuth= for a map, not both")
        azimuth, dip = 0, dip - azimuth
    turn, tilt = np.radians([azimuth, dip])
    first, down = np.array([np.cos(turn), -np.sin(turn), 0]), np.array([0, 0, 1])
    along = np.cos(tilt) * first + np.sin(tilt) * down
    normal = np.cos(tilt) * down - np.sin(tilt) * first
    return np.array([along, [np.sin(turn), np.cos(turn), 0], normal])
