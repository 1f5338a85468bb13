"""Other programs' files."""

import contextlib
from pathlib import Path
from typing import Literal

import numpy as np

import kernels
import rsf
from rsf import Axis, Column, Cube, Geometry, Stream, Table, array_files
from rsf.atomic import replacing
from rsf.mesh_files import encode_meshes
from rsf.table import format_table
from sigma_cli import channels
from sigma_cli.declaration import Stdin, UsageError, command
from sigma_cli.kinds import Output, Points
from sigma_cli.progress import say

Endian = Literal["big", "little"]


@command("ReadSegy")
def read_segy(
    *,
    file: Path,
    sort: Literal["auto", "none", "shots", "grid"] = "auto",
    sources: Output | None = None,
    receivers: Output | None = None,
    headers: Output | None = None,
    text: Output | None = None,
    iline: int | None = None,
    xline: int | None = None,
    dt: float | None = None,
    depth: bool | None = None,
    endian: Endian | None = None,
) -> Stream:
    """Read a SEG-Y or SU file.

    file: the file. Its kind, byte order and sample format are detected.
    sort: grid places stacked traces by inline and crossline, or CDP; shots makes gathers; none keeps
        the file's order. auto takes the first of these that the headers allow.
    sources: for shots, also write their points (x, z) here.
    receivers: and the receivers' here: one spread for each shot, if it moves.
    headers: also write the trace headers here, as a table that WriteSegy takes.
    text: also write the text headers here.
    iline: the first byte of the inline number; by default 189.
    xline: that of the crossline number; by default 193.
    dt: the sample interval in seconds (in depth, metres), where the headers lack or dispute it.
    depth: the traces are in depth, with the interval in millimetres.
    endian: the byte order, should it be detected wrongly.

    Output: time on axis 1; then crossline and inline (or x and y), receiver and shot, or trace. Missing
        traces are zero, and are counted.

    Example: S2Go ReadSegy file=shots.sgy sources=s.hd receivers=r.hd > gathers.hd
    """
    order = "shots" if sort == "auto" and (sources or receivers) else sort
    segy = rsf.read_segy(
        file,
        sort=order,
        inline_byte=iline,
        crossline_byte=xline,
        endian=endian,
        interval=dt,
        depth=depth,
    )
    for path, points in ((sources, segy.sources), (receivers, segy.receivers)):
        if path and points is None:
            raise rsf.DataError(
                f"{file} is not sorted into shots, or has no source and receiver coordinates in lengths"
            )
        if path and points is not None:
            rsf.write(path, rsf.point_set(points))
    if headers:
        columns = segy.headers()
        rsf.write_table(headers, list(columns), zip(*columns.values(), strict=True))
    if text:
        with replacing(text) as output:
            output.write(segy.text.encode())
    return segy.traces


@command("WriteSegy")
def write_segy(
    cube: Stdin[Stream],
    *,
    file: Output | None = None,
    sources: Points | None = None,
    receivers: Points | None = None,
    headers: Table | None = None,
    format: Literal["ieee", "ibm", "su"] | None = None,
    endian: Endian | None = None,
) -> None:
    """Write a SEG-Y or SU file.

    The first sample's time, less tdelay, goes in the delay field. Scalars are chosen to keep coordinates
    to a tenth of a millimetre where they fit.

    cube: traces, with time or depth on axis 1. Its other axes give CDP, or crossline and inline.
    file: the file to write; by default stdout.
    sources: for gathers, their sources.
    receivers: and their receivers.
    headers: a table of trace headers from ReadSegy, a row for each trace.
    format: SEG-Y with ieee or ibm floats, or su; by default su for a name in .su, else ieee.
    endian: by default big for SEG-Y and little for SU.

    Output: the file.

    Example: S2Go WriteSegy < shots.hd sources=src.hd receivers=rec.hd file=out.sgy
    """
    fields = {name: headers.numbers(k) for k, name in enumerate(headers.names)} if headers else None
    usual: Literal["su", "ieee"] = (
        "su" if (file.suffix.lower() if file else channels.stdout_suffix()) == ".su" else "ieee"
    )
    with contextlib.nullcontext(file) if file else channels.raw_output(binary=True) as target:
        rsf.write_segy(
            target,
            cube,
            sources=sources,
            receivers=receivers,
            headers=fields,
            format=format or usual,
            endian=endian,
        )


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


@command("ReadTable")
def read_table(*, file: Table) -> str:
    """Show a table as every command reads it: a spreadsheet's text, GSLIB, or GOCAD's vertices.

    file: the table. Columns and options may follow its name, as in picks.csv:X:Z:missing=-999.

    Output: its columns of numbers, tab-separated under a header, nan where missing.

    Example: S2Go ReadTable file=picks.txt:2:1 > swapped.txt
    """
    columns = file.numeric_columns
    return format_table(
        [file.names[k] for k in columns], np.column_stack([file.numbers(k) for k in columns])
    )


