"""Potentials on a grid. Their parts are smooth, so a fine grid gets them from a coarser lattice."""

from collections.abc import Sequence

import numpy as np

from kernels.geomodel._potential import Potential
from kernels.runtime import Execution

# A lattice may take so many evaluations of the covariance, but has so many nodes for each centre.
_PAIRS, _NODES_PER_CENTRE = 2e7, 40
_FEWEST_CELLS, _CHUNK = 12, 1 << 13


def nodes_of(coordinates: Sequence[np.ndarray]) -> np.ndarray:
    """The places of a grid's nodes, with the last axis running fastest."""
    return np.stack(np.meshgrid(*coordinates, indexing="ij"), axis=-1).reshape(-1, len(coordinates))


class Lattice:
    """A potential's parts on the grid of these evenly spaced `coordinates`."""

    def __init__(
        self, potential: Potential, coordinates: Sequence[np.ndarray], execution: Execution
    ) -> None:
        centres = len(potential.centres)
        allowed = max(_PAIRS / centres, _NODES_PER_CENTRE * centres)
        sizes = np.array([len(each) for each in coordinates])
        ranges = np.linalg.norm(potential.metric, axis=1) * [np.ptp(each) for each in coordinates]
        counts, cells = sizes, float(sizes.max())
        while counts.prod() > allowed:
            cells /= 1.1
            wanted = np.maximum(cells * ranges / ranges.max(), _FEWEST_CELLS).astype(int) + 3
            counts = np.minimum(wanted, sizes)
        knots, self._weights = zip(*map(_cubic, coordinates, counts), strict=True)
        nodes = nodes_of(knots)
        chunks = np.array_split(nodes, len(nodes) // _CHUNK + 1)
        self._parts = np.vstack(list(execution.map(potential.parts, chunks))).reshape(*counts, -1)

    def parts(self, box: Sequence[slice]) -> np.ndarray:
        """Those in a box of the grid, [x, (y,) z, part]."""
        result = self._parts
        for axis, (weights, span) in enumerate(zip(self._weights, box, strict=True)):
            if weights is None:
                result = result[(slice(None),) * axis + (span,)]
            else:
                result = np.moveaxis(np.tensordot(weights[span], result, (1, axis)), 0, axis)
        return result


def _cubic(coordinates: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray | None]:
    """`count` knots, of which one lies beyond each end, and Lagrange's weights for each coordinate."""
    if count == len(coordinates):
        return coordinates, None
    step = (coordinates[-1] - coordinates[0]) / (count - 3)
    places = np.linspace(0, count - 3, len(coordinates))
    cells = np.minimum(places.astype(int), count - 4)
    weights, offsets = np.zeros((len(places), count)), places - cells + 1
    for knot in range(4):
        factors = [(offsets - other) / (knot - other) for other in range(4) if other != knot]
        weights[np.arange(len(places)), cells + knot] = np.prod(factors, axis=0)
    return coordinates[0] + step * np.arange(-1, count - 1), weights
