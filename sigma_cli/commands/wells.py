"""Wells."""

from pathlib import Path
from typing import Literal

import numpy as np

import kernels
import rsf
from rsf import Column, Geometry, Table
from rsf.table import format_table
from sigma_cli.declaration import Stdin, UsageError, command
from sigma_cli.progress import say


@command("ReadLas")
def read_las(
    *,
    file: Path,
    curves: list[str] | None = None,
    units: bool = False,
    depthunit: str | None = None,
) -> str:
    """Read well logs from a LAS file.

    file: LAS 1.2 or 2.0, wrapped or not.
    curves: the curves to keep; by default all.
    units: put each curve's unit after its name in the header. Otherwise they are listed on stderr.
    depthunit: the unit of depth, where the file's is unknown or wrong.

    Output: a tab-separated table with a header: depth in metres, then the curves, nan where null.

    Example: S2Go ReadLas file=well.las curves=DT,RHOB > logs.txt
    """
    from rsf.las import find_curve

    depth, *logs = rsf.read_las(file, depthunit)
    chosen = [find_curve([depth, *logs], [name], str(file)) for name in curves] if curves else logs
    columns = [depth, *(curve for curve in chosen if curve is not depth)]
    titles = [f"{curve.name} ({curve.unit})" if curve.unit else curve.name for curve in columns]
    if not units:
        say(f"curves: {', '.join(titles)}")
    return format_table(
        titles if units else [curve.name for curve in columns],
        zip(*(curve.values for curve in columns), strict=True),
    )


@command("WellImpedance")
def well_impedance(
    seismic: Stdin[Geometry],
    *,
    file: Path,
    timedepth: Table,
    at: list[float] | None = None,
    track: Table | None = None,
    sonic: str | None = None,
    density: str | None = None,
    datum: float = 0,
    timeunit: Literal["s", "ms"] = "s",
) -> str:
    """Acoustic impedance in time from a well's logs, upscaled to a seismic cube's sampling.

    Each sample is the Backus average of the logs over its interval. Readings that no rock could give are
    left out and counted.

    seismic: the cube or its geometry, with an axis labelled t or time.
    file: a LAS file with sonic and density logs, in the units that it declares.
    timedepth: a table of depth in metres and two-way time.
    at: a vertical well's position on the cube's other axes: x, or x,y.
    track: instead, a table of x [y] md for a deviated well, md being the logs' depth.
    sonic: the sonic curve's name; by default DT, DTC, DTCO, AC or SONIC.
    density: the density curve's; by default RHOB, DEN, RHOZ, ZDEN or DENS.
    datum: the logs' depth at timedepth's depth of zero, such as the kelly bushing's height.
    timeunit: the unit of timedepth's times, if its header gives none.

    Output: a well table, x [y] t impedance, in seconds and (m/s)(kg/m3).

    Example: S2Go WellImpedance < wlt.hd file=well.las timedepth=timedepth.txt at=1000 > well.txt
    """
    from rsf.las import find_curve

    times = [axis for axis in seismic if rsf.role_of(axis.label) == "t"]
    if len(times) != 1 or (at is None) == (track is None) or len(at or ()) > 2:
        raise UsageError("the input needs one axis labelled t; and give at=x[,y] or track=")
    curves = rsf.read_las(file)
    logs = []
    for name, usual, unit in (
        (sonic, "DT DTC DTCO AC SONIC", "s/m"),
        (density, "RHOB DEN RHOZ ZDEN DENS", "kg/m3"),
    ):
        curve = find_curve(curves, [name] if name else usual.split(), str(file))
        logs.append(
            curve.values * rsf.unit_factor(curve.unit or "no unit", unit, f"{curve.name} in {file}")
        )
    pairs = timedepth.select("zt")
    if timeunit == "ms" and pairs[:, 1].max() > 30:
        pairs[:, 1] /= 1000
    rows = kernels.signal.well_impedance(
        curves[0].values - datum,
        logs[0],
        logs[1],
        pairs,
        rsf.convert_axis(times[0], "s", "the time axis"),
    )
    places = [np.full(len(rows), value) for value in at or ()]
    if track is not None:
        path = track.select(
            "xy"[: max(len(seismic) - 1, 1)], Column(("md", "measured_depth", "depth"))
        )
        path = path[np.argsort(path[:, -1])]
        places = [np.interp(rows[:, 1] + datum, path[:, -1], column) for column in path.T[:-1]]
    table = np.column_stack([*places, rows[:, 0].round(9), rows[:, 2].round(1)])
    return format_table([*"xy"[: len(places)], "t", "impedance"], table, commented=True)
