"""A generated section or cube of folded, faulted, thinly layered strata under water.

It is in the spirit of the sandbox experiments of Colletta et al. (1991). Each point is carried back
along the faults and out of the folds to the depth at which it was laid down; that depth is the
stratigraphic field, and velocity is a function of it and of burial.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kernels._cubes import model_cube, model_grid
from rsf import Axis, Cube, DataError, Geometry, Grid, Mesh, ParameterError, require_memory

_DEFAULT_AXES = Axis(601, 0, 10, "x", "m"), Axis(301, 0, 10, "z", "m")
_WATER, _SEA_FLOOR, _BASEMENT = 1500.0, 1800.0, 4000.0
_WATER_DEPTH = 0.07
_FORMATIONS = 7
_SUBSAMPLES = 4
_MOST_FAULTS = 100
_FAULT_NODES = 21


@dataclass(frozen=True)
class Sandbox:
    """A velocity in m/s, its stratigraphic `field` in metres, and its faults.

    A section's faults are points (x, z). A cube's are meshes, whose points run down one stick after
    another.
    """

    velocity: Cube
    field: Cube
    faults: list[Any]


def sandbox(geometry: Geometry | None = None, *, seed: int = 0, faults: int = 3) -> Sandbox:
    """The model for this seed, stretched over `geometry`: by default 6 km by 3 km, at 10 m.

    Halfway along y, a cube has the structure of the same seed's section.
    """
    if not 0 <= faults <= _MOST_FAULTS or seed < 0:
        raise ParameterError(f"faults= must be from 0 to {_MOST_FAULTS}, and seed= not negative")
    grid = model_grid(geometry or _DEFAULT_AXES, "the geometry")
    if min(grid.shape) < 2:
        sizes = " x ".join(map(str, grid.shape))
        raise DataError(f"the geometry is {sizes}, but needs two nodes each way")
    is_cube = len(grid.axes) == 3
    north = grid.axes[1] if is_cube else Axis(1, d=0)
    require_memory((100 + 16 * north.n) * grid.x.n * grid.z.n, "the model")
    random = np.random.default_rng(seed)
    height = grid.z.last - grid.z.o
    width, breadth = ((axis.last - axis.o) / height for axis in (grid.x, north))
    structure = _Structure(random, width, faults)
    column = _stratigraphic_column(random)
    strike = _Strike(random, width, breadth, faults)
    velocity, field = np.empty((2, grid.x.n, north.n, grid.z.n), np.float32)
    x, z = (axis.d / height * np.arange(axis.n) for axis in (grid.x, grid.z))
    for row, y in enumerate(np.linspace(-breadth, breadth, north.n) / 2):
        slowness = np.zeros((len(x), len(z)))
        # Averaging within each cell keeps dipping interfaces from diffracting like staircases.
        for k in range(_SUBSAMPLES):
            subsample = np.array([3 * k + 1, (1, 3, 0, 2)[k], k]) % _SUBSAMPLES
            across, along, down = ((subsample + 0.5) / _SUBSAMPLES - 0.5) / height
            depth = z + down * grid.z.d
            section = strike.section(y + along * north.d)
            age = structure.age(x[:, None] + across * grid.x.d, depth, section)
            slowness += 1 / _speed(depth, age, column)
        velocity[:, row] = _SUBSAMPLES / slowness
        field[:, row] = structure.age(x[:, None], z, strike.section(y)) * height
    top, down = (grid.z.last, -1) if grid.points_up else (grid.z.o, 1)

    def traces(y: float) -> list[np.ndarray]:
        found = structure.fault_traces(strike.section(y))
        return [[grid.x.o, top] + height * trace * [1, down] for trace in found]

    def cube(values: np.ndarray, label: str, unit: str) -> Cube:
        return model_cube(grid, grid.top_first(values.reshape(grid.shape)), np.float32, label, unit)

    return Sandbox(
        cube(velocity, "velocity", "m/s"),
        cube(field, "stratigraphic depth", "m"),
        _surfaces(traces, grid, breadth) if is_cube else traces(0),
    )


def _speed(depth: np.ndarray, age: np.ndarray, column: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    burial = np.clip((0.6 * depth + 0.4 * age - _WATER_DEPTH) / (1 - _WATER_DEPTH), 0, 1.1)
    rock = (_SEA_FLOOR + (_BASEMENT - _SEA_FLOOR) * burial) * np.interp(age, *column)
    return np.where(depth < _WATER_DEPTH, _WATER, np.maximum(rock, 1.05 * _WATER))


def _surfaces(
    traces: Callable[[float], list[np.ndarray]], grid: Grid, breadth: float
) -> list[Mesh]:
    """Each fault, joined up from its `traces` in evenly spaced sections."""
    sticks = np.array([traces(y) for y in np.linspace(-breadth, breadth, _FAULT_NODES) / 2])
    norths = np.linspace(grid.axes[1].o, grid.axes[1].last, _FAULT_NODES).repeat(_FAULT_NODES)
    corners = np.arange(_FAULT_NODES**2).reshape(_FAULT_NODES, -1)[:-1, :-1].reshape(-1, 1)
    halves = [0, 1, _FAULT_NODES + 1, 0, _FAULT_NODES + 1, _FAULT_NODES]
    return [
        Mesh(
            np.insert(fault.reshape(-1, 2), 1, norths, axis=1),
            (corners + halves).reshape(-1, 3),
            name=f"fault {k}",
            positive="elevation" if grid.points_up else "depth",
        )
        for k, fault in enumerate(sticks.swapaxes(0, 1), start=1)
    ]


class _Section(NamedTuple):
    """How the section at some y differs from the middle one."""

    # The faults stand at x * spread + shift; moved together, they cannot cross.
    spread: float
    shift: float
    # Factors on each fault's throw, and on the folds' height.
    slips: np.ndarray
    relief: float
    # What is added to each fold's phase, and to the depth of all strata.
    phases: np.ndarray
    sag: float


class _Strike:
    """Change along y: faults that bend, fan out and vary in throw, and folds that close as domes."""

    def __init__(
        self, random: np.random.Generator, width: float, breadth: float, faults: int
    ) -> None:
        def signed(low: float, high: float, count: int) -> np.ndarray:
            return np.asarray(random.choice([-1, 1], count) * random.uniform(low, high, count))

        self._width, self._length = width, max(width, breadth)
        self._skew, self._bend, self._fan = signed(0.7, 1, 3) * [0.2, 0.025, 0.3]
        self._slip_rates = 2 * np.pi / signed(2, 3.5, faults)
        self._phase_rates = signed(0.5, 1.2, 2)
        self._relief_rate, self._sag_rate = 2 * np.pi / signed(1.6, 2.4, 2)

    def section(self, y: float) -> _Section:
        """That at this distance from the middle."""
        share = y / self._length
        spread = 1 + self._fan * share
        aside = self._skew * share + self._bend * np.sin(2 * np.pi * share) + (1 - spread) / 2
        return _Section(
            spread,
            self._width * aside,
            1 + 0.45 * np.sin(self._slip_rates * y),
            1 - 0.25 * (1 - np.cos(self._relief_rate * y)),
            self._phase_rates * y,
            0.04 * np.sin(self._sag_rate * y),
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

    def _fault_x(self, fault: int, z: np.ndarray, section: _Section) -> np.ndarray:
        below = z - 0.5
        x = self._middles[fault] + self._leans[fault] * (below + 0.35 * below**2)
        return np.asarray(x * section.spread + section.shift)

    def fault_traces(self, section: _Section) -> list[np.ndarray]:
        z = np.linspace(0, 1, _FAULT_NODES)
        return [
            np.stack([self._fault_x(k, z, section), z], axis=1) for k in range(len(self._middles))
        ]

    def age(self, x: np.ndarray, z: np.ndarray, section: _Section) -> np.ndarray:
        """The depth at which each point was laid down."""
        heave, throw = np.zeros((2, *np.broadcast_shapes(x.shape, z.shape)))
        for fault, (lean, slip) in enumerate(
            zip(self._leans, self._throws * section.slips, strict=True)
        ):
            hanging = ((x - self._fault_x(fault, z, section)) * lean > 0) - 0.5
            heave += hanging * slip * lean
            throw += hanging * slip
        # Slip and folding grew while the upper strata were laid down.
        growth = 0.25 + 0.75 * np.tanh(2 * z)
        waves = zip(self._amplitudes, self._wavenumbers, self._phases + section.phases, strict=True)
        fold = sum(size * np.sin(rate * (x - heave) + phase) for size, rate, phase in waves)
        return np.asarray(z - growth * (throw + fold * section.relief + section.sag))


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
