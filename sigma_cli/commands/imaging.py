"""Traveltimes and Kirchhoff imaging."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

import kernels
from kernels import Execution, Survey
from rsf import Cube, Stream
from sigma_cli.declaration import Stdin, command, group
from sigma_cli.kinds import Accelerated, Points

# `kernels.imaging.kirchhoff`, with everything set but the gathers and the kind of extension.
Migration = Annotated[Callable[..., Cube], "migration"]


@command("2dTTimes")
def traveltimes(velocity: Stdin[Cube], *, sources: Points, execution: Execution) -> Stream:
    """First-arrival traveltime maps, one for each source.

    Solves the factored eikonal equation by second-order fast marching. For migration, maps every
    five to ten cells along the sources and receivers are enough.

    velocity: a 2-D model, in m/s.
    sources: where the fronts start, (x, z) in metres: a point set, a geometry file or a table.

    Output: the model's axes, then source; in seconds.

    Example: S2Go 2dTTimes < vel.hd sources=src.hd > times.hd
    """
    return kernels.rays.first_arrivals(velocity, sources, execution=execution)


@group(Migration)
def _migration(
    *,
    survey: Survey,
    ttimes: Cube | None = None,
    velocity: Cube | None = None,
    spacing: float | None = None,
    oe: float | None = None,
    de: float | None = None,
    ne: int | None = None,
    aperture: float | None = None,
    maxangle: float = 50,
    antialias: bool = True,
    filter: Literal["rho", "derivative", "half", "none"] = "rho",
    tdelay: float | None = None,
    execution: Accelerated,
) -> Callable[..., Cube]:
    """
    ttimes: maps from 2dTTimes, for sources and receivers alike. Points between maps are interpolated.
    velocity: instead of ttimes, a smooth model in m/s in which to compute them.
    spacing: with velocity, the distance between maps in metres; by default ten cells.
    oe: the origin of the extension axis. By default the axis covers all the data.
    de: its step.
    ne: its number of samples.
    aperture: how far a trace reaches either side of its midpoint, in metres; by default one and a
        half times the model's depth.
    maxangle: the largest reflection angle, in degrees; 90 keeps all.
    antialias: drop the frequencies that the spacing of the traces cannot carry at each dip.
    filter: rho, |w|, images a velocity step as a peak in data from 2-D modelling; half does so in
        field data; derivative, d/dt, images a thin layer as a peak.
    tdelay: the time at which the source fires, in seconds; by default the gathers' own.
    """
    return partial(
        kernels.imaging.kirchhoff,
        survey=survey,
        traveltimes=ttimes,
        velocity=velocity,
        spacing=spacing,
        origin=oe,
        step=de,
        size=ne,
        aperture=aperture,
        largest_angle=maxangle,
        antialias=antialias,
        filter=filter,
        delay=tdelay,
        execution=execution,
    )


@command("2dFAKDMSCIG", devices=True)
def shot_gathers(gathers: Stdin[Stream], *, migrate: Migration) -> Cube:
    """First-arrival Kirchhoff depth migration into shot common-image gathers.

    gathers: time, receiver, shot; with direct arrivals muted.

    Output: the model's axes, then the shot's x in metres (its z, for shots down a well).

    Example: S2Go 2dFAKDMSCIG < shots.hd ttimes=times.hd sources=src.hd receivers=rec.hd > cig.hd
    """
    return migrate(gathers, extension="shot")


@command("2dFAKDMOCIG", devices=True)
def offset_gathers(gathers: Stdin[Stream], *, migrate: Migration) -> Cube:
    """First-arrival Kirchhoff depth migration into offset common-image gathers.

    gathers: time, receiver, shot; with direct arrivals muted.

    Output: the model's axes, then the full distance from source to receiver, in metres.

    Example: S2Go 2dFAKDMOCIG < shots.hd velocity=vel.hd sources=src.hd receivers=rec.hd > cig.hd
    """
    return migrate(gathers, extension="offset")


@command("2dFAKDMACIG", devices=True)
def angle_gathers(gathers: Stdin[Stream], *, migrate: Migration) -> Cube:
    """First-arrival Kirchhoff depth migration into angle common-image gathers.

    gathers: time, receiver, shot; with direct arrivals muted.

    Output: the model's axes, then the reflection angle (half the opening angle), in degrees.

    Example: S2Go 2dFAKDMACIG < shots.hd ttimes=times.hd sources=src.hd receivers=rec.hd > cig.hd
    """
    return migrate(gathers, extension="angle")
