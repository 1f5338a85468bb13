"""The diffraction stack of a 2-D survey, with its derivative by the traveltimes."""

import itertools
from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from kernels._survey import Survey
from kernels._velocity import VelocityModel
from kernels.imaging._branches import Branches
from kernels.imaging._lags import SectionPoints
from kernels.imaging._maps import TraveltimeMaps, from_corner, layout_of
from kernels.imaging._stack import Model, Stack, Summation
from kernels.imaging._summation import differentiate_tile, migrate_tile, model_tile
from kernels.imaging._tables import MapView, add_tile_gradient, tile_corners
from kernels.imaging._tile import Sweep, TraceBatch
from kernels.runtime import device_of
from rsf import Cube, DataError, ParameterError


class DiffractionStack(Stack):
    maps: TraveltimeMaps | Branches
    _points: SectionPoints
    _points_type = SectionPoints
    _migrate_tile, _model_tile = staticmethod(migrate_tile), staticmethod(model_tile)

    def _prepare(self, choices: Summation, model: Model) -> float:
        survey, execution, arrivals = self._survey, self._execution, choices.arrivals
        if any(
            each is not None for each in (choices.y_lag, choices.y_positions, choices.coarsening)
        ):
            raise ParameterError("y_lag=, y_positions= and coarsening= are for 3-D surveys")
        if isinstance(model, Cube):
            self.maps = TraveltimeMaps.of(model, 2)
            self.maps.require_cover(survey)
        elif not isinstance(model, VelocityModel):
            raise DataError("traveltimes= is 3-D, but the survey is 2-D")
        elif arrivals > 1:
            self.maps = Branches(model, survey, arrivals, self._time.last, execution)
        else:
            self.maps = TraveltimeMaps.compute(model, survey, choices.spacing, execution)
        self._steps = _trace_steps(survey) * choices.antialias
        self._corners = tile_corners(self._points.shape)
        return float(self._steps.sum(axis=-1).max() * self.maps.slowness)

    def _sum(self, shape: tuple, batches: Iterable[np.ndarray]) -> np.ndarray:
        maps, execution = self.maps, self._execution
        if isinstance(maps, Branches) or not (device := device_of(execution, "kernels.imaging")):
            return super()._sum(shape, batches)
        from kernels.imaging._on_gpu import GpuImages

        resident = GpuImages(device, shape, self._dtype, maps.times)
        for shots, traces in self._filtered(batches):
            resident.add(self._sweeps(), traces)
            execution.report("migrating", shots.stop, self._survey.shots)
        return resident.result()

    def by_times(self, gathers: np.ndarray, image: np.ndarray) -> np.ndarray:
        """The derivative of the product of `image` and the migration, by the maps. There must be no lags."""
        ((_, sweep),), image = self._sweeps(), np.ascontiguousarray(image, self._dtype)
        total = np.zeros(sweep.source_maps.times.shape)
        for _, traces in self._filtered(self.in_batches(gathers)):
            differentiate = partial(differentiate_tile, image, sweep, traces)
            for k, part in enumerate(self._execution.map(differentiate, self._corners)):
                add_tile_gradient(total, *self._corners[k], part)
        return total

    def _sweeps(self) -> list[tuple[int, Sweep]]:
        """Each lag's number, with each pair of branches."""
        maps, layout, sweeps = self.maps, layout_of(self._grid), []
        times, origins = np.empty((0, 0, 0), np.float32), np.empty((0, 2))
        cells: np.ndarray = np.empty((1, 0, 0, 0, 0), np.float32)
        if isinstance(maps, Branches):
            cells = maps.cells
        else:
            times, origins = maps.times, from_corner(self._grid, maps.origins, layout)

        def view(shift: np.ndarray, branch: np.ndarray) -> MapView:
            rows, columns = self._points.nodes(shift)
            down, across = (self._grid.axes[k].d for k in layout)
            places = down * rows, across * columns
            return MapView(times, origins, rows, columns, *places, layout[0] == 0, branch)

        for lag, (shift, delay) in enumerate(self._points.shifts):
            settings = self._settings._replace(start=self._settings.start - 2 * delay)
            for first, second in itertools.product(cells, repeat=2):
                sweeps.append((lag, Sweep(view(-shift, first), view(shift, second), settings)))
        return sweeps

    def _traces(self, shots: slice, samples: np.ndarray, live: ArrayLike) -> TraceBatch:
        sources, bins = self._survey.sources[shots], self._bins[shots].ravel()
        receivers = np.vstack([self._survey.spread(k) for k in range(shots.start, shots.stop)])
        stations, numbers = self.maps.stations(np.vstack([sources, receivers]))
        source_stations, receiver_stations = np.split(numbers, [len(sources)])
        shot_of = np.repeat(np.arange(len(sources)), self._bins.shape[1])
        used = np.flatnonzero(np.logical_and(bins >= 0, live))
        horizontal = range(sources.shape[1] - 1)
        return TraceBatch(
            samples,
            stations,
            source_stations,
            shot_of,
            receiver_stations,
            from_corner(self._grid, (sources[shot_of] + receivers) / 2, horizontal),
            self._steps[shots].reshape(-1, 2),
            bins,
            used[np.argsort(receiver_stations[used], kind="stable")],
        )


def _trace_steps(survey: Survey) -> np.ndarray:
    """How far source and receiver move from a trace to its neighbour, [shot, receiver, 2]."""
    steps = np.zeros((survey.shots, len(survey.spread(0)), 2))
    moving = survey.receivers.ndim == 3
    if steps.shape[1] == 1:
        steps[:, 0] = np.outer(_nearest_neighbours(survey.sources), [1, moving])
    else:
        spreads = survey.receivers if moving else [survey.receivers]
        steps[..., 1] = [_nearest_neighbours(spread) for spread in spreads]
    return steps


def _nearest_neighbours(points: np.ndarray) -> np.ndarray:
    distinct, index = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) == 1:
        return np.zeros(len(points))
    gaps = np.pad(np.linalg.norm(np.diff(distinct, axis=0), axis=1), 1, constant_values=np.inf)
    return np.minimum(gaps[:-1], gaps[1:])[index.ravel()]
