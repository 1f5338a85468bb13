"""A generated section of folded, faulted, thinly layered strata under water.

It is in the spirit of the sandbox experiments of Colletta et al. (1991). Each point is carried back
along the faults and out of the folds to the depth at which it was laid down; that depth is the
stratigraphic field, and velocity is a function of it and of burial.
"""

from dataclasses import dataclass

import numpy as np

from kernels._cubes import model_cube
from rsf import Axis, Cube, DataError, Geometry, Grid, ParameterError, require_memory, size_of

_DEFAULT_AXES = Axis(601, 0, 10, "x", "m"), Axis(301, 0, 10, "z", "m")
_WATER, _SEA_FLOOR, _BASEMENT = 1500.0, 1800.0, 4000.0
_WATER_DEPTH = 0.07
_FORMATIONS = 7
_SUBSAMPLES = 4
_MOST_FAULTS = 100


@dataclass(frozen=True)
class Sandbox:
    """A velocity in m/s, its stratigraphic `field` in metres, and each fault's points (x, z)."""

    velocity: Cube
    field: Cube
    faults: list[np.ndarray]


def sandbox(geometry: Geometry | None = None, *, seed: int = 0, faults: int = 3) -> Sandbox:
    """The section for this seed, stretched over `geometry`: by default 6 km by 3 km, at 10 m."""
    if not 0 <= faults <= _MOST_FAULTS or seed < 0:
        raise ParameterError(f"faults= must be from 0 to {_MOST_FAULTS}, and seed= not negative")
    grid = Grid.of(geometry or _DEFAULT_AXES, 2, "the geometry")
    if min(grid.shape) < 2:
        raise DataError(f"the geometry is {grid.x.n} x {grid.z.n}, but needs two nodes each way")
    require_memory(100 * size_of(grid.axes), "the model")
    random = np.random.default_rng(seed)
    height = grid.z.last - grid.z.o
    structure = _Structure(random, (grid.x.last - grid.x.o) / height, faults)
    ages, contrasts = _stratigraphic_column(random)
    x, z = (axis.d / height * np.arange(axis.n) for axis in grid.axes)
    slowness = np.zeros(grid.shape)
    # Averaging within each cell keeps dipping interfaces from diffracting like staircases.
    for k in range(_SUBSAMPLES):
        subsample = np.array([(3 * k + 1) % _SUBSAMPLES, k])
        across, down = ((subsample + 0.5) / _SUBSAMPLES - 0.5) / height
        depth = z + down * grid.z.d
        age = structure.age(x[:, None] + across * grid.x.d, depth)
        burial = np.clip((0.6 * depth + 0.4 * age - _WATER_DEPTH) / (1 - _WATER_DEPTH), 0, 1.1)
        rock = (_SEA_FLOOR + (_BASEMENT - _SEA_FLOOR) * burial) * np.interp(age, ages, contrasts)
        slowness += 1 / np.where(depth < _WATER_DEPTH, _WATER, np.maximum(rock, 1.05 * _WATER))
    velocity, field = _SUBSAMPLES / slowness, structure.age(x[:, None], z) * height
    top, down = (grid.z.last, -1) if grid.points_up else (grid.z.o, 1)
    return Sandbox(
        model_cube(grid, grid.top_first(velocity), np.float32, "velocity", "m/s"),
        model_cube(grid, grid.top_first(field), np.float32, "stratigraphic depth", "m"),
        [[grid.x.o, top] + height * trace * [1, down] for trace in structure.fault_traces()],
    )


class _Structure:
    """Folds and faults in a section of unit height and this `width`."""

    def __init__(self, random: np.random.Generator, width: float, faults: int) -> None:
        self._wavenumbers = 2 * np.pi / (np.array([1.7, 0.8]) * random.uniform(0.85, 1.2, 2))
        self._amplitudes = np.array([0.075, 0.018]) * random.uniform(0.8, 1.2, 2)
        self._phases = random.uniform(0, 2 * np.pi, 2)
        room = width / (faults + 1)
        self._middles = room * (1 + np.arange(faults) + random.uniform(-0.12, 0.12, faults))
        # Faults lean toward a graben at the centre, and steepen where they would otherwise cross.
        toward_centre = np.where(np.arange(faults) < faults / 2, 1, -1)
        self._leans = toward_centre * min(0.6, 0.65 * room) * random.uniform(0.8, 1, faults)
        self._throws = random.uniform(0.04, 0.07, faults) * min(1, 3 / max(faults, 1))

    def _fault_x(self, fault: int, z: np.ndarray) -> np.ndarray:
        below = z - 0.5
        return np.asarray(self._middles[fault] + self._leans[fault] * (below + 0.35 * below**2))

    def fault_traces(self) -> list[np.ndarray]:
        z = np.linspace(0, 1, 21)
        return [np.stack([self._fault_x(k, z), z], axis=1) for k in range(len(self._middles))]

    def age(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The depth at which each point was laid down."""
        heave, throw = np.zeros((2, *np.broadcast_shapes(x.shape, z.shape)))
        for fault, (lean, slip) in enumerate(zip(self._leans, self._throws, strict=True)):
            hanging = ((x - self._fault_x(fault, z)) * lean > 0) - 0.5
            heave += hanging * slip * lean
            throw += hanging * slip
        # Slip and folding grew while the upper strata were laid down.
        growth = 0.25 + 0.75 * np.tanh(2 * z)
        waves = zip(self._amplitudes, self._wavenumbers, self._phases, strict=True)
        fold = sum(size * np.sin(rate * (x - heave) + phase) for size, rate, phase in waves)
        return np.asarray(z - growth * (throw + fold))


def _stratigraphic_column(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Ages, and the factor on velocity at each: thick formations made of thin beds."""
    ages = np.linspace(-0.4, 1.4, 7200)
    factors = np.ones(len(ages))
    for thickness, contrast in ((1 / _FORMATIONS, 0.05), (0.012, 0.025)):
        count = int(4 / thickness)
        tops = ages[0] + np.cumsum(thickness * random.uniform(0.5, 1.5, count))
        steps = contrast * (-1) ** np.arange(count) * random.uniform(0.2, 1.4, count)
        factors += steps[np.searchsorted(tops, ages)]
    return ages, factors
