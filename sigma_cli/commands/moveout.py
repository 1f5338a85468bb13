"""Midpoint gathers, and a first velocity."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

import kernels
import rsf
from kernels import Survey
from rsf import Column, Cube, Geometry, Stream, Table
from rsf.atomic import replacing
from sigma_cli.declaration import Stdin, UsageError, command, group
from sigma_cli.kinds import Output
from sigma_cli.progress import say

if TYPE_CHECKING:
    from kernels.processing import StackingVelocities, StartVelocity, VelocityPicks

# The water's velocity, or None on land; a scan's keyword arguments; and where its picks and picture go.
Water = Annotated[Any, "water"]
Scanning = Annotated[dict[str, Any], "scanning"]
Showing = Annotated[tuple, "showing"]


@group(Water)
def _water(*, water: bool = True, v: float = 1500) -> float | None:
    """
    water: allow for a layer of water, whose floor is the first strong reflection if that stacks at v.
    v: the water's velocity, in m/s. A first pick of exactly this is the sea floor.
    """
    return v if water else None


@group(Scanning)
def _scanning(
    *,
    picks: Table | None = None,
    vmin: float = 1200,
    vmax: float = 6000,
    stretch: float = 0.3,
    spacing: float | None = None,
    minsemblance: float = 0.25,
    sea: Water,
    tdelay: float | None = None,
) -> dict[str, Any]:
    """
    picks: use this table of x, t and velocity instead of picking, such as an edited picked=.
    vmin: the lowest stacking velocity to try, in m/s.
    vmax: the highest.
    stretch: leave out samples whose time exceeds the zero-offset time by more than this share.
    spacing: the distance between panels of semblance, in metres; by default about a wavelength.
    minsemblance: the least semblance of a pick, from 0 to 1.
    tdelay: the time at which the source fires, in seconds; by default the gathers' own.
    """
    return {
        "picks": None if picks is None else _picks_in(picks),
        "minimum": vmin,
        "maximum": vmax,
        "stretch": stretch,
        "spacing": spacing,
        "least_semblance": minsemblance,
        "water_velocity": sea,
        "delay": tdelay,
    }


@group(Showing)
def _showing(*, picked: Output | None = None, figure: Output | None = None) -> tuple:
    """
    picked: also write the picks: x, t since the shot, velocity, the longest offset used, and quality.
    figure: also write a PNG of the semblance with the picks.
    """
    return picked, figure


def _picks_in(table: Table) -> "VelocityPicks":
    rows, units = table.select_with_units(
        "xt",
        Column(("velocity", "v", "vrms", "vnmo")),
        Column(("offset",), 0.0, by_name_only=True),
        Column(("quality",), 1.0, by_name_only=True),
        drop_missing=False,
    )
    rows[:, 2] *= rsf.unit_factor(units[0], "m/s", f"the velocity in {table.path}")
    rows[:, 3] *= rsf.unit_factor(units[1], "m", f"the offset in {table.path}")
    return kernels.processing.VelocityPicks(*rows.T)


def _show(
    found: "StackingVelocities | StartVelocity", picked: Output | None, figure: Output | None
) -> None:
    picks = found.picks
    if picked:
        rows = np.column_stack([picks.x, picks.time, picks.velocity, picks.offset, picks.quality])
        rsf.write_table(picked, ["x", "t", "velocity", "offset", "quality"], rows.tolist())
    if figure:
        from viewer.semblance_page import draw_semblance

        with replacing(figure) as file:
            file.write(draw_semblance(found.semblance, picks.x, picks.time, picks.velocity))


@command("2dStartVelocity")
def start_velocity(
    gathers: Stdin[Cube],
    *,
    survey: Survey,
    geometry: Geometry,
    sigma: float | None = None,
    scanning: Scanning,
    showing: Showing,
) -> Cube:
    """A first velocity in depth from shot gathers alone: 2dSortMidpoints, Semblance, then Dix.

    gathers: time, receiver, shot, along the surface; if marine, from 2dPrimaries. A direct wave may stay.
    geometry: the model's x and z. Beyond the fold and under the last reflector, the velocity continues.
    sigma: its smoothness along the line, in metres; by default half the deepest pick's depth.

    Output: a smooth interval velocity in m/s, with its water, for 2dMVA to start from.

    Example: S2Go 2dStartVelocity < shots.hd sources=src.hd receivers=rec.hd geometry=grid.hd > start.hd
    """
    found = kernels.processing.start_velocity(
        gathers, survey, geometry, smoothing=sigma, **scanning
    )
    _show(found, *showing)
    water = (
        f"about {found.water_depth:.0f} m of water under the survey"
        if found.water_depth
        else "no sea floor"
    )
    say(f"{len(found.picks.x)} picks, down to {found.picks.time.max():.2f} s; {water}")
    return found.velocity


@command("2dSortMidpoints")
def sort_midpoints(
    gathers: Stdin[Stream],
    *,
    survey: Survey,
    spacing: float | None = None,
    doffset: float | None = None,
) -> Cube:
    """Sort shot gathers into common-midpoint gathers.

    gathers: time, receiver, shot.
    spacing: the width of the midpoints' bins, in metres; by default half the distance between receivers.
    doffset: the width of the offsets' bins; by default that distance. Offset is receiver x less source x.

    Output: time, offset, midpoint. An empty bin is a dead trace, and traces that share one are averaged.

    Example: S2Go 2dSortMidpoints < shots.hd sources=src.hd receivers=rec.hd > midpoints.hd
    """
    return kernels.processing.sort_to_midpoints(
        gathers, survey, midpoint_step=spacing, offset_step=doffset
    )


@command("2dSortShots")
def sort_shots(gathers: Stdin[Cube], *, survey: Survey) -> Cube:
    """Sort midpoint gathers back into shot gathers, as after a filter.

    gathers: time, offset, midpoint, from 2dSortMidpoints.

    Output: time, receiver, shot. Each trace is that of its bin.

    Example: S2Go 2dSortShots < midpoints.hd sources=src.hd receivers=rec.hd > again.hd
    """
    return kernels.processing.sort_to_shots(gathers, survey)


@command("Semblance")
def semblance(gathers: Stdin[Cube], *, scanning: Scanning, showing: Showing) -> Cube:
    """Scan midpoint gathers for the velocities at which they stack, and pick them.

    gathers: time, offset, midpoint, from 2dSortMidpoints.

    Output: semblance from 0 to 1, on time since the shot, velocity and x.

    Example: S2Go Semblance < midpoints.hd picked=stacking.txt figure=semblance.png > semblance.hd
    """
    found = kernels.processing.pick_velocities(gathers, **scanning)
    _show(found, *showing)
    return found.semblance


@command("NMO")
def normal_moveout(
    gathers: Stdin[Stream],
    *,
    picks: Table | None = None,
    v: float | None = None,
    stretch: float = 0.3,
    inverse: bool = False,
    tdelay: float | None = None,
) -> Stream:
    """Normal moveout: flatten the hyperbolas of midpoint gathers.

    gathers: time, offset, midpoint, from 2dSortMidpoints.
    picks: a table of x, t since the shot, and stacking velocity, as from Semblance; linear between them.
    v: instead, one velocity, in m/s.
    stretch: mute samples whose time exceeds the zero-offset time by more than this share.
    inverse: put the moveout back. What was muted stays so.
    tdelay: the time at which the source fires, in seconds; by default the gathers' own.

    Output: the gathers.

    Example: S2Go NMO < midpoints.hd picks=stacking.txt > flat.hd
    """
    if picks is not None and v is None:
        velocity: VelocityPicks | float = _picks_in(picks)
    elif v is not None and picks is None:
        velocity = v
    else:
        raise UsageError("give one of picks= and v=")
    return kernels.processing.normal_moveout(
        gathers, velocity, stretch=stretch, inverse=inverse, delay=tdelay
    )


@command("StackMidpoints")
def stack_midpoints(gathers: Stdin[Stream]) -> Stream:
    """Stack midpoint gathers: the mean over offset of the samples that are not muted or dead.

    gathers: time, offset, midpoint, after NMO.

    Output: a section of time and x.

    Example: S2Go NMO < midpoints.hd picks=stacking.txt | S2Go StackMidpoints > section.hd
    """
    return kernels.processing.stack_midpoints(gathers)


@command("Dix")
def dix(
    geometry: Stdin[Geometry],
    *,
    picks: Table,
    sigma: float | None = None,
    datum: float = 0,
    sea: Water,
) -> Cube:
    """Interval velocity from stacking velocities, by a smooth inversion that stray picks do not sway.

    geometry: x, and either z or two-way time since the shot.
    picks: a table of x, t and velocity. A column `offset` gives the spread that each was fitted over, whose
        bias is then removed; a column `quality`, up to 1, weighs them.
    sigma: its smoothness along the line, in metres; by default half the deepest pick's depth.
    datum: the z of the sources and receivers, in metres.

    Output: the velocity, in m/s.

    Example: S2Go Dix < grid.hd picks=stacking.txt datum=20 > start.hd
    """
    return kernels.processing.interval_velocity(
        _picks_in(picks), geometry, smoothing=sigma, water_velocity=sea, datum=datum
    )
