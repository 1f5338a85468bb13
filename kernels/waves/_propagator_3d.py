"""The twins of `Propagator` and `Wavefield` for a model [x, y, z]."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from kernels.runtime import WIDEST, aligned_zeros
from kernels.waves import _time_loop_3d
from kernels.waves._padded_grid import TAPS, TILE, PaddedGrid, PaddedVolume, Taps
from kernels.waves._points_3d import by_column
from kernels.waves._propagator import Propagator, Wavefield, stencil_weights
from kernels.waves._snapshots import SCATTER, Snapshots
from kernels.waves._state import Acquisition
from kernels.waves._state_3d import AFTER, BEFORE, SPARE, Coefficients3d, WavefieldState3d
from kernels.waves._timing import Timing

# A sweep's steps, and the samples in a row of a strip that let its rows stay in a core's own cache.
_SWEEP_STEPS, _STRIP_SAMPLES = 3, 3500
# Threads wait too much for each other with fewer strips or nodes each.
_STRIPS_PER_THREAD, _NODES_PER_THREAD = 2, 100_000
# With this many nodes each, threads step one shot as quickly as one shot each, and in less memory.
_NODES_WITHOUT_LOSS = 1_500_000


def _strip(padded: PaddedGrid) -> int:
    """The columns across a strip."""
    return min(max(_STRIP_SAMPLES // (padded.shape[2] * TILE), 2), 4) * TILE


def _vertical_layers(padded: PaddedGrid) -> tuple[int, int]:
    """The depths at which the top layer's vectors end, and the bottom one's begin."""
    top, bottom = (-(-cells // WIDEST) * WIDEST for cells in padded.layers(2))
    return top, padded.shape[2] - bottom


def _slab_shapes(padded: PaddedGrid) -> list[tuple[int, int, int]]:
    (rows, columns, depth), (top, bottom) = padded.shape, _vertical_layers(padded)
    x, y = (BEFORE + sum(padded.layers(axis)) + AFTER for axis in (0, 1))
    return [(x, columns, depth), (rows, y, depth), (rows, columns, top + depth - bottom)]


class Propagator3d(Propagator):
    """At constant density, and without topography."""

    grid_type, alignment, sweep_steps = PaddedVolume, 0, _SWEEP_STEPS

    def __init__(
        self, padded: PaddedGrid, velocity: np.ndarray, timing: Timing, speed: float, *_: None
    ) -> None:
        self.padded, self.timing, self.dtype = padded, timing, velocity.dtype
        self.surface = self.mass = self.buoyancy = None
        first, count = padded.origin[2], velocity.shape[2]
        columns = aligned_zeros((*velocity.shape[:2], padded.shape[2]), self.dtype)
        # The model is a view of the columns, so that it need be held only once.
        self.velocity = padded.grid.top_first(columns[..., first : first + count])
        self.velocity[:] = velocity
        columns[..., first + count :] = columns[..., first + count - 1, None]
        # Nothing scatters in the mirror image above a free surface.
        columns[..., :first] = 0 if padded.mirrored else columns[..., first, None]
        on_map, down = columns.max(axis=2), padded.grid.top_first(velocity.max(axis=(0, 1)))
        fastest = on_map.max(axis=1), on_map.max(axis=0), down
        self._fastest = [
            (np.pad(each, widths, "edge") * timing.dt) ** 2
            for each, widths in zip(fastest, padded.widths, strict=True)
        ]
        weights, centre = stencil_weights([d / timing.dt for d in padded.spacing], self.dtype)
        x, y, z = (padded.pml_profile(axis, speed, timing).astype(self.dtype) for axis in range(3))
        # The last layer's derivatives reach into the frame that the next row begins with.
        y = np.pad(y, ((0, 0), (0, AFTER)), "edge")
        edges = padded.origin[0], *_vertical_layers(padded), padded.mirrored
        self.coefficients = Coefficients3d(
            columns, weights, x, y, z, *edges, centre, self.sweep_steps, _strip(padded)
        )

    @staticmethod
    def planes_held(padded: PaddedGrid) -> tuple[float, int]:
        slabs = sum(map(math.prod, _slab_shapes(padded))) / math.prod(padded.shape)
        return 2 + (SPARE + 1) * slabs, math.ceil(2 + SPARE * slabs)

    @staticmethod
    def team_sizes(padded: PaddedGrid) -> tuple[int, int]:
        strips, nodes = -(-padded.shape[1] // _strip(padded)), math.prod(padded.shape)
        most = min(strips // _STRIPS_PER_THREAD, nodes // _NODES_PER_THREAD)
        return max(min(most // 2, nodes // _NODES_WITHOUT_LOSS), 1), most

    def wavefield(self, acquisition: Acquisition, deadlines: np.ndarray | None) -> Wavefield:
        return Wavefield3d(self, acquisition, deadlines)


class Wavefield3d(Wavefield):
    propagator: Propagator3d

    def _arranged(self, sources: Taps, receivers: Taps) -> tuple[tuple, tuple]:
        padded = self.propagator.padded
        scale = self.propagator.timing.dt**2 / math.prod(padded.spacing)
        return by_column(sources, padded.shape, scale), by_column(receivers, padded.shape)

    def _at_rest(self, sources: Taps, arrivals: np.ndarray, deadlines: np.ndarray) -> tuple:
        padded, dtype = self.propagator.padded, self.propagator.dtype
        bands, blocks, tiles = arrivals.shape
        # One more block stands for the frame at the end of each row.
        reached = np.tile([tiles, 0], (bands, blocks + 1, 1))
        first, last = sources.corners.T // TILE, (sources.corners.T + TAPS - 1) // TILE
        for x in (first[0], last[0]):
            for y in (first[1], last[1]):
                np.minimum.at(reached[..., 0], (x, y), first[2])
                np.maximum.at(reached[..., 1], (x, y), last[2] + 1)
        fields, active = self.propagator.planes(2), np.zeros_like(reached)
        x, y, z = (aligned_zeros((SPARE + 1, *shape), dtype) for shape in _slab_shapes(padded))
        # The field near a source goes as one over the size of a cell.
        threshold = float(np.finfo(dtype).eps) / 4 / math.cbrt(math.prod(padded.spacing))
        return WavefieldState3d(fields, x, y, z, reached, active, arrivals, deadlines, threshold)

    def _time_loop(self, kept: Snapshots | None) -> Callable[..., None]:
        if kept is not None and kept.action == SCATTER:
            self._reach(kept.extents)
        return partial(_time_loop_3d.advance, self.propagator.coefficients)

    def _reach(self, extents: np.ndarray) -> None:
        """Count as reached, and step, all that these frames will scatter from."""
        begins, ends = extents[..., 0], extents[..., 1]
        depth = self.propagator.padded.shape[2]
        begin, end = np.where(begins < ends, begins, depth).min(axis=0), ends.max(axis=0)
        reached, active = self.state.reached[:, :-1], self.state.active[:, :-1]
        for bounds, unit in ((reached, TILE), (active, 1)):
            first = np.where(bounds[..., 1] > 0, bounds[..., 0], depth)
            bounds[..., 0] = np.where(end > 0, np.minimum(first, begin // unit), bounds[..., 0])
            bounds[..., 1] = np.maximum(bounds[..., 1], end // unit)

    def _changing(self) -> list[np.ndarray]:
        state = self.state
        slabs = (slab[:SPARE] for slab in (state.slab_x, state.slab_y, state.slab_z))
        return [state.fields, *slabs, state.reached, state.active]
