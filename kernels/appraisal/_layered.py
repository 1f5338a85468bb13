"""Velocity models with an interpretation's layers and a migration's values (thesis, section III.2.5)."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from kernels._checks import require_finite, require_positive, require_same_grid
from kernels._cubes import model_cube, model_grid, without_air
from kernels._velocity import Velocity, VelocityModel, require_speed, velocity_model
from kernels.numerics import gaussian
from rsf import Cube, DataError, Grid, ParameterError, size_of

ModelKind = Literal["block", "wire", "reflectivity", "density"]

_MOST_LAYERS, _ESTIMATED_FROM = 256, 16
# The smoothing is estimated from so many cosines, by the number of dimensions.
_LONGEST_WAVES = {2: 20_000, 3: 60_000}
# No contrast may take a velocity below this share of the migration's.
_LEAST = 0.3
# The velocities of sea water. A layer with more than this share of them is the sea itself.
_WATER, _SEA = (1450, 1550), 0.8


@dataclass(frozen=True)
class LayeredModel:
    """A `velocity`; for its kind only, a `density` in kg/m3, or the `smoothing` used in metres."""

    velocity: Cube
    density: Cube | None = None
    smoothing: float | None = None


class EarthModel(NamedTuple):
    """Arrays [x, (y,) z]."""

    velocity: np.ndarray
    density: np.ndarray | None = None


@dataclass(frozen=True)
class Layering:
    """How layers are put into a smooth `background`. Only reflectivity has a `smoothing`, in metres.

    With `rock_only`, the water in a layer that reaches up past the sea floor is left out of its velocity.
    """

    background: VelocityModel
    kind: ModelKind
    smoothing: float | None
    rock_only: bool = False

    def fitted(self, layers: list[np.ndarray]) -> "Layering":
        """With one smoothing for all these `layers`, so that no candidate gains by its own."""
        require_positive(smoothing=self.smoothing)
        if self.kind != "reflectivity":
            return replace(self, smoothing=None)
        widths = (estimate_smoothing(each, self.background) for each in layers[:_ESTIMATED_FROM])
        return replace(self, smoothing=self.smoothing or float(np.median(list(widths))))

    def model(self, numbers: np.ndarray, velocities: Sequence[float] | None = None) -> EarthModel:
        """That of these layer numbers; the layers' `velocities` are by default the background's."""
        grid, smooth = self.background
        known = np.array(velocities or (), np.float64)
        blocks = known[numbers] if velocities else self._blocks(numbers)
        if self.kind == "block":
            return EarthModel(blocks)
        if self.kind == "density":
            # Gardner, Gardner and Gregory (1974).
            return EarthModel(smooth, 310 * blocks**0.25)
        if self.kind == "wire":
            contrast = _jumps(blocks)
        elif self.smoothing:
            contrast = blocks - 1 / gaussian(1 / blocks, [self.smoothing / a.d for a in grid.axes])
        else:
            raise ParameterError(f"kind={self.kind} must be block, wire, reflectivity or density")
        return EarthModel(np.maximum(smooth + contrast, _LEAST * smooth))

    def _blocks(self, numbers: np.ndarray) -> np.ndarray:
        smooth, flat = self.background.values, numbers.ravel()
        water = (smooth > _WATER[0]) & (smooth < _WATER[1]) & self.rock_only
        water &= np.bincount(flat, water.ravel())[numbers] <= _SEA * np.bincount(flat)[numbers]
        means = np.zeros(int(flat.max()) + 1)
        means[numbers[~water]] = block_velocities(numbers[~water], smooth[~water])
        return np.asarray(means[numbers])


def layered_model(
    layers: Cube,
    velocity: Velocity | None = None,
    kind: ModelKind = "reflectivity",
    *,
    smoothing: float | None = None,
    velocities: Sequence[float] | None = None,
) -> LayeredModel:
    """The macro-layered model of a cube of layer numbers, from a smooth migration `velocity`.

    `velocities` are those of layers 0, 1 and so on, where they are known; a block model then needs
    no `velocity`. `smoothing` is that of equation 124, by default estimated from the two cubes.
    """
    if velocity is not None:
        grid, smooth = any_velocity(velocity)
    elif kind == "block" and velocities:
        grid = model_grid(layers.axes, "the layers")
        smooth = np.ones(grid.shape, np.float32)
    else:
        raise ParameterError("give velocity=; only kind=block with velocities= can do without")
    numbers = layer_numbers(layers, grid, "the layers")
    if velocities:
        require_speed(velocities=min(velocities))
        if numbers.max() >= len(velocities):
            raise ParameterError(
                f"the layers run up to {numbers.max()}, so velocities= needs {numbers.max() + 1}"
            )
    layering = Layering(VelocityModel(grid, smooth), kind, smoothing).fitted([numbers])
    speed, density = layering.model(numbers, velocities)
    if velocity is None:
        # The waves take NaN for the air.
        speed = np.where(np.isnan(require_same_grid(layers, grid, "the layers")), np.nan, speed)
    return LayeredModel(
        model_cube(grid, speed, smooth.dtype, "velocity", "m/s"),
        None if density is None else model_cube(grid, density, smooth.dtype, "density", "kg/m3"),
        layering.smoothing,
    )


def any_velocity(velocity: Velocity, name: str = "the velocity") -> VelocityModel:
    """The checked velocity of a section or of a volume, whichever it is."""
    if isinstance(velocity, VelocityModel):
        return velocity
    return velocity_model(velocity, name, 2 + (size_of(velocity.axes[2:]) > 1))


def layer_numbers(layers: Cube, grid: Grid, name: str) -> np.ndarray:
    """The checked layer of each node [x, (y,) z]. The top one runs on through the air, which is NaN."""
    values = without_air(require_same_grid(layers, grid, name), grid)
    require_finite(values, name)
    if (values != np.round(values)).any() or not 0 <= values.min() <= values.max() < _MOST_LAYERS:
        raise DataError(
            f"{name} must hold whole layer numbers from 0 to {_MOST_LAYERS - 1}, but runs from "
            f"{values.min():g} to {values.max():g}; LabelLayers makes them from a field"
        )
    return np.ascontiguousarray(values, np.uint8)


def block_velocities(numbers: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """Equation 122: at each node, the reciprocal of its layer's mean slowness."""
    flat = numbers.ravel()
    return np.asarray(np.bincount(flat)[numbers] / np.bincount(flat, 1 / velocity.ravel())[numbers])


