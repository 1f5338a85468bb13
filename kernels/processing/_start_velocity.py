"""From shot gathers to a first velocity in depth."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from kernels._survey import Survey
from kernels.numerics import gaussian
from kernels.processing._bins import station_spacing
from kernels.processing._dix import floor_picks, interval_velocity
from kernels.processing._midpoints import sort_to_midpoints
from kernels.processing._velocity_picking import pick_velocities
from kernels.processing._velocity_picks import VelocityPicks
from kernels.processing._velocity_scan import NOMINAL, reflection_period
from rsf import Cube, DataError, Geometry, Grid


@dataclass(frozen=True)
class StartVelocity:
    """The interval `velocity`, the `semblance`, the `picks` that were used, and the usual depth of water
    under the sources and receivers, which is zero on land."""

    velocity: Cube
    semblance: Cube
    picks: VelocityPicks
    water_depth: float


def start_velocity(
    gathers: Cube,
    survey: Survey,
    geometry: Geometry,
    *,
    picks: VelocityPicks | None = None,
    smoothing: float | None = None,
    water_velocity: float | None = 1500,
    delay: float | None = None,
    **scanning: Any,
) -> StartVelocity:
    """Sort, scan, pick unless `picks` are given, and invert. `scanning` goes to `pick_velocities`."""
    survey.require_line("the start velocity")
    grid = Grid.of(geometry, 2, "the geometry")
    survey = survey.along(grid.z)
    datum = _datum(survey, grid)
    time = survey.time_axis(gathers, delay)
    wavelength = NOMINAL * reflection_period(gathers.data, time)
    step = max(station_spacing(survey) / 2, wavelength / 2)
    midpoints = sort_to_midpoints(gathers, survey, midpoint_step=step)
    found = pick_velocities(
        midpoints, water_velocity=water_velocity, delay=delay, picks=picks, **scanning
    )
    picks = found.picks
    velocity = interval_velocity(
        picks, geometry, smoothing=smoothing, water_velocity=water_velocity, datum=datum
    )
    depths = (picks.time * picks.velocity / 2)[floor_picks(picks, water_velocity)]
    depth = float(np.median(depths)) if len(depths) else 0.0
    return StartVelocity(velocity, found.semblance, picks, depth)


def _datum(survey: Survey, grid: Grid) -> np.ndarray:
    """The z from which time counts at each x: midway between the sources' and the receivers'."""
    levels, x = [], grid.x.coordinates()
    for points in (survey.sources, survey.receivers.reshape(-1, 2)):
        places, groups = np.unique(points[:, 0], return_inverse=True)
        means = np.bincount(groups, points[:, 1]) / np.bincount(groups)
        if np.ptp(points[:, 1]) > 0.3 * np.ptp(places) + 1e-6:
            raise DataError("stacking velocities need sources and receivers along the surface")
        levels.append(np.interp(x, places, means))
    datum = gaussian(np.mean(levels, axis=0), [4 * station_spacing(survey) / grid.x.d])
    if ((datum < grid.z.o) if grid.points_up else (datum > grid.z.last)).all():
        raise DataError(
            f"the survey, at z={datum.mean():.6g} m, lies under the geometry, {grid}; check their "
            "units, and whether z is depth or elevation"
        )
    return datum
