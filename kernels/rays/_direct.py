"""A survey's first arrivals: their times, and the rays that they take."""

from functools import cached_property
from typing import Any

import numpy as np

from kernels._survey import Survey
from kernels._velocity import Velocity, velocity_model
from kernels.rays._marching import solve_eikonal
from kernels.rays._paths import ray_lengths
from kernels.runtime import Execution
from rsf import warn


class DirectRays:
    """From each source to each receiver, in a smooth velocity."""

    def __init__(self, velocity: Velocity, survey: Survey, execution: Execution) -> None:
        self.grid, speed = velocity_model(velocity, dimensions=survey.dimensions)
        survey = survey.along(self.grid.z)
        self._slowness, self._execution = 1 / speed.astype(np.float64), execution
        self._sources = self.grid.locate(survey.sources, "sources")
        receivers = self.grid.locate(survey.receivers, "receivers")
        self._receivers = np.broadcast_to(receivers, (survey.shots, *receivers.shape[-2:]))

    def _map(self, shot: int) -> np.ndarray:
        return solve_eikonal(self._slowness, self.grid, self._sources[shot])

    @cached_property
    def times(self) -> np.ndarray:
        """[shot, receiver], in seconds."""
        from scipy.ndimage import map_coordinates

        def one(shot: int) -> np.ndarray:
            points = self._receivers[shot].T
            return np.asarray(map_coordinates(self._map(shot), points, order=1, mode="nearest"))

        return np.stack(list(self._execution.map(one, range(len(self._sources)))))

    @cached_property
    def lengths(self) -> Any:
        """A sparse matrix [trace, node] of metres. The row of a ray that misses its source is empty."""
        from scipy import sparse

        def one(shot: int) -> Any:
            steps, starts = [axis.d for axis in self.grid.axes], self._receivers[shot].copy()
            if len(steps) == 3:
                from kernels.rays._volume_paths import volume_ray_lengths

                spacing = np.array(steps, np.float64)
                return volume_ray_lengths(self._map(shot), spacing, self._sources[shot], starts)
            rows = ray_lengths(self._map(shot), steps[0], steps[1], self._sources[shot], starts)
            return sparse.csr_array(rows, (len(starts), self._slowness.size))

        matrix = sparse.vstack(list(self._execution.map(one, range(len(self._sources)))), "csr")
        if missed := int((np.diff(matrix.indptr) == 0).sum()):
            warn(f"{missed} of {matrix.shape[0]} rays miss their source, and are left out")
        return matrix
