"""Earth models."""

from pathlib import Path

import numpy as np

import kernels
import rsf
from rsf import Cube, Geometry
from rsf.atomic import replacing
from rsf.formats.meshes import is_mesh_file
from rsf.formats.tables.curves import format_curves
from rsf.formats.tables.values import coordinate_titles
from sigma_cli import positions
from sigma_cli.declaration import Stdin, UsageError, command
from sigma_cli.kinds import Output


@command("SandboxModel")
def sandbox_model(
    geometry: Stdin[Geometry | None] = None,
    *,
    seed: int = 0,
    nfaults: int = 3,
    field: Output | None = None,
    faults: Output | None = None,
) -> Cube:
    """Generate a folded and faulted velocity model with thin layers, under water.

    In a cube the faults bend and vary in throw along y, and the folds close as domes.

    geometry: the grid, x, [y,] z; without one, 6 km by 3 km in cells of 10 m.
    seed: which model.
    nfaults: the number of faults.
    field: also write the stratigraphic field here: the depth of deposition, in metres.
    faults: also write the faults here. A section's are a curve file. A cube's are surfaces if the
        name is a mesh file's (.ts keeps them apart), and otherwise a table of sticks.

    Output: the velocity, from 1500 to about 4300 m/s.

    Example: S2Go SandboxModel < grid.hd seed=7 faults=faults.txt > vel.hd
        S2Go SandboxModel < grid3d.hd field=field.hd faults=faults.ts > cube.hd
    """
    model = kernels.synthetic.sandbox(geometry, seed=seed, faults=nfaults)
    if field:
        rsf.write(field, model.field)
    if faults and rsf.size_of(model.velocity.axes[2:]) > 1:
        _write_surfaces(faults, model.faults)
    elif faults:
        with replacing(faults) as file:
            file.write(format_curves(model.faults).encode())
    return model.velocity


def _write_surfaces(path: Path, faults: list[rsf.Mesh]) -> None:
    vertical = positions.vertical()
    if is_mesh_file(path):
        if not faults:
            raise UsageError("nfaults=0 leaves no surface to write; leave out faults=")
        rsf.write_meshes(path, [fault.to_map(vertical) for fault in faults])
        return
    rows = []
    for number, fault in enumerate(faults, start=1):
        sticks = np.unique(fault.points[:, 1], return_inverse=True)[1] + 1
        points = vertical.to_map(fault.points)
        rows += [(*point, number, stick) for point, stick in zip(points, sticks, strict=True)]
    rsf.write_table(path, [*coordinate_titles(3, vertical.sense), "fault", "stick"], rows)
