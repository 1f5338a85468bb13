"""The diffraction stack of one survey, with its transpose: all that two dimensions and three share.

Shots pass in batches, so memory holds the maps, the extended image and about 256 MB of traces.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_finite, require_positive
from kernels._survey import Survey, seconds, time_delay
from kernels._velocity import Velocity, VelocityModel, velocity_model
from kernels.imaging._extensions import Extension, extension_axis, trace_bins
from kernels.imaging._filters import Filter, FilterBank
from kernels.imaging._lags import ImagePoints, Lag
from kernels.imaging._tile import SumSettings
from kernels.runtime import Execution
from rsf import Axis, Cube, Grid, ParameterError, require_memory, size_of, with_rank

if TYPE_CHECKING:
    from kernels.imaging._coarse_tables import CoarseTables

Model: TypeAlias = "Cube | VelocityModel | CoarseTables"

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

    Only in 3-D: maps keep every so many nodes, their `coarsening` (one number, or x, y and z's), and
    `weights` allow for obliquity and spreading.
    """

    velocity: Velocity | None = None
    traveltimes: "Cube | CoarseTables | None" = None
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
    y_lag: Lag = None
    y_positions: Axis | None = None
    coarsening: Sequence[int] | None = None
    weights: bool = True


class Stack(ABC):
    """Images are arrays on `axes`; gathers are [shot, receiver, time], with `time` counted from the shot."""

    _points_type: type[ImagePoints]
    # The kernels, and the corners of the tiles that they take.
    _migrate_tile: Callable[..., None]
    _model_tile: Callable[..., None]
    _corners: list[tuple[int, int]]
    # So many shots count as one, in a batch or a task.
    _together = 1

    def __init__(
        self, choices: Summation, survey: Survey, time: Axis, dtype: np.dtype, execution: Execution
    ) -> None:
        self._time, self._dtype, self._execution = time, dtype, execution
        largest, arrivals = choices.largest_angle, choices.arrivals
        require_positive(aperture=choices.aperture, largest_angle=largest, arrivals=arrivals)
        model, grid = _maps_or_velocity(choices, survey.dimensions)
        survey = survey.along(grid.z)
        self._grid, self._survey = grid, survey
        self.extension = axis = extension_axis(
            choices.extension, survey, min(largest, 90), choices.origin, choices.step, choices.size
        )
        self._bins = trace_bins(choices.extension, survey, axis)
        lateral = survey.dimensions - 1
        lags = [*[choices.x_lag, choices.y_lag][:lateral], choices.z_lag, choices.time_lag]
        positions = [choices.positions, choices.y_positions][:lateral]
        self._points = points = self._points_type(grid, time, lags, positions)
        further = (*[axis] * (choices.extension != "none"), *points.lags)
        self.axes = (*points.space, *further)
        size = size_of(further) * math.prod(points.shape) * dtype.itemsize
        require_memory(size, f"{size_of(further)} images", "lower size= or the lags")
        moveout = self._prepare(choices, model) / time.d
        wavelet = _timed(choices.wavelet)
        bank = FilterBank(time, choices.filter, moveout, wavelet, arrivals > 1, survey.dimensions)
        self._bank = bank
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
        self.batch = _batch_size(survey.shots, shot_bytes, self._together, execution)

    @abstractmethod
    def _prepare(self, choices: Summation, model: Model) -> float:
        """Make the maps and tiles. Return the most that a time changes from a trace to the next."""

    @abstractmethod
    def _sweeps(self) -> list[tuple[int, Any]]:
        """The kernel's passes over the traces, each with its lag's number."""

    @abstractmethod
    def _traces(self, shots: slice, samples: np.ndarray, live: ArrayLike) -> Any:
        """A batch's traces as the kernel takes them."""

    def at_image_points(self, values: np.ndarray) -> np.ndarray:
        """Values on the model's nodes [x, (y,) z], laid out as one image."""
        return self._grid.to_file(values[np.ix_(*self._points.chosen)])

    def in_batches(self, gathers: np.ndarray) -> Iterator[np.ndarray]:
        return (gathers[k : k + self.batch] for k in range(0, len(gathers), self.batch))

    def migrate(self, batches: Iterable[np.ndarray]) -> np.ndarray:
        shape = len(self._points.shifts), self.extension.n, *self._points.shape
        images = self._sum(shape, batches)
        return self._points.extract(images).reshape([axis.n for axis in self.axes[::-1]])

    def _sum(self, shape: tuple, batches: Iterable[np.ndarray]) -> np.ndarray:
        if not self._execution.cluster:
            return self._on_cpu(shape, batches, 0)

        def part(item: tuple[int, np.ndarray]) -> np.ndarray:
            return self._on_cpu(shape, [item[1]], item[0])

        def numbered() -> Iterator[tuple[int, np.ndarray]]:
            first = 0
            for batch in batches:
                yield first, batch
                first += len(batch)

        tasks = math.ceil(self._survey.shots / self.batch)
        return self._execution.sum(part, numbered(), "migrating", tasks)

    def _on_cpu(self, shape: tuple, batches: Iterable[np.ndarray], first: int) -> np.ndarray:
        images, sweeps = np.zeros(shape, self._dtype), self._sweeps()
        for shots, traces in self._filtered(batches, first):
            for number, (lag, sweep) in enumerate(sweeps):
                add = partial(self._migrate_tile, images[lag], sweep, traces)
                for tiles, _ in enumerate(self._execution.map(add, self._corners), start=1):
                    share = (number + tiles / len(self._corners)) / len(sweeps)
                    done = shots.start + int(share * (shots.stop - shots.start))
                    self._execution.report("migrating", done, self._survey.shots)
        return images

    def model(self, image: np.ndarray) -> Iterator[np.ndarray]:
        """The transpose of `migrate`, a few shots at a time."""
        require_finite(image, "the image")
        images = self._points.embed(image.astype(self._dtype), self.extension.n)
        sweeps, count = self._sweeps(), self._survey.shots
        together = min(self.batch, _MODELLED_TOGETHER * self._together)

        def some(first: int) -> np.ndarray:
            shots = slice(first, min(first + together, count))
            traces = self._traces(shots, self._silence(self._bins[shots].size), True)
            for (lag, sweep), corner in itertools.product(sweeps, self._corners):
                self._model_tile(images[lag], sweep, traces, corner)
            return self._bank.transpose(traces.samples).reshape(*self._bins[shots].shape, -1)

        return self._execution.spread(some, range(0, count, together), "modelling")

    def _filtered(
        self, batches: Iterable[np.ndarray], first: int = 0
    ) -> Iterator[tuple[slice, Any]]:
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


