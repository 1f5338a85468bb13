"""Surveys and wave modelling."""

import kernels
import rsf
from kernels import Survey
from rsf import Cube, Geometry, Stream
from sigma_cli.declaration import Stdin, command
from sigma_cli.kinds import Accelerated, Output


@command("GeomToPointSet")
def geometry_to_points(geometry: Stdin[Geometry]) -> Cube:
    """The nodes of a geometry as a point set, such as a line of sources.

    geometry: two or three axes, labelled x, [y,] z in any order. A line has one sample on one axis.

    Output: n1 coordinates (x, [y,] z, in metres) for each of n2 points, axis 1 running fastest.

    Example: S2Go GeomToPointSet < rec.hd > points.hd
    """
    return rsf.point_set(rsf.grid_points(geometry))


@command("2dAWECD", devices=True)
def constant_density(
    velocity: Stdin[Cube],
    *,
    wavelet: Cube,
    survey: Survey,
    freesurface: bool = False,
    pml: int = 24,
    snapshots: Output | None = None,
    dtsnap: float | None = None,
    execution: Accelerated,
) -> Stream:
    """Model shot gathers with the acoustic wave equation at constant density.

    Solves (1/v^2) p_tt - lap p = w(t) delta(x - s), eighth order in space and second in time. The
    time step is chosen for stability and its dispersion is removed, so the wavelet's sampling need
    only suit the wavelet. Points may lie between nodes.

    velocity: a 2-D model in m/s, with four or more nodes in the shortest wavelength.
    wavelet: the source's signature; its time axis is the record's.
    freesurface: hold pressure at zero on the model's top row, instead of absorbing there.
    pml: the number of absorbing cells added outside each edge.
    snapshots: also write the wavefield here: the model's axes, time and, if several, shot.
    dtsnap: the time between snapshots, in seconds; by default a fiftieth of the record.

    Output: gathers (time, receiver, shot), with the wavelet's tdelay.

    Example: S2Go 2dAWECD < vel.hd wavelet=wlt.hd sources=src.hd receivers=rec.hd > shots.hd
    """
    if snapshots:
        film = kernels.waves.model_snapshots(
            velocity,
            wavelet,
            survey,
            interval=dtsnap,
            free_surface=freesurface,
            pml=pml,
            execution=execution,
        )
        rsf.write(snapshots, film)
    return kernels.waves.model_shots(
        velocity, wavelet, survey, free_surface=freesurface, pml=pml, execution=execution
    )
