"""Velocity analysis."""

from typing import Literal

import numpy as np

import kernels
import rsf
from kernels import Execution, Survey
from rsf import Cube
from rsf.formats.tables.table import format_table
from rsf.units import rounded
from sigma_cli.commands.imaging import Binning
from sigma_cli.declaration import Stdin, command
from sigma_cli.kinds import Output, Shots
from sigma_cli.progress import say


@command("2dPickMoveout")
def pick_moveout(
    gathers: Stdin[Cube], *, spacing: float | None = None, quality: float = 0.7
) -> str:
    """Pick residual moveout in common-image gathers, by the parabola that stacks each event best.

    gathers: the model's axes, then offset or angle.
    spacing: the distance between picked gathers, in metres; by default a wavelength.
    quality: the least semblance, from 0 to 1. Events below it are counted and left out.

    Output: a table of x, z, moveout, reach, dip in degrees and quality. At b along a gather, up to the reach,
        the event lies moveout (b / reach)^2 metres deeper: positive where the velocity is too high.

    Example: S2Go 2dFAKDMACIG < shots.hd velocity=smooth.hd sources=src.hd receivers=rec.hd |
        S2Go 2dPickMoveout > moveouts.txt
    """
    picks = kernels.velocity.pick_moveout(gathers, spacing=spacing, quality=quality)
    say(f"{len(picks.x)} events picked, and {picks.failed} left out")
    names = ["x", "z", "moveout", "reach", "dip", "quality"]
    rows = np.column_stack([getattr(picks, name) for name in names])
    lengths = 3 if "angle" in gathers.axes[2].label else 4
    rows[:, :lengths] = rounded(rows[:, :lengths], 3)
    rows[:, lengths:] = rows[:, lengths:].round(3)
    return format_table(names, rows)


@command("2dMVA")
def analyse_velocity(
    gathers: Stdin[Cube],
    *,
    velocity: Cube,
    survey: Survey,
    niter: int = 6,
    method: Literal["rays", "dso"] = "rays",
    extension: Literal["shot", "offset", "angle"] = "offset",
    bins: Binning,
    sigma: float | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    mask: Cube | None = None,
    field: Cube | None = None,
    levels: list[float] | None = None,
    quality: float = 0.7,
    tdelay: float | None = None,
    shots: Shots | None = None,
    log: Output | None = None,
    execution: Execution,
) -> Cube:
    """Migration velocity analysis: a smooth velocity that makes the common-image gathers flat.

    A line that is shorter than its reflectors are deep, as an ultrasonic array is, cannot place a change.
    Either method then finds the one factor on the start at which the image stacks best.

    gathers: time, receiver, shot. Their first arrivals are muted, and their decay with time is undone.
        Surface multiples are warned of; 2dPrimaries removes them.
    velocity: the smooth starting model, in m/s, as from 2dStartVelocity.
    niter: the number of iterations.
    method: rays picks the moveout and traces it to the surface; dso minimises differential semblance.
    extension: the gathers to flatten; rays cannot take shot.
    sigma: the length over which the change is smooth, in metres; by default two wavelengths of the image.
    vmin: the lowest velocity, in m/s; by default 0.65 times the start's lowest.
    vmax: the highest; by default 1.35 times the start's highest.
    mask: zero where the velocity must stay; by default, in a layer of water at the start's top.
    field: a stratigraphic field or layer numbers, on the velocity's grid. The change then follows the beds,
        three times as far as sigma, and may jump at faults.
    levels: the values of the field's horizons, where the velocity may jump; by default none, or every step
        between layer numbers.
    quality: for rays, the least semblance of a pick.
    tdelay: the time at which the source fires, in seconds; by default the gathers' own.
    shots: how many to use, spread along the line, or all; by default enough to be under a wavelength apart.
    log: also write a table of each iteration's flatness and differential semblance; for rays, also of its
        picks, those that failed, and the rays that missed the survey.

    Output: the velocity of the flattest gathers; with a warning, if that is not the last.

    Example: S2Go 2dMVA < shots.hd velocity=smooth.hd sources=src.hd receivers=rec.hd niter=2 > better.hd
    """
    columns = [
        "iteration",
        "flatness",
        "semblance",
        *["picks", "failed", "missed"] * (method == "rays"),
    ]
    rows: list[list[float]] = []
    for last in kernels.velocity.analyse_velocity(
        gathers,
        velocity,
        survey,
        niter,
        method=method,
        extension=extension,
        smoothing=sigma,
        minimum=vmin,
        maximum=vmax,
        mask=mask,
        field=field,
        levels=levels,
        quality=quality,
        delay=tdelay,
        shots=shots,
        execution=execution,
        **bins,
    ):
        if last.iteration < len(rows):
            continue
        rows.append([round(getattr(last, name), 6) for name in columns])
        if log:
            rsf.write_table(log, columns, rows)
    counts = (
        f"; {last.picks} picks; left out: {last.failed} that failed, {last.missed} rays that missed"
    )
    counts *= method == "rays"
    if last.factor:
        counts = f"; the line is too short to place a change, so the start is scaled by {last.factor:.4f}"
    say(f"flatness {rows[0][1]:.3f}, now {last.flatness:.3f}{counts}")
    return last.velocity