def _maps_or_velocity(choices: Summation, dimensions: int) -> tuple[Model, Grid]:
    """Whichever is given, and its grid."""
    if choices.velocity and not choices.traveltimes:
        velocity = velocity_model(choices.velocity, dimensions=dimensions)
        return velocity, velocity.grid
    if choices.velocity or not (maps := choices.traveltimes):
        raise ParameterError("give one of traveltimes= and velocity=")
    if choices.arrivals > 1:
        raise ParameterError("arrivals= needs velocity=, not traveltimes=")
    if not isinstance(maps, Cube):
        return maps, maps.grid
    return maps, Grid.of(maps.axes[:dimensions], dimensions, "traveltimes=")


def _batch_size(shots: int, shot_bytes: int, together: int, execution: Execution) -> int:
    require_memory(2 * shot_bytes, "the filtered traces of one shot")
    batches = math.ceil(shots / min(max(_BATCH_BYTES // shot_bytes, 1), _BATCH_SHOTS * together))
    if not execution.cluster:
        return math.ceil(shots / batches)
    # Each task pays for its own tables and image, but the client holds those in flight.
    return min(math.ceil(shots / max(batches, execution.cluster.slots)), _SHOTS_PER_TASK * together)


def _timed(wavelet: Cube | None) -> tuple[np.ndarray, np.ndarray] | None:
    if wavelet is None:
        return None
    require_finite(wavelet.data, "the wavelet")
    time = seconds(with_rank(wavelet.axes, 1, "the wavelet")[0], "the wavelet")
    return time.coordinates() - time_delay(wavelet), wavelet.data.ravel().astype(np.float64)


def default_aperture(grid: Grid) -> float:
    return 1.5 * (grid.z.last - grid.z.o)


def _reach(aperture: float | None, grid: Grid) -> float:
    reach = float(aperture or default_aperture(grid))
    # An aperture whose taper starts beyond the model needs no weights.
    width = math.hypot(*(axis.last - axis.o for axis in grid.axes[:-1]))
    return reach if reach < 2 * width else math.inf
