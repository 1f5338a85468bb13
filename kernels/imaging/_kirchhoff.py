"""Common-image gathers by first-arrival Kirchhoff depth migration.

Shots pass in batches, so memory holds the maps, the extended image and about 256 MB of traces.
"""

import math
from functools import partial

import numpy as np

from kernels._checks import require_finite, require_positive
from kernels._execution import Execution
from kernels._survey import Survey
from kernels.imaging._extensions import Extension, extension_axis, trace_bins
from kernels.imaging._filters import Filter, FilterBank
from kernels.imaging._maps import TraveltimeMaps
from kernels.imaging._summation import TILE_COLUMNS, TILE_ROWS, Operator, Traces, migrate_tile
from rsf import Cube, Grid, ParameterError, Stream, floating, require_memory

_BATCH_BYTES = 256 << 20
_BATCH_SHOTS = 256
_TRACES_PER_TASK = 256


def kirchhoff(
    gathers: Cube | Stream,
    survey: Survey,
    *,
    velocity: Cube | None = None,
    traveltimes: Cube | None = None,
    extension: Extension = "offset",
    origin: float | None = None,
    step: float | None = None,
    size: int | None = None,
    aperture: float | None = None,
    largest_angle: float = 50.0,
    antialias: bool = True,
    filter: Filter = "rho",
    spacing: float | None = None,
    delay: float | None = None,
    execution: Execution = Execution(),
) -> Cube:
    """Migrate gathers onto the model's axes and an `extension` axis of `origin`, `step`, `size`.

    Give `traveltimes`, maps along the survey, or a `velocity` in which to compute them every
    `spacing` metres. A trace reaches `aperture` metres either side of its midpoint (by default one
    and a half times the model's depth) and reflection angles up to `largest_angle` degrees.
    `delay` overrides the gathers' tdelay. Stacking the result along its last axis gives the image.
    """
    require_positive(aperture=aperture, maxangle=largest_angle)
    time = survey.time_axis(gathers, delay)
    axis = extension_axis(extension, survey, min(largest_angle, 90), origin, step, size)
    bins = trace_bins(extension, survey, axis)
    if velocity is not None and traveltimes is None:
        require_memory(4 * axis.n * velocity.data.size, f"{axis.n} images", "lower ne=")
        maps = TraveltimeMaps.compute(velocity, survey, spacing, execution)
    elif traveltimes is not None and velocity is None:
        maps = TraveltimeMaps.of(traveltimes)
        maps.require_cover(survey)
    else:
        raise ParameterError("give one of ttimes= and velocity=")
    dtype, (rows, columns) = floating(gathers.dtype), maps.times.shape[1:]
    require_memory(axis.n * rows * columns * dtype.itemsize, f"{axis.n} images", "lower ne=")
    image = np.zeros((axis.n, rows, columns), dtype)

    steps = _trace_steps(survey) * antialias
    bank = FilterBank(time, filter, steps.sum(axis=-1).max() * maps.slowness / time.d)
    operator = Operator(
        bank.padded.o,
        time.d,
        bank.rate,
        _reach(aperture, maps.grid),
        # From 90 degrees on, no angle is tapered.
        math.radians(largest_angle) if largest_angle < 90 else math.inf,
        math.radians(axis.o),
        math.radians(axis.d) if extension == "angle" else 0.0,
    )
    tiles = [(i, k) for i in range(0, rows, TILE_ROWS) for k in range(0, columns, TILE_COLUMNS)]
    shot_bytes = bins.shape[1] * bank.levels * bank.padded.n * dtype.itemsize
    require_memory(2 * shot_bytes, "the filtered traces of one shot")
    batches = math.ceil(survey.shots / min(max(_BATCH_BYTES // shot_bytes, 1), _BATCH_SHOTS))
    count = math.ceil(survey.shots / batches)
    first = 0
    for batch in gathers.stream().panels(2, count * bins.shape[1] * time.n):
        require_finite(batch, "the gathers")
        shots = slice(first, first + len(batch))
        samples = batch.reshape(-1, time.n)
        points, traces = _traces(
            samples, survey, shots, bins, steps, bank, maps.grid.x.o, execution
        )
        migrate = partial(
            _migrate, image, (maps.for_kernel(), maps.stations(points), traces, operator)
        )
        for done, _ in enumerate(execution.map(migrate, tiles), start=1):
            execution.report("migrating", first + len(batch) * done // len(tiles), survey.shots)
        first = shots.stop
    return Cube(image, (*maps.grid.file_axes, axis), {"label": "image"})


def _reach(aperture: float | None, grid: Grid) -> float:
    reach = float(aperture or 1.5 * (grid.z.last - grid.z.o))
    # An aperture whose taper starts beyond the model needs no weights.
    return reach if reach < 2 * (grid.x.last - grid.x.o) else math.inf


def _migrate(image: np.ndarray, arguments: tuple, tile: tuple[int, int]) -> None:
    migrate_tile(image, *tile, *arguments)


def _traces(
    samples: np.ndarray,
    survey: Survey,
    shots: slice,
    bins: np.ndarray,
    steps: np.ndarray,
    bank: FilterBank,
    first_x: float,
    execution: Execution,
) -> tuple[np.ndarray, Traces]:
    """A batch's distinct positions, and its traces as the kernel takes them."""
    sources = survey.sources[shots]
    receivers = np.vstack([survey.spread(shot) for shot in range(shots.start, shots.stop)])
    points, stations = np.unique(np.vstack([sources, receivers]), axis=0, return_inverse=True)
    source_stations, receiver_stations = np.split(stations.ravel(), [len(sources)])
    shot_of = np.repeat(np.arange(len(sources)), bins.shape[1])
    filtered = np.zeros((len(samples), bank.levels, bank.padded.n), floating(samples.dtype))
    parts = [slice(k, k + _TRACES_PER_TASK) for k in range(0, len(samples), _TRACES_PER_TASK)]
    for _ in execution.map(lambda part: bank.apply(samples[part], filtered[part]), parts):
        pass
    live = np.flatnonzero((bins[shots].ravel() >= 0) & samples.any(axis=1))
    return points, Traces(
        filtered,
        source_stations,
        shot_of,
        receiver_stations,
        (sources[shot_of, 0] + receivers[:, 0]) / 2 - first_x,
        steps[shots].reshape(-1, 2),
        bins[shots].ravel(),
        live[np.argsort(receiver_stations[live], kind="stable")],
    )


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
