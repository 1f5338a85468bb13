"""The pseudo-distance D: zero in certain salt, one in certain sediments, and harmonic between.

A harmonic field has no extremum inside, so it is monotonic and within its bounds. In a narrow stem it is
nearly one, and no realisation would join the bodies; there it is held lower along the medial axis.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows
from kernels._cubes import in_space, model_cube
from kernels.geostat import Support, values_on
from kernels.numerics.multigrid import smoothest_fill
from kernels.runtime import Execution
from kernels.salt._stems import SALT, SEDIMENTS, UNCERTAIN, Stems, find_stems
from rsf import Cube, DataError, ParameterError, require_memory


class SaltEnvelope:
    """Checked regions [x, (y,) z], and what follows from their shape."""

    def __init__(self, regions: Cube, field: Cube | None = None) -> None:
        from scipy.ndimage import label

        self.support = Support(regions.axes, field, "the regions")
        self.grid = self.support.grid
        require_memory(300 * regions.data.size, "the pseudo-distance")
        values = values_on(regions, self.grid, "the regions")[0]
        present = np.unique(values)
        if not np.isin(present, (SALT, UNCERTAIN, SEDIMENTS)).all() or len(present) < 3:
            raise DataError(
                "the regions must hold 0 (salt), 1 (uncertain) and 2 (sediments), and nothing else, "
                f"but hold {', '.join(f'{value:g}' for value in present[:6])}"
            )
        self.regions = np.ascontiguousarray(values, np.uint8)
        self.bodies = label(self.regions == SALT)[0]
        # Beside a time axis, cells count as cubes.
        timed = self.grid.z.unit == "s"
        self.steps = np.array([1.0 if timed else axis.d for axis in self.grid.axes])

    def distance_from(self, nodes: np.ndarray, indices: bool = False) -> np.ndarray:
        from scipy.ndimage import distance_transform_edt

        return distance_transform_edt(~nodes, self.steps, return_indices=indices)

    @cached_property
    def clearance(self) -> np.ndarray:
        return self.distance_from(self.regions == SEDIMENTS)

    @cached_property
    def stems(self) -> Stems:
        if self.bodies.max() < 2:
            return Stems(np.empty(0, int), np.empty(0, int))
        return find_stems(self.regions, self.bodies, self.clearance, self.steps)

    def locate(self, rows: np.ndarray, name: str) -> np.ndarray:
        """The flat nodes of rows that start with coordinates."""
        points = rows[:, : len(self.grid.axes)]
        self.refuse(~self.support.covers(points), points, name, "lies outside the model")
        return self.support.model_nodes(points)

    @staticmethod
    def refuse(wrong: np.ndarray, points: np.ndarray, name: str, reason: str) -> None:
        if wrong.any():
            place = ", ".join(f"{value:.10g}" for value in points[wrong.argmax()])
            raise DataError(
                f"{name}: the point ({place}) {reason} ({wrong.sum()} of {len(wrong)} do)"
            )

    def distance(self, stem: float, points: ArrayLike | None, execution: Execution) -> np.ndarray:
        if not 0 < stem <= 1:
            raise ParameterError(f"stem={stem:g} must be above 0, and at most 1")
        free, shape = self.regions == UNCERTAIN, self.grid.shape
        cube, steps = (shape[0], -1, shape[-1]), in_space(self.steps)

        def solve(values: np.ndarray, free: np.ndarray) -> np.ndarray:
            found = smoothest_fill(
                values.reshape(cube), free.reshape(cube), steps, "gradient", execution
            )
            return np.asarray(found.reshape(shape).clip(0, 1))

        distance, held = solve(self.regions / 2, free), np.full(shape, np.nan)
        if points is not None:
            rows = data_rows(points, len(shape), "stems")
            nodes = self.locate(rows, "stems")
            wrong = ~free.ravel()[nodes] | (np.abs(rows[:, -1] - 0.5) > 0.5)
            reason = "needs the uncertain region and a value from 0 to 1"
            self.refuse(wrong, rows[:, :-1], "stems", reason)
            held.flat[nodes] = rows[:, -1]
        elif stem < 1:
            held.flat[self.stems.axes[distance.flat[self.stems.axes] > stem]] = stem
        if np.isnan(held).all():
            return distance
        # A line alone would leave a thread in three dimensions; a core round it holds the stem open.
        away, nearest = self.distance_from(~np.isnan(held), indices=True)
        share, centre = away / (away + self.clearance + 1e-300), held[tuple(nearest)]
        core = centre + (1 - centre) * share**2
        fixed = free & (share < 0.5) & ((core < distance) | (away == 0))
        return solve(np.where(fixed, core, distance), free & ~fixed)


def pseudo_distance(
    regions: Cube,
    *,
    stem: float = 0.5,
    stems: ArrayLike | None = None,
    execution: Execution = Execution(),
) -> Cube:
    """D for `regions` of 0 (salt), 1 (uncertain) and 2 (sediments).

    Between bodies it is at most `stem` on the medial axis; or `stems` gives rows of coordinates and D.
    """
    envelope = SaltEnvelope(regions)
    distance = envelope.distance(stem, stems, execution)
    return model_cube(envelope.grid, distance, np.float32, "pseudo-distance")
