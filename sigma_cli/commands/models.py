"""Earth models."""

import kernels
import rsf
from rsf import Cube, Geometry
from rsf.atomic import replacing
from rsf.formats.tables.curves import format_curves
from sigma_cli.declaration import Stdin, command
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
    """Generate a folded and faulted velocity section with thin layers, under water.

    geometry: the grid, x and z; without one, 6 km by 3 km in cells of 10 m.
    seed: which section.
    nfaults: the number of faults.
    field: also write the stratigraphic field here: the depth of deposition, in metres.
    faults: also write the faults here, as a curve file.

    Output: the velocity, from 1500 to about 4300 m/s.

    Example: S2Go SandboxModel < grid.hd seed=7 faults=faults.txt > vel.hd
    """
    model = kernels.synthetic.sandbox(geometry, seed=seed, faults=nfaults)
    if field:
        rsf.write(field, model.field)
    if faults:
        with replacing(faults) as file:
            file.write(format_curves(model.faults).encode())
    return model.velocity
