"""The padded grid on which waves run, and points between its nodes.

Arrays are [x, (y,) z], with z down. Round the model lies an absorbing layer (PML), and round that a frame
of zeros one tile wide, so that the stencil needs no edge case. Under a free surface the model's top row is
the first inside the frame; under topography too, since that row is air.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from kernels.runtime import LANES, WIDEST
from kernels.waves._ground import Ground
from kernels.waves._timing import Timing
from rsf import Grid

TILE = LANES
TAPS = 8
# Hicks (2002): with this Kaiser window, eight taps are good to 0.1% down to four nodes a wavelength.
_KAISER = 6.31
# Absorption starts beyond the reach of any point's taps, which keeps reciprocity exact.
GAP = TAPS // 2 - 1
# The rows of mirror image above the free surface of a volume.
MIRRORED = 4
# The rows of a PML's profile: the memory variable's gain and decay at nodes, the same half a cell on,
# the friction, and 1 / (1 + gain).
GAIN, DECAY, HALF_GAIN, HALF_DECAY, FRICTION, INVERSE = range(6)


class Taps(NamedTuple):
    """Windowed-sinc `weights` [axis, point, tap]: point p covers the nodes from `corners[p]` on.

    Weights that are no product of those along each axis are in `patches` [point, x, z], which then
    holds every point's; otherwise it is empty.
    """

    corners: np.ndarray
    weights: np.ndarray
    patches: np.ndarray

    def whole(self) -> np.ndarray:
        """The products of `weights`, as patches."""
        return np.asarray(self.weights[0][:, :, None] * self.weights[1][:, None])


@dataclass(frozen=True)
class PaddedGrid:
    """`grid`, with `pml` absorbing cells outside each edge that is not a free surface.

    The free surface is the top row, or that of the `ground`.
    """

    grid: Grid
    pml: int
    free_surface: bool
    ground: Ground | None = None

    # The deepest damping, in cells crossed a second, and the power of depth by which it grows. Far more
    # than head-on waves need: it is for those that graze the surface to long offsets.
    _STRENGTH: ClassVar[float] = 8.0
    _POWER: ClassVar[float] = 3

    @property
    def mirrored(self) -> bool:
        """Whether the top row is the free surface."""
        return self.free_surface and not self.ground

    @property
    def origin(self) -> tuple[int, ...]:
        """The indices of the model's first node."""
        sides = [TILE + self.pml] * (len(self.grid.axes) - 1)
        return *sides, TILE + (0 if self.free_surface else self.pml)

    @property
    def shape(self) -> tuple[int, ...]:
        ends = np.add(self.origin, self.grid.shape) + self.pml
        # Inside the frame lie whole tiles, and along z whole wide vectors.
        units = [TILE] * (len(ends) - 1) + [WIDEST]
        return tuple((-((TILE - ends) // units) * units + 2 * TILE).tolist())

    @property
    def spacing(self) -> list[float]:
        return [axis.d for axis in self.grid.axes]

    @property
    def widths(self) -> list[tuple[int, int]]:
        """The nodes before the model's and after them, along each axis."""
        sides = zip(self.origin, self.grid.shape, self.shape, strict=True)
        return [(first, size - first - n) for first, n, size in sides]

    def layers(self, axis: int) -> tuple[int, int]:
        """The absorbing cells at the start of an axis, and at its end."""
        return 0 if self.free_surface and axis == len(self.shape) - 1 else self.pml, self.pml

    def _last_unabsorbed(self, axis: int) -> int:
        """The node after which an axis's last layer begins, counted from the model's first."""
        return self.grid.shape[axis] - 1

    def pad(self, model: np.ndarray) -> np.ndarray:
        """A model with its edge values continued outward."""
        model = self.ground.fill(model) if self.ground else model
        return np.pad(self.grid.top_first(model), self.widths, mode="edge")

    def fold(self, field: np.ndarray) -> np.ndarray:
        """The transpose of `pad`: what lies outside is added to the edge."""
        for axis, (first, n) in enumerate(zip(self.origin, self.grid.shape, strict=True)):
            field = np.add.reduceat(field, [0, *range(first + 1, first + n)], axis, np.float64)
        model = self.grid.top_first(field)
        return self.ground.fold(model) if self.ground else model

    def crop(self, field: np.ndarray) -> np.ndarray:
        """The model's part of a field."""
        inside = map(slice, self.origin, np.add(self.origin, self.grid.shape))
        return self.grid.top_first(field[*inside])

    def locate(self, points: np.ndarray, name: str) -> np.ndarray:
        """The fractional indices of points in the model, counted from its top."""
        position = self.grid.locate(points, name)
        if self.grid.points_up:
            position[..., -1] = self.grid.z.n - 1 - position[..., -1]
        return self.ground.settled(position, name) if self.ground else position

    def taps(self, points: np.ndarray, name: str, dtype: np.dtype, slope: bool = False) -> Taps:
        """The weights that spread points over nodes, and that read a field at them; or its `slope`,
        for a cell downward."""
        position = self.locate(points, name)
        nearest = np.round(position)
        position = np.where(np.abs(position - nearest) < 1e-6, nearest, position)
        first = np.floor(position).astype(np.int64) - GAP
        distance = first[..., None] + np.arange(TAPS) - position[..., None]
        window = np.i0(_KAISER * np.sqrt(1 - (2 * distance / TAPS) ** 2)) / np.i0(_KAISER)
        on_node = distance == np.round(distance)
        weights = np.where(on_node, distance == 0, np.sinc(distance) * window)
        if slope:
            weights[:, -1] = _slope_weights(position[:, -1] % 1)
        if self.mirrored:
            # Pressure is odd about the surface: what falls above it counts below, negated.
            for top in range(-GAP, 1):
                near = first[:, -1] == top
                rows = top + np.arange(TAPS)
                fold = np.sign(rows)[:, None] * (np.abs(rows)[:, None] == np.arange(TAPS))
                weights[near, -1], first[near, -1] = weights[near, -1] @ fold, 0
        weights = np.ascontiguousarray(weights.swapaxes(0, 1), dtype)
        return Taps(first + self.origin, weights, np.empty((0, TAPS, TAPS), dtype))

    def pml_profile(self, axis: int, speed: float, timing: Timing) -> np.ndarray:
        """Along one axis, Komatitsch and Martin's (2007) stretch 1 + damping / (shift + i w)."""
        position = np.arange(self.shape[axis]) + np.array([[0.0], [0.5]]) - self.origin[axis]
        outside = np.maximum(-position, position - self._last_unabsorbed(axis))
        cells = np.where(position < 0, *self.layers(axis))
        depth = np.clip((outside - GAP) / (cells + 1 - GAP), 0, 1) * (cells > 0)
        damping = self._STRENGTH * speed / self.spacing[axis] * depth**self._POWER
        # The shift keeps static fields from growing, but leaves a very slow mode unabsorbed. That
        # mode lives mostly in the outermost cells, where a little friction removes it unseen.
        extent = max(along.n * along.d for along in self.grid.axes)
        shift = min(speed / extent, timing.stopped / 10)
        friction = shift * timing.dt * depth[0] ** 6 / 2
        decay = np.exp(-(damping + shift) * timing.dt)
        gain = damping / (damping + shift) * (decay - 1)
        return np.stack([gain[0], decay[0], gain[1], decay[1], friction, 1 / (1 + gain[0])])


class PaddedVolume(PaddedGrid):
    """In three dimensions every cell counts, so the frame is leaner: there is none along z, and that at the
    start of a row along y also ends the row before. Cells that fill up a column's last vector absorb too.
    """

    _STRENGTH, _POWER = 4.0, 2

    @property
    def origin(self) -> tuple[int, ...]:
        return TILE + self.pml, TILE + self.pml, self.layers(2)[0] or MIRRORED

    @property
    def shape(self) -> tuple[int, ...]:
        x, y = (TILE + n + sum(self.layers(axis)) for axis, n in enumerate(self.grid.shape[:2]))
        return x + TILE, y, self._depth

    @property
    def _depth(self) -> int:
        if self.free_surface:
            return _whole_vectors(MIRRORED + self.grid.z.n + self.pml)
        # The two layers may share no vector.
        return max(_whole_vectors(self.grid.z.n + 2 * self.pml), 2 * _whole_vectors(self.pml))

    def layers(self, axis: int) -> tuple[int, int]:
        if axis < 2:
            # Rows are stepped in pairs.
            return self.pml, self.pml + (self.grid.x.n % 2 if axis == 0 else 0)
        spare, most = self._depth - self.grid.z.n, _whole_vectors(self.pml)
        # The top comes first, since waves graze it.
        top = 0 if self.free_surface else min(spare - self.pml, most)
        return top, min(spare - (top or MIRRORED), most)

    def _last_unabsorbed(self, axis: int) -> int:
        if axis < 2:
            return super()._last_unabsorbed(axis)
        return self._depth - self.layers(2)[1] - self.origin[2] - 1


def _whole_vectors(nodes: int) -> int:
    return -(-nodes // WIDEST) * WIDEST


def _slope_weights(fractions: np.ndarray) -> np.ndarray:
    """The taps that best differentiate waves of four nodes or more, so far past the tap `GAP`.

    The derivative of a windowed sinc would not do: its error stays as the waves grow longer.
    """
    wavenumbers = np.linspace(0.01, np.pi / 2, 32)[:, None]
    emphasis = np.exp(-(wavenumbers**2)) / wavenumbers
    waves = emphasis * np.exp(1j * wavenumbers * (np.arange(TAPS) - GAP))
    slopes = emphasis * 1j * wavenumbers * np.exp(1j * wavenumbers * fractions)
    waves, slopes = (np.concatenate([each.real, each.imag]) for each in (waves, slopes))
    # From a node on the model's edge, the last tap would lie where absorption has begun.
    between, on_node = (np.linalg.pinv(waves * (np.arange(TAPS) < n)) for n in (TAPS, TAPS - 1))
    return np.where(fractions > 0, between @ slopes, on_node @ slopes).T
