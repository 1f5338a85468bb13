"""Sources and receivers as weights on the nodes.

A hydrophone reads p, and a geophone the time integral of -p_z / density. An explosion and a vertical force
are their transposes: the force's source term is -div f, the derivative of a point source with its depth.
Derivatives are taken for a cell, so that all fields have about one size.

Beside an immersed surface a sinc would reach into the air. There the field is kriged, as a smooth one that
is known at the nodes in the ground, and that vanishes with its Laplacian along the surface.
"""

import numpy as np

from kernels.waves._ground import ON_SURFACE, Ground
from kernels.waves._padded_grid import GAP, TAPS, PaddedGrid, Taps
from rsf import warn

# In the larger of a cell's sides: the width of the field's Gaussian covariance, and the places along the
# surface, from the nearest, at which its conditions are held.
_WIDTH, _ALONG = 4.0, np.linspace(-4.5, 4.5, 13)
# Over the field's variance: that of the error at any node, and at one that touches the surface.
_NUGGET, _SURFACE_NUGGET = 1e-9, 1e-6


class Instruments:
    """Points called `name`, which sense or drive pressure, or else `vertical` motion."""

    def __init__(self, padded: PaddedGrid, name: str, vertical: bool, dtype: np.dtype) -> None:
        self._padded, self._name, self._vertical, self._dtype = padded, name, vertical, dtype
        self._kriged: dict[tuple[float, float], tuple[int, np.ndarray]] = {}

    def check(self, points: np.ndarray) -> None:
        """Refuse points outside the model or in the air, and warn of those that can sense nothing."""
        padded = self._padded
        position = padded.locate(points, self._name)
        depths = padded.ground.depths(position) if padded.ground else position[..., -1]
        if padded.free_surface and not self._vertical and (on_top := depths < 1e-6).any():
            cure = "source_type=force" if self._name == "sources" else "receiver_type=geophone"
            warn(
                f"{on_top.sum()} {self._name} lie on the free surface, where pressure is zero"
                + f"; bury them, or give {cure}" * bool(padded.ground)
            )

    def taps(self, points: np.ndarray) -> Taps:
        padded = self._padded
        taps = padded.taps(points, self._name, self._dtype, self._vertical)
        if not (ground := padded.ground):
            return taps
        positions, corners, patches = padded.locate(points, self._name), taps.corners, taps.whole()
        columns = corners[:, :1] - padded.origin[0] + np.arange(TAPS)
        lowest = ground.surface.take(columns, mode="clip").max(axis=1)
        for point in np.flatnonzero(corners[:, 1] - padded.origin[1] < lowest + 1):
            if (place := tuple(positions[point])) not in self._kriged:
                self._kriged[place] = _kriged(
                    ground, positions[point], columns[point], self._vertical
                )
            top, patches[point] = self._kriged[place]
            corners[point, 1] = top + padded.origin[1]
        return taps._replace(patches=patches)


def with_density(taps: Taps, density: np.ndarray, force: bool) -> Taps:
    """Vertical taps over the `density` at their points, which is on the padded grid.

    The scheme solves density times the symmetric equation, so a force also takes that of each node.
    """
    steps = np.arange(TAPS)
    x, z = taps.corners.T[..., None, None]
    nodes = density[x + steps[:, None], z + steps]
    # Across a contrast, the slope that the taps read is about in proportion to this mean.
    shares = np.abs(taps.weights[0])[:, :, None] * np.abs(taps.weights[1])[:, None]
    local = (nodes * shares).sum(axis=(1, 2), keepdims=True) / shares.sum(
        axis=(1, 2), keepdims=True
    )
    patches = taps.whole() * (nodes if force else 1) / local
    return taps._replace(patches=patches.astype(taps.weights.dtype))


def _kriged(
    ground: Ground, position: np.ndarray, columns: np.ndarray, vertical: bool
) -> tuple[int, np.ndarray]:
    """The first row of a point's nodes in these `columns`, and their weights [x, z]."""
    depth, patch = float(ground.depths(position)), np.zeros((TAPS, TAPS))
    top = max(int(position[1]) - GAP, int(position[1] - depth) - 1, 0)
    if depth < 1e-6 and not vertical:
        return top, patch
    spacing = np.array([axis.d for axis in ground.grid.axes])
    cell = spacing / spacing.max()
    nodes = np.stack(np.meshgrid(columns, top + np.arange(TAPS), indexing="ij"), axis=-1)
    depths = ground.depths(nodes)
    used = (depths > ON_SURFACE) & (nodes < np.add(ground.grid.shape, GAP)).all(axis=-1)
    edge, roughness = _surface_near(ground, position, cell)
    places = np.concatenate([(nodes[used] - position) * cell, edge, edge]) / _WIDTH
    # The last rows hold the Laplacian, whose covariances are Laguerre polynomials times the Gaussian.
    order = (np.arange(len(places)) >= len(places) - len(edge)) * 1
    square, orders = ((places[:, None] - places) ** 2).sum(axis=-1), order[:, None] + order
    factors = np.ones_like(square), square - 2, square**2 - 8 * square + 8
    covariance = np.choose(orders, factors) * np.exp(-square / 2)
    at_nodes = _SURFACE_NUGGET * np.exp(-2 * depths[used])
    at_edge = (roughness / _WIDTH) ** 2
    noise = _NUGGET + np.concatenate([at_nodes, at_edge, 8 * at_edge + _SURFACE_NUGGET])
    square = (places**2).sum(axis=1)
    target = np.where(order, square - (4 if vertical else 2), 1) * np.exp(-square / 2)
    if vertical:
        target *= places[:, 1] * cell[1] / _WIDTH
    patch[used] = np.linalg.solve(covariance + np.diag(noise), target)[: used.sum()]
    return top, patch


def _surface_near(
    ground: Ground, position: np.ndarray, cell: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Places on the surface, from `position`; and how far it strays there from a smooth curve."""
    reach = int(2 * TAPS / cell[0])
    columns = int(position[0]) + np.arange(-reach, reach + 1)
    line = np.stack([columns, ground.surface.take(columns, mode="clip")], axis=1)
    line = (line - position) * cell
    lengths = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))

    def at(along: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(along, lengths, each) for each in line.T], axis=1)

    fine = np.arange(0, lengths[-1], 0.25)
    places = at(fine[np.hypot(*at(fine).T).argmin()] + _ALONG)
    powers = np.vander(_ALONG, 4)
    stray = places - powers @ np.linalg.lstsq(powers, places, rcond=None)[0]
    return places, np.full(len(places), np.sqrt((stray**2).sum(axis=1).mean()))
