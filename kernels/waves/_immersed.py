"""A free surface that passes between the nodes.

Along a grid line the eighth-order stencil is a polynomial in the three-point one, A:
-p'' = (A + A^2 / 12 + A^3 / 90 + A^4 / 560) p. Where the surface cuts the line a fraction f of a cell
beyond a node, pressure falls linearly to zero there, which only adds 1 / f - 1 to A's diagonal (Gibou et
al. 2002). The same polynomial in that A is the odd mirror if f is 1/2 or 1, and is symmetric and positive
for any f and any relief. So the scheme stays reciprocal and its own adjoint, and no mode can grow.

A node close to the surface is stiff. It is given the mass that keeps the time step stable, by Gershgorin's
bound; since it has hardly any pressure, that changes little.
"""

import numpy as np
from scipy import ndimage, sparse

from kernels.waves._ground import ON_SURFACE, Ground
from kernels.waves._padded_grid import TILE, PaddedGrid
from kernels.waves._state import SurfaceTerms
from kernels.waves._stencil import SECOND_DERIVATIVE

_SERIES = (1, 1 / 12, 1 / 90, 1 / 560)
_REACH = len(_SERIES)


def immersed_surface(
    padded: PaddedGrid, ground: Ground, dtype: np.dtype
) -> tuple[SurfaceTerms, np.ndarray]:
    """What the surface adds to the plain stencil; and each padded node's mass, zero in the air."""
    (rows, width), (left, top) = padded.shape, padded.origin
    surface = ground.surface[np.clip(np.arange(rows) - left, 0, len(ground.surface) - 1)]
    depths = np.arange(width) - top - surface[:, None]
    solid = depths > ON_SURFACE
    # The stencils of the `near` nodes meet the air, and are built from those of a wider band.
    near, band = (ndimage.maximum_filter(~solid, 2 * k * _REACH + 1) for k in (1, 2))
    nodes = np.flatnonzero(solid & band)
    extra = sparse.csr_matrix((len(nodes),) * 2)
    sums, most = np.zeros(len(nodes)), 0.0
    for stride, spacing in zip((width, 1), padded.spacing, strict=True):
        cut, plain = _along_lines(depths.ravel(), nodes, stride)
        extra += (plain - cut) / spacing**2
        sums += np.asarray(abs(cut).sum(axis=1)).ravel() / spacing**2
        most += (2 * np.abs(SECOND_DERIVATIVE).sum() - abs(SECOND_DERIVATIVE[0])) / spacing**2
    extra.data[np.abs(extra.data) < 1e-13 * most] = 0
    extra.eliminate_zeros()
    # The frame is never stepped.
    near[:TILE] = near[-TILE:] = False
    used = np.flatnonzero(near.flat[nodes])
    extra, mass = extra[used], solid * 1.0
    mass.flat[nodes[used]] = np.maximum(sums[used] / most, 1)
    starts = np.searchsorted(nodes[used], width * np.arange(rows + 1))
    links = extra.indptr.astype(np.uint64), nodes[extra.indices].astype(np.uint64)
    return SurfaceTerms(starts, nodes[used], *links, extra.data.astype(dtype)), mass


def _along_lines(
    depths: np.ndarray, nodes: np.ndarray, stride: int
) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Minus the second derivative among `nodes`: cut by the surface, and with mere zeros in the air."""

    def links(distance: int) -> sparse.csr_matrix:
        wanted = nodes + distance * stride
        found = np.searchsorted(nodes, wanted).clip(0, len(nodes) - 1)
        linked = np.flatnonzero(nodes[found] == wanted)
        forward = sparse.csr_matrix(
            (np.ones(len(linked)), (linked, found[linked])), (len(nodes),) * 2
        )
        return forward + forward.T

    here, fractions = depths[nodes], np.ones((2, len(nodes)))
    for fraction, side in zip(fractions, (-stride, stride), strict=True):
        beyond = depths.take(nodes + side, mode="wrap")
        fraction[:] = here / (here - np.minimum(beyond, 0))
    three_point = sparse.diags((1 / fractions).sum(axis=0)) - links(1)
    # Unweighted, the higher powers would be as stiff as 1 / f^4.
    weighted = sparse.diags(np.minimum(2 * fractions.min(axis=0), 1)) @ three_point
    cut, power = three_point * _SERIES[0], three_point
    for coefficient in _SERIES[1:]:
        power = power @ weighted
        cut = cut + coefficient * power
    plain = -SECOND_DERIVATIVE[0] * sparse.identity(len(nodes), format="csr")
    for distance in range(1, _REACH + 1):
        plain = plain - SECOND_DERIVATIVE[distance] * links(distance)
    return cut.tocsr(), plain
