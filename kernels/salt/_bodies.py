"""What realisations of D - phi stand for: volumes, bodies, velocities and layers."""

from collections.abc import Iterator

import numpy as np

from kernels._checks import require_finite
from kernels._velocity import Velocity, VelocityModel, require_speed
from kernels.geostat import grid_of, spatial_axes, values_on
from rsf import Cube, DataError, Grid, Stream, floating, unit_factor


def realised(realisations: Cube | Stream) -> tuple[Grid, Iterator[np.ndarray]]:
    """The grid, and each realisation of D - phi, [x, (y,) z]."""
    grid = grid_of(spatial_axes(realisations.axes), "the realisations")
    floating(realisations.dtype)

    def each() -> Iterator[np.ndarray]:
        for batch in realisations.stream().panels(len(grid.axes), 1):
            require_finite(batch, "the realisations")
            if np.abs(batch).max() > 1:
                raise DataError(
                    "the input must be D - phi from SimulateSalt, which is from -1 to 1"
                )
            yield grid.from_file(batch)

    return grid, each()


def _salt(realisations: Cube | Stream) -> tuple[Grid, Iterator[np.ndarray]]:
    grid, fields = realised(realisations)
    return grid, (field < 0 for field in fields)


def measure_bodies(realisations: Cube | Stream) -> list[tuple[float, int]]:
    """Each one's volume of salt (in a section, its area), and its number of bodies, joined by faces."""
    from scipy.ndimage import label

    grid, masks = _salt(realisations)
    cell = float(np.prod([axis.d for axis in grid.axes]))
    return [(cell * int(mask.sum()), int(label(mask)[1])) for mask in masks]


def flood_salt(realisations: Cube | Stream, velocity: Velocity, salt: float = 4500.0) -> Stream:
    """The sediments' `velocity`, with that of `salt` in each realisation's salt; in m/s."""
    require_speed(salt=salt)
    grid, masks = _salt(realisations)
    # These may be in time, which a velocity model's grid cannot be.
    velocity = velocity.cube() if isinstance(velocity, VelocityModel) else velocity
    factor = unit_factor(velocity.attributes.get("unit", ""), "m/s", "the velocity")
    sediments = values_on(velocity, grid, "the velocity")[0] * factor
    if sediments.min() <= 0 or sediments.max() < 30:
        raise DataError('the velocity must be positive and in m/s; if it is km/s, add unit="km/s"')
    blocks = (grid.to_file(np.where(mask, salt, sediments)) for mask in masks)
    return Stream(blocks, realisations.axes, {"label": "velocity", "unit": "m/s"})


def salt_layers(realisations: Cube | Stream, layers: Cube | None = None) -> Stream:
    """The sediments' `layers`, or one layer 0, with salt as the next number."""
    grid, masks = _salt(realisations)
    sediments = values_on(layers, grid, "the layers")[0] if layers else np.zeros(1)
    blocks = (grid.to_file(np.where(mask, sediments.max() + 1, sediments)) for mask in masks)
    return Stream(blocks, realisations.axes, {"label": "layer"})
