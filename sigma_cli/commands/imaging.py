"""Traveltimes and Kirchhoff imaging."""

import kernels
from kernels import Execution
from rsf import Cube, Stream
from sigma_cli.declaration import Stdin, command


@command("2dTTimes")
def traveltimes(velocity: Stdin[Cube], *, sources: Cube, execution: Execution) -> Stream:
    """First-arrival traveltime maps, by factored second-order fast marching.

    velocity: a 2-D model in m/s.
    sources: a point set; points may lie between nodes.

    Output: times in seconds, on the model's axes and then one map for each source.

    Example: S2Go 2dTTimes < smooth.hd sources=src.hd > ttimes.hd
    """
    return kernels.rays.first_arrivals(velocity, sources, execution=execution)
