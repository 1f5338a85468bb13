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
_FLOOR, _SMOOTH_FLOOR = 1e-10, 1e-6
MOST_STRUCTURES = 8


@dataclass(frozen=True)
class Variogram:
    """`ranges` are practical ones, along x, [y,] z before rotation; one serves all. `sill` is the total,
    `nugget` included; by default it is the data's variance, or else 1.

    In degrees: `azimuth` turns the y range from +y toward +x, and `dip` tilts the x range toward +z.

    The sum of variograms is a nested one, and `structures` gives its parts back. It holds those after the
    first as `nested`, with sills that are shares of the sill less the nugget.
    """

    model: VariogramType
    ranges: Sequence[float]
    sill: float | None = None
    nugget: float = 0.0
    azimuth: float = 0.0
    dip: float = 0.0
    nested: tuple["Variogram", ...] = ()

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
        shares = [each.sill or np.inf for each in self.nested]
        if sum(shares) >= 1 or any(each.nugget or each.nested for each in self.nested):
            raise ParameterError("to nest structures, add variograms that each have a sill")
        if len(shares) >= MOST_STRUCTURES:
            raise ParameterError(f"a variogram has at most {MOST_STRUCTURES} structures")

    def __add__(self, other: "Variogram") -> "Variogram":
        if self.sill is None or other.sill is None:
            raise ParameterError("variograms that are added each need a sill=")
        parts = [
            part for each in (self, other) if each.nugget != each.sill for part in each.structures
        ]
        first, *rest = parts or self.structures[:1]
        structured = sum(part.sill or 0 for part in parts)
        nested = tuple(replace(part, sill=(part.sill or 0) / structured) for part in rest)
        sill, nugget = self.sill + other.sill, self.nugget + other.nugget
        return replace(first, sill=sill, nugget=nugget, nested=nested)

    @property
    def structures(self) -> tuple["Variogram", ...]:
        """Each structure alone, with its own sill and no nugget."""
        structured = max((self.sill or 1.0) - self.nugget, 1e-300)
        return tuple(
            replace(each, sill=float(share * structured), nugget=0.0, nested=())
            for each, share in zip((self, *self.nested), self._shares(), strict=True)
        )

    def __call__(self, lags: ArrayLike) -> np.ndarray:
        """Half the mean squared difference at these lags [..., coordinate]."""
        vectors = np.asarray(lags, np.float64)
        unit = self._scaled(vectors.reshape(-1, vectors.shape[-1]))
        values = 1 - correlations(np.zeros((1, 3)), unit, self._correlation())[0]
        return np.asarray((self.sill or 1.0) * values.reshape(vectors.shape[:-1]))

    def _with_sill(self, values: np.ndarray, weights: np.ndarray | None = None) -> "Variogram":
        variance = 0.0
        if len(values):
            deviations = values - np.average(values, weights=weights)
            variance = float(np.average(deviations**2, weights=weights))
        return replace(self, sill=self.sill or variance or 1.0)

    def _shares(self) -> np.ndarray:
        later = [each.sill or 0.0 for each in self.nested]
        return np.array([1 - sum(later), *later])

    def _is_smooth(self) -> bool:
        """Whether it is Gaussian, or all but."""
        smooth = [each.model == "gaussian" for each in (self, *self.nested)]
        return bool(self._shares() @ smooth > 0.999)

    def _correlation(self) -> Correlation:
        """For points that `_metric` has scaled."""
        parts, metrics = (self, *self.nested), np.eye(3)[None]
        if self.nested:
            # Where all are isotropic, three dimensions serve for two.
            dimensions = 2 if any(len(each.ranges) == 2 for each in parts) else 3
            metrics = np.array([each._own_metric(dimensions) for each in parts])
            metrics = metrics @ np.linalg.inv(self._metric(dimensions))
        return Correlation(
            np.array([MODELS.index(each.model) for each in parts]),
            self._shares() * (1 - self.nugget / (self.sill or 1.0)),
            metrics,
            _SMOOTH_FLOOR if self._is_smooth() else _FLOOR,
        )

    def _metric(self, dimensions: int) -> np.ndarray:
        """The matrix that turns a lag (x, y, z) into ranges; in two dimensions, y is zero.

        Those of nested structures are blended by their slopes at the origin, for the search of neighbours.
        """
        if not self.nested:
            return self._own_metric(dimensions)
        parts = zip(self._shares(), (self, *self.nested), strict=True)
        slopes = np.vstack([share * each._own_metric(dimensions) for share, each in parts])
        blend = np.linalg.qr(slopes / np.linalg.norm(self._shares()), "r")
        return np.ascontiguousarray(blend)

    def _own_metric(self, dimensions: int) -> np.ndarray:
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
