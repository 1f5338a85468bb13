"""Velocity models with an interpretation's layers and a migration's values (thesis, section III.2.5)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from kernels._checks import (
    random_numbers,
    require_finite,
    require_positive,
    require_same_grid,
    require_speed,
    velocity_model,
)
from kernels._cubes import model_cube, typical_gradient
from kernels.signal._smoothing import gaussian
from rsf import Cube, DataError, Grid, ParameterError

Kind = Literal["block", "wire", "reflectivity", "density"]

_MOST_LAYERS = 256
# No contrast may take a velocity below this share of the migration's.
_LEAST = 0.3


@dataclass(frozen=True)
class LayeredModel:
    """A `velocity`; for its kind only, a `density` in kg/m3, or the `smoothing` used in metres."""

    velocity: Cube
    density: Cube | None = None
    smoothing: float | None = None


def layered_model(
    layers: Cube,
    velocity: Cube | None = None,
    kind: Kind = "reflectivity",
    *,
    smoothing: float | None = None,
    velocities: Sequence[float] | None = None,
) -> LayeredModel:
    """The macro-layered model of a cube of layer numbers, from a smooth migration `velocity`.

    `velocities` are those of layers 0, 1 and so on, where they are known; a block model then needs
    no `velocity`. `smoothing` is that of equation 124, by default estimated from the two cubes.
    """
    if velocity is not None:
        grid, smooth = velocity_model(velocity)
    elif kind == "block" and velocities:
        grid = Grid.of(layers.axes, 2, "the layers")
        smooth = np.ones(grid.shape, np.float32)
    else:
        raise ParameterError("give velocity=; only kind=block with velocities= can do without")
    numbers = layer_numbers(layers, grid, "the layers")
    blocks = block_velocities(numbers, smooth)
    if velocities:
        require_speed(velocities=min(velocities))
        if numbers.max() >= len(velocities):
            raise ParameterError(
                f"the layers run up to {numbers.max()}, so velocities= needs {numbers.max() + 1}"
            )
        blocks = np.asarray(velocities, np.float64)[numbers]
    if kind == "reflectivity" and smoothing is None:
        smoothing = estimate_smoothing(numbers, smooth, grid)
    speed, density = layered_values(blocks, smooth, grid, kind, smoothing)
    return LayeredModel(
        model_cube(grid, speed, smooth.dtype, "velocity", "m/s"),
        None if density is None else model_cube(grid, density, smooth.dtype, "density", "kg/m3"),
        smoothing if kind == "reflectivity" else None,
    )


def layer_numbers(layers: Cube, grid: Grid, name: str) -> np.ndarray:
    """The checked layer of each node [x, z]."""
    values = require_same_grid(layers, grid, name)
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


def layered_values(
    blocks: np.ndarray, smooth: np.ndarray, grid: Grid, kind: Kind, smoothing: float | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The velocity and any density [x, z] of this kind."""
    require_positive(sigma=smoothing)
    if kind == "block":
        return blocks, None
    if kind == "density":
        # Gardner, Gardner and Gregory (1974).
        return smooth, 310 * blocks**0.25
    if kind == "wire":
        down = np.diff(blocks, axis=1, prepend=blocks[:, :1])
        # A steep boundary has few vertical jumps; its wire lies on the faster side.
        beside = np.pad(blocks, ((1, 1), (0, 0)), "edge")
        across = blocks - np.minimum(np.minimum(beside[2:], beside[:-2]), blocks)
        crossed = (down != 0) | (np.roll(down, -1, axis=1) != 0)
        contrast = np.where(crossed, down, across)
    elif kind == "reflectivity" and smoothing:
        contrast = blocks - 1 / gaussian(1 / blocks, [smoothing / axis.d for axis in grid.axes])
    else:
        raise ParameterError(f"kind={kind} must be block, wire, reflectivity or density")
    return np.maximum(smooth + contrast, _LEAST * smooth), None


def estimate_smoothing(numbers: np.ndarray, velocity: np.ndarray, grid: Grid) -> float:
    """The Gaussian width, in metres, at which smoothed layers best explain the migration's slowness.

    Each width is tried with the layers' best slownesses and a trend with depth. Gradients are compared,
    since a width shows at the boundaries and not in the layers' means.
    """
    from scipy.fft import dctn
    from scipy.optimize import minimize_scalar

    cell, depth = min(grid.x.d, grid.z.d), grid.z.last - grid.z.o
    squares = np.add.outer(*((np.pi * np.arange(a.n) / (a.n * a.d)) ** 2 for a in grid.axes))
    kept = np.argsort(squares, axis=None)[1:20_000]
    squares = squares.ravel()[kept]

    def spectrum(values: np.ndarray) -> np.ndarray:
        return np.asarray(
            dctn(values.astype(np.float64), norm="ortho").ravel()[kept] * squares**0.5
        )

    height = np.broadcast_to(np.linspace(0, 1, grid.z.n), grid.shape)
    shapes = [numbers == k for k in np.unique(numbers)[1:]] + [height, height**2]
    terms, target = np.stack([spectrum(each) for each in shapes]), spectrum(1 / velocity)

    def misfit(logarithm: float) -> float:
        smoothed = terms * np.exp(-0.5 * np.exp(2 * logarithm) * squares)
        fit = np.linalg.lstsq(smoothed @ smoothed.T, smoothed @ target)[0]
        return float(np.sum((fit @ smoothed - target) ** 2))

    trials = np.linspace(np.log(cell), np.log(max(depth / 4, 2 * cell)), 16)
    best = int(np.argmin([misfit(each) for each in trials]))
    bounds = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
    return float(np.exp(minimize_scalar(misfit, bounds=bounds, options={"xatol": 0.01}).x))


def add_thin_layers(
    velocity: Cube,
    field: Cube,
    *,
    thickness: float | None = None,
    contrast: float = 0.03,
    seed: int = 0,
) -> Cube:
    """Beds along a stratigraphic `field`, of this mean `thickness` in metres (by default three cells).

    They change the slowness by `contrast` rms, and leave its mean alone.
    """
    require_positive(bedthickness=thickness, contrast=contrast)
    if contrast > 0.3:
        raise ParameterError(f"contrast={contrast:g} is a share of the velocity, and at most 0.3")
    dimensions = 3 if len(velocity.axes) > 2 and velocity.axes[2].n > 1 else 2
    grid = Grid.of(velocity.axes, dimensions, "the velocity")
    speed = require_same_grid(velocity, grid, "the velocity")
    ages = require_same_grid(field, grid, "the field").astype(np.float64)
    rate = typical_gradient(ages, grid)
    bed = rate * max(thickness or 3 * grid.z.d, 0.1 * grid.z.d)
    random, count = random_numbers(seed), 2 * int(np.ptp(ages) / bed) + 64
    # Beds that alternated at one thickness would ring at one frequency, as rocks do not.
    widths = bed * (0.2 + random.exponential(0.8, count))
    changes = (-1) ** np.arange(count) * random.uniform(0, 1, count)
    changes -= np.average(changes, weights=widths)
    changes *= contrast / np.sqrt(np.average(changes**2, weights=widths))
    # The mean over each cell, from the column's integral, so that dipping beds are no staircases.
    tops, integral = (np.cumsum(np.r_[0, each]) for each in (widths, widths * changes))
    half = rate * grid.z.d / 2
    lower, upper = (np.interp(ages - ages.min() + k * half, tops, integral) for k in (0, 2))
    layered = speed / (1 + (upper - lower) / (2 * half))
    return replace(velocity, data=np.ascontiguousarray(grid.to_file(layered), np.float32))
