"""The diffraction stack of one survey, with its transpose and its derivative.

Shots pass in batches, so memory holds the maps, the extended image and about 256 MB of traces.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_finite, require_positive
from kernels._survey import Survey, seconds, time_delay
from kernels._velocity import Velocity, VelocityModel, velocity_model
from kernels.imaging._branches import Branches
from kernels.imaging._extensions import Extension, extension_axis, trace_bins
from kernels.imaging._filters import Filter, FilterBank
from kernels.imaging._lags import ImagePoints, Lag
from kernels.imaging._maps import TraveltimeMaps, from_corner, layout_of
from kernels.imaging._summation import (
    differentiate_tile,
    migrate_tile,
    model_tile,
)
from kernels.imaging._tables import MapView, add_tile_gradient, tile_corners
from kernels.imaging._tile import SumSettings, Sweep, TraceBatch
from kernels.runtime import Execution, device_of
from rsf import Axis, Cube, Grid, ParameterError, require_memory, size_of, with_rank

_BATCH_BYTES = 256 << 20
_BATCH_SHOTS, _MODELLED_TOGETHER = 256, 4
_TRACES_PER_TASK, _SHOTS_PER_TASK = 256, 8


@dataclass(frozen=True)
class Summation:
    """The choices that migration, modelling and least squares share.

    Give `traveltimes`, maps along the survey, or a `velocity` in which to compute them every `spacing`
    metres; with more than one of `arrivals`, wavefronts are followed from every point instead.

    The `extension` has an axis of `origin`, `step` and `size`. Each lag is its largest value and
    optionally its step, in metres or seconds. `positions` are the only x to image.

    A trace reaches `aperture` metres either side of its midpoint (by default one and a half times the
    model's depth) and reflection angles up to `largest_angle` degrees. It is first filtered, and
    correlated with any `wavelet`.
    """

    velocity: Velocity | None = None
    traveltimes: Cube | None = None
    spacing: float | None = None
    arrivals: int = 1
    extension: Extension = "offset"
    origin: float | None = None
    step: float | None = None
    size: int | None = None
    x_lag: Lag = None
    z_lag: Lag = None
    time_lag: Lag = None
    positions: Axis | None = None
    aperture: float | None = None
    largest_angle: float = 50.0
    antialias: bool = True
    filter: Filter = "rho"
    wavelet: Cube | None = None


class DiffractionStack:
    """Images are arrays on `axes`; gathers are [shot, receiver, time], with `time` counted from the shot."""

    def __init__(
        self, choices: Summation, survey: Survey, time: Axis, dtype: np.dtype, execution: Execution
    ) -> None:
        self._time, self._dtype, self._execution = time, dtype, execution
        largest, arrivals = choices.largest_angle, choices.arrivals
        require_positive(aperture=choices.aperture, largest_angle=largest, arrivals=arrivals)
        model, grid = _maps_or_velocity(choices, survey.sources.shape[1])
        survey = survey.along(grid.z)
        self._grid, self._survey = grid, survey
        self.extension = axis = extension_axis(
            choices.extension, survey, min(largest, 90), choices.origin, choices.step, choices.size
        )
        self._bins = trace_bins(choices.extension, survey, axis)
        lags = choices.x_lag, choices.z_lag, choices.time_lag
        self._points = points = ImagePoints(grid, time, lags, choices.positions)
        further = (*[axis] * (choices.extension != "none"), *points.lags)
        self.axes = (*points.space, *further)
        size = size_of(self.axes) * dtype.itemsize * 3 ** bool(choices.positions)
        require_memory(size, f"{size_of(further)} images", "lower size= or the lags")
        self.maps: TraveltimeMaps | Branches
        if isinstance(model, Cube):
            self.maps = TraveltimeMaps.of(model, len(grid.axes))
            self.maps.require_cover(survey)
        elif arrivals > 1:
            self.maps = Branches(model, survey, arrivals, time.last, execution)
        else:
            self.maps = TraveltimeMaps.compute(model, survey, choices.spacing, execution)
        self._steps = _trace_steps(survey) * choices.antialias
        moveout = self._steps.sum(axis=-1).max() * self.maps.slowness / time.d
        wavelet = _timed(choices.wavelet)
        self._bank = bank = FilterBank(time, choices.filter, moveout, wavelet, arrivals > 1)
        self._settings = SumSettings(
            bank.padded.o,
            time.d,
            bank.rate,
            _reach(choices.aperture, grid),
            # From 90 degrees on, no angle is tapered.
            math.radians(largest) if largest < 90 else math.inf,
            math.radians(axis.o),
            math.radians(axis.d) if choices.extension == "angle" else 0.0,
            axis.n,
        )
        shot_bytes = self._bins.shape[1] * bank.levels * bank.padded.n * dtype.itemsize
        self.batch = _batch_size(survey.shots, shot_bytes, execution)
        self._corners = tile_corners(points.shape)

    def in_batches(self, gathers: np.ndarray) -> Iterator[np.ndarray]:
        return (gathers[k : k + self.batch] for k in range(0, len(gathers), self.batch))

    def migrate(self, batches: Iterable[np.ndarray]) -> np.ndarray:
        shape, maps = (len(self._points.shifts), self.extension.n, *self._points.shape), self.maps
        execution, count = self._execution, self._survey.shots
        if isinstance(maps, TraveltimeMaps) and (device := device_of(execution, "kernels.imaging")):
            from kernels.imaging._on_gpu import GpuImages

            resident = GpuImages(device, shape, self._dtype, maps.times)
            for shots, traces in self._filtered(batches):
                resident.add(self._sweeps(), traces)
                execution.report("migrating", shots.stop, count)
            images = resident.result()
        elif execution.cluster:

            def part(item: tuple[int, np.ndarray]) -> np.ndarray:
                return self._on_cpu(shape, [item[1]], item[0])

            items = zip(itertools.count(0, self.batch), batches)
            images = execution.sum(part, items, "migrating", math.ceil(count / self.batch))
        else:
            images = self._on_cpu(shape, batches, 0)
        return self._points.extract(images).reshape([axis.n for axis in self.axes[::-1]])

    def _on_cpu(self, shape: tuple, batches: Iterable[np.ndarray], first: int) -> np.ndarray:
        images, sweeps = np.zeros(shape, self._dtype), self._sweeps()
        for shots, traces in self._filtered(batches, first):
            for number, (lag, sweep) in enumerate(sweeps):
                add = partial(migrate_tile, images[lag], sweep, traces)
                for tiles, _ in enumerate(self._execution.map(add, self._corners), start=1):
                    share = (number + tiles / len(self._corners)) / len(sweeps)
                    done = shots.start + int(share * len(traces.sources))
                    self._execution.report("migrating", done, self._survey.shots)
        return images

    def model(self, image: np.ndarray) -> Iterator[np.ndarray]:
        """The transpose of `migrate`, a few shots at a time."""
        require_finite(image, "the image")
        images = self._points.embed(image.astype(self._dtype), self.extension.n)
        sweeps, count = self._sweeps(), self._survey.shots
        together = min(self.batch, _MODELLED_TOGETHER)

        def some(first: int) -> np.ndarray:
            shots = slice(first, min(first + together, count))
            traces = self._traces(shots, self._silence(self._bins[shots].size), True)
            for (lag, sweep), corner in itertools.product(sweeps, self._corners):
                model_tile(images[lag], sweep, traces, corner)
            return self._bank.transpose(traces.samples).reshape(*self._bins[shots].shape, -1)

        return self._execution.spread(some, range(0, count, together), "modelling")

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

    def _filtered(
        self, batches: Iterable[np.ndarray], first: int = 0
    ) -> Iterator[tuple[slice, TraceBatch]]:
        """Each batch overwrites the one before, since fresh memory costs as much as the filters."""
        quiet, room = replace(self._execution, progress=None), self._silence(0)

        def fill(part: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
            require_finite(part[0], "the gathers")
            self._bank.apply(*part)
            return np.asarray(part[0].any(axis=1))

        for batch in batches:
            shots, samples = slice(first, first + len(batch)), batch.reshape(-1, self._time.n)
            room = room if len(room) >= len(samples) else self._silence(len(samples))
            bank, cuts = (
                room[: len(samples)],
                range(_TRACES_PER_TASK, len(samples), _TRACES_PER_TASK),
            )
            parts = zip(np.split(samples, cuts), np.split(bank, cuts), strict=True)
            live = np.concatenate(list(quiet.map(fill, list(parts))))
            yield shots, self._traces(shots, bank, live)
            first = shots.stop

    def _silence(self, traces: int) -> np.ndarray:
        return np.zeros((traces, self._bank.levels, self._bank.padded.n), self._dtype)

    def _traces(self, shots: slice, samples: np.ndarray, live: ArrayLike) -> TraceBatch:
        """A batch's traces as the kernel takes them."""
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


def _maps_or_velocity(choices: Summation, dimensions: int) -> tuple[Cube | VelocityModel, Grid]:
    """Whichever is given, and its grid."""
    if choices.velocity and not choices.traveltimes:
        velocity = velocity_model(choices.velocity, dimensions=dimensions)
        return velocity, velocity.grid
    if choices.velocity or not (maps := choices.traveltimes):
        raise ParameterError("give one of traveltimes= and velocity=")
    if choices.arrivals > 1:
        raise ParameterError("arrivals= needs velocity=, not traveltimes=")
    return maps, Grid.of(maps.axes[:dimensions], dimensions, "traveltimes=")


def _batch_size(shots: int, shot_bytes: int, execution: Execution) -> int:
    require_memory(2 * shot_bytes, "the filtered traces of one shot")
    batches = math.ceil(shots / min(max(_BATCH_BYTES // shot_bytes, 1), _BATCH_SHOTS))
    if not execution.cluster:
        return math.ceil(shots / batches)
    # Each task pays for its own tables and image, but the client holds those in flight.
    return min(math.ceil(shots / max(batches, execution.cluster.slots)), _SHOTS_PER_TASK)


def _timed(wavelet: Cube | None) -> tuple[np.ndarray, np.ndarray] | None:
    if wavelet is None:
        return None
    require_finite(wavelet.data, "the wavelet")
    time = seconds(with_rank(wavelet.axes, 1, "the wavelet")[0], "the wavelet")
    return time.coordinates() - time_delay(wavelet), wavelet.data.ravel().astype(np.float64)


def _reach(aperture: float | None, grid: Grid) -> float:
    reach = float(aperture or 1.5 * (grid.z.last - grid.z.o))
    # An aperture whose taper starts beyond the model needs no weights.
    return reach if reach < 2 * (grid.x.last - grid.x.o) else math.inf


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
