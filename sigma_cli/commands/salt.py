"""Salt bodies."""

from typing import Annotated, Any, Literal

import numpy as np

import kernels
import rsf
from kernels import Execution
from rsf import Column, Cube, Stream, Table
from rsf.formats.tables.table import format_table
from sigma_cli import positions
from sigma_cli.commands.geostatistics import Variogram, data_on
from sigma_cli.declaration import Stdin, command, group
from sigma_cli.kinds import Clustered, Output

# Gives the keyword arguments `stem` and `stems` for a geometry.
Stems = Annotated[Any, "stems"]
_FACIES = Column(("facies", "region", "lithology", "value"), quantities=(), warns=True)


@group(Stems)
def _stems(*, stem: float = 0.5, stems: Table | None = None) -> Any:
    """
    stem: the most that D may be on the medial axis between two bodies; lower joins them more often, and 1
        leaves D alone.
    stems: instead of that axis, a table of points, and optionally D at each.
    """
    value = Column(("d", "distance", "value"), default=stem, quantities=())
    return lambda axes: {
        "stem": stem,
        "stems": None if stems is None else data_on(stems, axes, value),
    }


@command("SaltRegions")
def salt_regions(
    image: Stdin[Cube],
    *,
    margin: float = 1,
    observations: Table | None = None,
    wavelength: float | None = None,
    texture: Output | None = None,
    execution: Execution,
) -> Cube:
    """Certain salt, certain sediments and the uncertain region between, from an image's texture.

    Salt is where reflections do not continue. So is whatever the survey did not light: look at the result.

    image: a migrated section or cube, in time or depth.
    margin: how far the uncertain region is widened each way, in wavelengths.
    observations: a table of points, each with 0 for salt or 2 for sediments. If any is salt, only the
        bodies that hold one are kept.
    wavelength: the dominant one in metres, or the period in time; by default it is measured.
    texture: also write here how like salt the image is, from 0 to 1.

    Output: 0 (salt), 1 (uncertain) and 2 (sediments), for SimulateSalt.

    Example: S2Go SaltRegions < diapir.hd texture=texture.hd > found.hd
    """
    found = kernels.salt.salt_regions(
        image,
        margin=margin,
        observations=None if observations is None else data_on(observations, image.axes, _FACIES),
        wavelength=wavelength,
        execution=execution,
    )
    if texture:
        rsf.write(texture, found.texture)
    return found.regions


@command("SaltDistance")
def pseudo_distance(regions: Stdin[Cube], *, held: Stems, execution: Execution) -> Cube:
    """The pseudo-distance D, from 0 at certain salt to 1 at certain sediments.

    regions: a section or a cube of 0 (salt), 1 (uncertain) and 2 (sediments).

    Output: D.

    Example: S2Go SaltDistance < regions.hd > distance.hd
    """
    return kernels.salt.pseudo_distance(regions, execution=execution, **held(regions.axes))


@command("SimulateSalt")
def simulate_salt(
    regions: Stdin[Cube],
    *,
    model: Variogram,
    nreal: int = 1,
    seed: int = 0,
    distribution: Literal["triangular", "uniform"] = "triangular",
    mode: float = 0.5,
    picks: list[Table] | None = None,
    observations: Table | None = None,
    topology: Literal["any", "connected", "apart"] = "any",
    held: Stems,
    field: Cube | None = None,
    rangefactor: Cube | None = None,
    varying: Literal["all", "lateral", "vertical"] = "all",
    execution: Clustered,
) -> Stream:
    """Possible salt bodies within an uncertain region.

    Ensemble statistic=below at=0 gives the probability of salt, and ExtractHorizons levels=0 the surface
    of one realisation.

    regions: a section or a cube of 0 (salt), 1 (uncertain) and 2 (sediments).
    nreal: the number of realisations.
    seed: which realisations.
    distribution: that of phi, from 0 to 1. A uniform one lets the boundary wander more.
    mode: the triangular one's peak; higher gives more salt.
    picks: tables of points on the boundary: seismic picks and well markers.
    observations: a table of points, each with 0 for salt or 2 for sediments.
    topology: force the certain bodies to be one, or to stay apart.
    field: a stratigraphic field, whose beds the ranges then follow.
    rangefactor: a cube that multiplies the ranges, node by node.
    varying: which ranges it multiplies.

    Output: realisations of D - phi, negative in salt, along a new last axis.

    Example: S2Go SimulateSalt < regions.hd variogram=gaussian ranges=400 nreal=3 seed=1 > bodies.hd
    """
    names = kernels.geostat.coordinate_names(regions.axes)
    return kernels.salt.simulate_salt(
        regions,
        model,
        realisations=nreal,
        seed=seed,
        distribution=distribution,
        mode=mode,
        picks=np.vstack([table.select(names, along=positions.vertical()) for table in picks])
        if picks
        else None,
        observations=None if observations is None else data_on(observations, regions.axes, _FACIES),
        topology=topology,
        field=field,
        range_factor=rangefactor,
        varying=varying,
        execution=execution,
        **held(regions.axes),
    )


@command("SaltBodies")
def measure_bodies(realisations: Stdin[Stream]) -> str:
    """The volume of salt and the number of bodies, in each realisation.

    realisations: from SimulateSalt.

    Output: a table. Volumes are in cubic metres, or in a section square metres.

    Example: S2Go SaltBodies < salt.hd
    """
    rows = [(k + 1, *each) for k, each in enumerate(kernels.salt.measure_bodies(realisations))]
    return format_table(["realisation", "volume", "bodies"], rows)


@command("SaltWelds")
def find_welds(realisations: Stdin[Stream], *, regions: Cube) -> Stream:
    """The welds that join the bodies of salt which a realisation leaves apart.

    Ensemble statistic=mean gives the probability of a weld.

    realisations: from SimulateSalt.
    regions: those that they were drawn in.

    Output: for each, 1 on its welds and 0 elsewhere.

    Example: S2Go SaltWelds < salt.hd regions=regions.hd > welds.hd
    """
    return kernels.salt.find_welds(realisations, regions)


@command("FloodSalt")
def flood_salt(realisations: Stdin[Stream], *, velocity: Cube, vsalt: float = 4500) -> Stream:
    """Velocity models with each realisation's salt in them.

    realisations: from SimulateSalt.
    velocity: the sediments', in m/s.
    vsalt: the salt's, in m/s.

    Output: a velocity for each.

    Example: S2Go FloodSalt < salt.hd velocity=vel.hd > flooded.hd
    """
    return kernels.salt.flood_salt(realisations, velocity, vsalt)


@command("SaltLayers")
def salt_layers(realisations: Stdin[Stream], *, layers: Cube | None = None) -> Stream:
    """Layer cubes with each realisation's salt in them, for models= of 2dRankModels.

    realisations: from SimulateSalt.
    layers: the sediments' layers; by default they are one.

    Output: layer numbers for each, with salt as the highest.

    Example: S2Go SaltLayers < salt.hd layers=layers.hd > candidates.hd
    """
    return kernels.salt.salt_layers(realisations, layers)