def _jumps(blocks: np.ndarray) -> np.ndarray:
    """The contrast of velocity on each boundary, and zero elsewhere."""
    down, slowest = np.diff(blocks, prepend=blocks[..., :1]), blocks
    # A steep boundary has few vertical jumps; its wire lies on the faster side.
    for axis, size in enumerate(blocks.shape[:-1]):
        for step in (-1, 1):
            slowest = np.minimum(slowest, blocks.take(np.arange(size) + step, axis, mode="clip"))
    return np.where((down != 0) | (np.roll(down, -1, axis=-1) != 0), down, blocks - slowest)


def estimate_smoothing(numbers: np.ndarray, background: VelocityModel) -> float:
    """The Gaussian width, in metres, at which smoothed layers best explain the migration's slowness.

    Each width is tried with the layers' best slownesses and a trend with depth. Gradients are compared,
    since a width shows at the boundaries and not in the layers' means.
    """
    from scipy.fft import dctn
    from scipy.optimize import minimize_scalar

    grid, velocity = background
    cell, depth = min(axis.d for axis in grid.axes), grid.z.last - grid.z.o
    wavenumbers = [np.pi * np.arange(a.n) / (a.n * a.d) for a in grid.axes]
    squares = functools.reduce(np.add.outer, [each**2 for each in wavenumbers])
    kept = np.argsort(squares, axis=None)[1 : _LONGEST_WAVES[len(grid.axes)]]
    squares = squares.ravel()[kept]

    def spectrum(values: np.ndarray) -> np.ndarray:
        cosines = dctn(values.astype(np.float64), norm="ortho")
        return np.asarray(cosines.ravel()[kept] * squares**0.5)

    height = np.broadcast_to(np.linspace(0, 1, grid.z.n), grid.shape)
    shapes = itertools.chain((numbers == k for k in np.unique(numbers)[1:]), [height, height**2])
    terms, target = np.stack([spectrum(each) for each in shapes]), spectrum(1 / velocity)

    def misfit(logarithm: float) -> float:
        smoothed = terms * np.exp(-0.5 * np.exp(2 * logarithm) * squares)
        fit = np.linalg.lstsq(smoothed @ smoothed.T, smoothed @ target)[0]
        return float(np.sum((fit @ smoothed - target) ** 2))

    trials = np.linspace(np.log(cell), np.log(max(depth / 4, 2 * cell)), 16)
    best = int(np.argmin([misfit(each) for each in trials]))
    bounds = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
    return float(np.exp(minimize_scalar(misfit, bounds=bounds, options={"xatol": 0.01}).x))
