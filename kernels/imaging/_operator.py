"""Kirchhoff summation as a linear operator on one survey, with its transpose and its derivative.

Shots pass in batches, so memory holds the maps, the extended image and about 256 MB of traces.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kernels._checks import require_finite, require_positive
from kernels._survey import Survey, seconds, time_delay
from kernels.imaging._branches import Branches
from kernels.imaging._extensions import Extension, extension_axis, trace_bins
from kernels.imaging._filters import Filter, FilterBank
from kernels.imaging._lags import Lag, Sampling
from kernels.imaging._maps import TraveltimeMaps, in_layout, layout_of
from kernels.imaging._summation import DIFFERENTIATE, MIGRATE, MODEL, Operator, Traces, sum_tile
from kernels.imaging._tables import TILE_COLUMNS, TILE_ROWS, Maps, Stations, add_tile_gradient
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

    velocity: Cube | None = None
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


class Kirchhoff:
    """Images are arrays on `axes`; gathers are [shot, receiver, time], with `time` counted from the shot."""

    def __init__(
        self, choices: Summation, survey: Survey, time: Axis, dtype: np.dtype, execution: Execution
    ) -> None:
        require_positive(
            aperture=choices.aperture, maxangle=choices.largest_angle, narrivals=choices.arrivals
        )
        self._time, self._dtype, self.execution = time, dtype, execution
        largest, model = choices.largest_angle, choices.velocity or choices.traveltimes
        if model is None or (choices.velocity and choices.traveltimes):
            raise ParameterError("give one of ttimes= and velocity=")
        self.grid = grid = Grid.of(
            model.axes[: 2 if choices.traveltimes else None],
            2,
            "the velocity" if choices.velocity else "ttimes",
        )
        self._survey = survey = survey.along(grid.z)
        self.extension = axis = extension_axis(
            choices.extension, survey, min(largest, 90), choices.origin, choices.step, choices.size
        )
        self._bins = trace_bins(choices.extension, survey, axis)
        self._sampling = Sampling(
            grid, time, choices.x_lag, choices.z_lag, choices.time_lag, choices.positions
        )
        self.axes = (
            *self._sampling.space,
            *[axis] * (choices.extension != "none"),
            *self._sampling.lags,
        )
        count = size_of(self.axes[2:])
        require_memory(
            size_of(self.axes) * dtype.itemsize * 3 ** bool(choices.positions),
            f"{count} images",
            "lower ne= or the lags",
        )
        self.maps: TraveltimeMaps | Branches
        if choices.velocity is None:
            if choices.arrivals > 1:
                raise ParameterError("narrivals= needs velocity=, not ttimes=")
            self.maps = TraveltimeMaps.of(model)
            self.maps.require_cover(survey)
        elif choices.arrivals > 1:
            self.maps = Branches(choices.velocity, survey, choices.arrivals, time.last, execution)
        else:
            self.maps = TraveltimeMaps.compute(choices.velocity, survey, choices.spacing, execution)
        self._steps = _trace_steps(survey) * choices.antialias
        moveout = self._steps.sum(axis=-1).max() * self.maps.slowness / time.d
        self._bank = bank = FilterBank(
            time, choices.filter, moveout, _timed(choices.wavelet), choices.arrivals > 1
        )
        self._operator = Operator(
            bank.padded.o,
            time.d,
            bank.rate,
            _reach(choices.aperture, grid),
            # From 90 degrees on, no angle is tapered.
            math.radians(largest) if largest < 90 else math.inf,
            math.radians(axis.o),
            math.radians(axis.d) if choices.extension == "angle" else 0.0,
        )
        shot_bytes = self._bins.shape[1] * bank.levels * bank.padded.n * dtype.itemsize
        require_memory(2 * shot_bytes, "the filtered traces of one shot")
        batches = math.ceil(survey.shots / min(max(_BATCH_BYTES // shot_bytes, 1), _BATCH_SHOTS))
        self.batch = math.ceil(survey.shots / batches)
        if execution.cluster:
            # Each task pays for its own tables and image, but the client holds those in flight.
            self.batch = min(
                self.batch, math.ceil(survey.shots / execution.cluster.slots), _SHOTS_PER_TASK
            )
        rows, columns = self._sampling.shape
        self._corners = list(
            itertools.product(range(0, rows, TILE_ROWS), range(0, columns, TILE_COLUMNS))
        )

    def in_batches(self, gathers: np.ndarray) -> Iterator[np.ndarray]:
        return (gathers[k : k + self.batch] for k in range(0, len(gathers), self.batch))

    def migrate(self, batches: Iterable[np.ndarray]) -> np.ndarray:
        shape = (len(self._sampling.shifts), self.extension.n, *self._sampling.shape)
        if isinstance(self.maps, TraveltimeMaps) and (
            device := device_of(self.execution, "kernels.imaging")
        ):
            from kernels.imaging._on_gpu import GpuImages

            resident = GpuImages(device, shape, self._dtype, self.maps.times)
            for shots, stations, traces in self._filtered(batches):
                resident.add(list(self._passes()), stations, traces)
                self.execution.report("migrating", shots.stop, self._survey.shots)
            images = resident.result()
        elif self.execution.cluster:

            def part(item: tuple[int, np.ndarray]) -> np.ndarray:
                return self._on_cpu(np.zeros(shape, self._dtype), [item[1]], item[0])

            items = zip(itertools.count(0, self.batch), batches)
            count = math.ceil(self._survey.shots / self.batch)
            images = self.execution.sum(part, items, "migrating", count)
        else:
            images = self._on_cpu(np.zeros(shape, self._dtype), batches, 0)
        return self._sampling.extract(images).reshape([axis.n for axis in self.axes[::-1]])

    def _on_cpu(self, images: np.ndarray, batches: Iterable[np.ndarray], first: int) -> np.ndarray:
        passes = list(self._passes())
        for shots, stations, traces in self._filtered(batches, first):
            for number, (lag, sides, operator) in enumerate(passes):
                add = partial(_tile, MIGRATE, images[lag], (sides, stations, traces, operator))
                for done, _ in enumerate(self.execution.map(add, self._corners), start=1):
                    share = (number + done / len(self._corners)) / len(passes)
                    self.execution.report(
                        "migrating",
                        shots.start + int(share * len(traces.sources)),
                        self._survey.shots,
                    )
        return images

    def model(self, image: np.ndarray) -> Iterator[np.ndarray]:
        """The transpose of `migrate`, a few shots at a time."""
        images = self._sampling.embed(image.astype(self._dtype), self.extension.n)
        passes = list(self._passes())
        count, together = self._survey.shots, min(self.batch, _MODELLED_TOGETHER)

        def some(first: int) -> np.ndarray:
            shots = slice(first, min(first + together, count))
            stations, traces = self._traces(shots, self._bins[shots].ravel() >= 0)
            for (lag, sides, operator), corner in itertools.product(passes, self._corners):
                sum_tile(MODEL, images[lag], corner, sides, stations, traces, operator)
            return self._bank.transpose(traces.samples).reshape(
                len(traces.sources), -1, self._time.n
            )

        return self.execution.spread(some, range(0, count, together), "modelling")

    def by_times(self, batches: Iterable[np.ndarray], image: np.ndarray) -> np.ndarray:
        """The derivative of the product of `image` and the migration, by the maps. There must be no lags."""
        ((_, sides, operator),) = self._passes()
        total, images = np.zeros(sides[0].times.shape), np.ascontiguousarray(image, self._dtype)
        for _, stations, traces in self._filtered(batches):
            differentiate = partial(
                _tile, DIFFERENTIATE, images, (sides, stations, traces, operator)
            )
            for corner, part in zip(
                self._corners, self.execution.map(differentiate, self._corners), strict=True
            ):
                add_tile_gradient(total, *corner, part)
        return total

    def _passes(self) -> Iterator[tuple[int, tuple[Maps, Maps], Operator]]:
        """Each lag, with each pair of branches."""
        maps, layout = self.maps, layout_of(self.grid)
        times = np.empty((0, 0, 0), np.float32)
        origins = np.empty((0, 2))
        cells: np.ndarray = np.empty((1, 0, 0, 0, 0), np.float32)
        if isinstance(maps, Branches):
            cells = maps.cells
        else:
            times, origins = maps.times, in_layout(self.grid, maps.origins)

        def side(shift: np.ndarray, branch: np.ndarray) -> Maps:
            rows, columns = self._sampling.nodes(shift)
            steps = [self.grid.axes[k].d for k in layout]
            return Maps(
                times,
                origins,
                rows,
                columns,
                steps[0] * rows,
                steps[1] * columns,
                layout[0] == 0,
                branch,
            )

        for lag, (shift, delay) in enumerate(self._sampling.shifts):
            operator = self._operator._replace(start=self._operator.start - 2 * delay)
            for first, second in itertools.product(cells, repeat=2):
                yield lag, (side(-shift, first), side(shift, second)), operator

    def _filtered(
        self, batches: Iterable[np.ndarray], first: int = 0
    ) -> Iterator[tuple[slice, Stations, Traces]]:
        quiet = replace(self.execution, progress=None)
        for batch in batches:
            require_finite(batch, "the gathers")
            shots, samples = slice(first, first + len(batch)), batch.reshape(-1, self._time.n)
            stations, traces = self._traces(
                shots, (self._bins[shots].ravel() >= 0) & samples.any(axis=1)
            )
            parts = [
                slice(k, k + _TRACES_PER_TASK) for k in range(0, len(samples), _TRACES_PER_TASK)
            ]
            for _ in quiet.map(
                lambda pair: self._bank.apply(*pair),
                [(samples[k], traces.samples[k]) for k in parts],
            ):
                pass
            yield shots, stations, traces
            first = shots.stop

    def _traces(self, shots: slice, live: np.ndarray) -> tuple[Stations, Traces]:
        """A batch's distinct positions, and its traces as the kernel takes them, all zero."""
        sources = self._survey.sources[shots]
        receivers = np.vstack(
            [self._survey.spread(shot) for shot in range(shots.start, shots.stop)]
        )
        points, stations = np.unique(np.vstack([sources, receivers]), axis=0, return_inverse=True)
        numbers = (
            self.maps.numbers(points) if isinstance(self.maps, Branches) else np.arange(len(points))
        )
        source_stations, receiver_stations = np.split(numbers[stations.ravel()], [len(sources)])
        shot_of = np.repeat(np.arange(len(sources)), self._bins.shape[1])
        used = np.flatnonzero(live)
        return self.maps.stations(points), Traces(
            np.zeros((len(receivers), self._bank.levels, self._bank.padded.n), self._dtype),
            source_stations,
            shot_of,
            receiver_stations,
            (sources[shot_of, 0] + receivers[:, 0]) / 2 - self.grid.x.o,
            self._steps[shots].reshape(-1, 2),
            self._bins[shots].ravel(),
            used[np.argsort(receiver_stations[used], kind="stable")],
        )


def _tile(action: int, image: np.ndarray, arguments: tuple, corner: tuple[int, int]) -> np.ndarray:
    return sum_tile(action, image, corner, *arguments)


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
        steps[..., 1] = [
            _nearest_neighbours(spread)
            for spread in survey.receivers.reshape(-1, steps.shape[1], 2)
        ]
    return steps


def _nearest_neighbours(points: np.ndarray) -> np.ndarray:
    distinct, index = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) == 1:
        return np.zeros(len(points))
    gaps = np.pad(np.linalg.norm(np.diff(distinct, axis=0), axis=1), 1, constant_values=np.inf)
    return np.minimum(gaps[:-1], gaps[1:])[index.ravel()]