@command("ReadMatrix")
def read_matrix(*, file: Table, geometry: Geometry | None = None, skip: int = 0) -> Stream:
    """Read a matrix of numbers in text.

    file: the matrix; each row becomes a trace, along axis 1.
    geometry: its axes; by default they count samples.
    skip: the number of leading columns to leave out.

    Output: the cube.

    Example: S2Go ReadMatrix file=picks.txt > matrix.hd
    """
    return array_files.matrix_of(file, geometry, skip)


@command("ReadGslib")
def read_gslib(
    *, file: Table, column: str | None = None, geometry: Geometry | None = None
) -> Stream:
    """Read a grid from a GSLIB file, or any table whose rows run through x fastest, then y and z.

    file: the file.
    column: the variable's name or number, if there are several.
    geometry: the grid, unless the file's first two lines state nx ny nz.

    Output: the cube; further repeats of the grid lie along a last axis of realisations.

    Example: printf 'grid 2 2 1\\n1\\nporosity\\n0.1\\n0.2\\n0.3\\n0.4\\n' > grid.out
        S2Go ReadGslib file=grid.out > porosity.hd
    """
    return array_files.gslib_grid(file, column, geometry)


@command("ReadNumpy")
def read_numpy(*, file: Path, key: str | None = None, geometry: Geometry | None = None) -> Stream:
    """Read an array from a .npy or .npz file.

    file: the file. The array's last axis becomes axis 1.
    key: the array's name in a .npz that holds several.
    geometry: its axes; by default they count samples.

    Output: the cube, in float32.

    Example: S2Go WriteNumpy < vel.hd > vel.npy; S2Go ReadNumpy file=vel.npy geometry=vel.hd > back.hd
    """
    return array_files.read_numpy(str(file), key, geometry)


@command("ReadBinary")
def read_binary(
    *,
    file: Path,
    geometry: Geometry,
    type: Literal[
        "float32", "float64", "int8", "uint8", "int16", "uint16", "int32", "uint32"
    ] = "float32",
    endian: Endian = "little",
    skip: int = 0,
) -> Stream:
    """Read raw binary samples.

    file: the samples, with axis 1 fastest.
    geometry: their axes, which they must fill exactly.
    type: the type of each.
    endian: their byte order.
    skip: the bytes before the first.

    Output: the cube, in float32.

    Example: head -c 81204 /dev/zero > raw.bin; S2Go ReadBinary file=raw.bin geometry=grid.hd > zeros.hd
    """
    return array_files.read_binary(str(file), geometry, type, endian, skip)


@command("WriteNumpy")
def write_numpy(cube: Stdin[Stream]) -> None:
    """Write a cube's samples as a .npy file.

    cube: any cube. Axis 1 becomes the array's last.

    Output: the file.

    Example: S2Go WriteNumpy < vel.hd > vel.npy
    """
    with channels.raw_output(binary=True) as output:
        array_files.write_numpy(output, cube)


@command("WriteCsv")
def write_csv(cube: Stdin[Stream]) -> None:
    """Write a cube as comma-separated text.

    cube: any cube.

    Output: a header, then a row for each sample: its coordinates and its value.

    Example: S2Go WriteCsv < wlt.hd > wavelet.csv
    """
    with channels.raw_output(binary=False) as output:
        output.writelines(text.encode(errors="replace") for text in array_files.csv_lines(cube))


@command("WriteVtk")
def write_vtk(cube: Stdin[Cube]) -> None:
    """Write a cube as a .vtk image, for ParaView and its like.

    cube: up to three axes. A model's go to x, y and z, in metres; a section lies at y = 0.

    Output: the file.

    Example: S2Go WriteVtk < vel.hd > vel.vtk
    """
    with channels.raw_output(binary=True) as output:
        array_files.write_vtk(output, cube)


@command("ConvertMesh")
def convert_mesh(
    *,
    file: Path,
    format: Literal["ts", "vtk", "vtp", "vtu", "ply", "stl", "obj"] | None = None,
    z: Literal["depth", "elevation"] | None = None,
) -> bytes:
    """Convert surfaces, lines and points between GOCAD's and VTK's formats.

    file: GOCAD TSurf, PLine or VSet objects, or a mesh that PyVista reads.
    format: what to write; by default what the output's name ends in, or else vtk. ts is GOCAD's.
    z: turn z to this sense, where the file states its own.

    Output: the mesh file.

    Example: S2Go 3dFDSIS13A8System < grid3d.hd values=picks3d.txt | S2Go ExtractHorizons levels=1.5 > top.ts
        S2Go ConvertMesh file=top.ts z=elevation > top.vtp
    """
    meshes = [mesh.along(Axis(1, label=z)) if z else mesh for mesh in rsf.read_meshes(file)]
    return encode_meshes(meshes, f".{format}" if format else channels.stdout_suffix() or ".vtk")
