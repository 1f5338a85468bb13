"""Refraction statics: the vertical times that move a survey from the ground to a level datum."""

import numpy as np

from kernels._survey import Survey
from kernels._velocity import require_speed
from kernels.refraction._section import from_corner
from kernels.refraction._tomography import ground_velocity
from rsf import Cube, DataError, Grid, ParameterError


def refraction_statics(
    tomogram: Cube,
    survey: Survey,
    datum: float,
    *,
    refractor: float | None = None,
    velocity: float | None = None,
) -> np.ndarray:
    """The delay of each trace [shot, receiver] in seconds, as `shift_traces` takes it.

    tomogram: a velocity, which may be NaN in the air.
    datum: a z in metres, in the tomogram's sense.
    refractor: the weathering ends where the velocity first reaches this, in m/s; by default at the datum.
    velocity: what replaces all between there and the datum; by default the refractor's.
    """
    given = {"refractor": refractor, "velocity": velocity}
    require_speed(**{name: value for name, value in given.items() if value is not None})
    survey.require_line("the tomogram")
    grid = Grid.of(tomogram.axes, 2, "the tomogram")
    speed, survey = ground_velocity(tomogram, grid)[0], survey.along(grid.z)
    level = from_corner(grid, np.array([[0, datum]]))[0, 1]
    z, replacement = grid.z.d * np.arange(grid.z.n), velocity or refractor
    if not np.isfinite(datum) or (refractor is None and level > z[-1] + 1e-3 * grid.z.d):
        raise ParameterError(
            f"datum={datum:g} lies under the tomogram, {grid}; give refractor= too"
        )

    def time_to_datum(u: float, w: float) -> float:
        i, top = min(int(u), grid.x.n - 2), w * grid.z.d
        column = (i + 1 - u) / speed[i] + (u - i) / speed[i + 1]
        depths = np.append(top, z[z > top])
        slowness = np.interp(depths, z, column)
        base = max(level, top) if refractor is None else _first_reach(depths, slowness, refractor)
        if np.isnan(base):
            raise DataError(
                f"at x={grid.x.o + u * grid.x.d:.10g} m the tomogram reaches only "
                f"{1 / slowness.min():.0f} m/s; lower refractor={refractor:g}"
            )
        if replacement is None and base > level + 1e-3 * grid.z.d:
            raise ParameterError(
                f"datum={datum:g} lies above some stations; give velocity= to fill the gap"
            )
        depths = np.append(depths[depths < base], base)
        slowness = np.interp(depths, z, column)
        weathering = np.diff(depths) @ (slowness[1:] + slowness[:-1]) / 2
        return float(weathering + ((level - base) / replacement if replacement else 0))

    def times(points: np.ndarray, name: str) -> np.ndarray:
        nodes, which = np.unique(
            grid.locate(points, name).reshape(-1, 2), axis=0, return_inverse=True
        )
        if grid.points_up:
            nodes[:, 1] = grid.z.n - 1 - nodes[:, 1]
        return np.array([time_to_datum(*node) for node in nodes])[which].reshape(points.shape[:-1])

    return np.asarray(
        0 - times(survey.sources, "sources")[:, None] - times(survey.receivers, "receivers")
    )


def _first_reach(depths: np.ndarray, slowness: np.ndarray, speed: float) -> float:
    """The depth at which the velocity first reaches `speed`; NaN if it never does."""
    # Samples are single precision, and a layer of just this speed must count.
    if not (reached := slowness * speed <= 1 + 1e-6).any():
        return np.nan
    pair = [reached.argmax(), max(reached.argmax() - 1, 0)]
    return float(np.interp(1 / speed, slowness[pair], depths[pair]))
