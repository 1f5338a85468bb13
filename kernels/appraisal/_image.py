"""An analytic image, read along its own strata.

Its dips give the shape of every bed in a fault block, a weak one's from its neighbours. So a piece of a
horizon is one of a family of curves that never cross, and only which one is left to find.
"""

from dataclasses import dataclass

import numpy as np

from kernels.appraisal._pieces import Piece, fault_x
from kernels.numerics import gaussian
from rsf import Grid

# In wavelengths: the width and height over which dips are found, the zone that a fault blurs, and how far
# a family reaches up and down. It has so many curves in a wavelength.
_DIP_WINDOW, _FAULT_ZONE, _REACH = (0.6, 0.5), 0.9, 3.0
CURVES = 32
# A piece is followed so many wavelengths beyond its last pick.
_EXTENSION, _STEEPEST = 6.0, 1.5


class Image:
    """Complex `values` [x, z], with z down, whose real part has a peak where impedance rises.

    The survey has `lit` each node from 0 to 1, and it is `clear` if no fault blurs it either.
    """

    def __init__(
        self, values: np.ndarray, grid: Grid, faults: list[np.ndarray], lit: np.ndarray
    ) -> None:
        from scipy.ndimage import spline_filter

        self.grid, self.x, self.z = grid, grid.x.coordinates(), grid.z.coordinates()
        power = np.abs(values) ** 2
        # Migration's amplitudes fall with depth, and reflectivity's do not.
        level = gaussian(
            (np.sqrt(power) * lit).sum(axis=0) / (lit.sum(axis=0) + 1), [grid.z.n / 8]
        ).clip(0)
        self.values = values = values / (level + 0.02 * level.max() + 1e-300)
        down = values[:, 1:] * values[:, :-1].conj()
        turns = np.angle(
            gaussian(
                (down * lit[:, 1:] / (np.abs(down) ** 0.5 + 1e-30)).mean(axis=0), [grid.z.n / 8]
            )
        )
        self._wavelengths = 2 * np.pi * grid.z.d / np.append(turns, turns[-1]).clip(0.02)
        self.wavelength = float(np.median(self._wavelengths))
        self.lit, self.clear = lit, lit.copy()
        for fault in faults:
            beyond = np.maximum(fault[:, 1].min() - self.z, self.z - fault[:, 1].max()).clip(0)
            distances = (
                np.hypot(self.x[:, None] - fault_x(fault, self.z), beyond) / self._wavelengths
            )
            self.clear *= np.clip(2 * distances / _FAULT_ZONE - 1, 0, 1)
        self._splines = [spline_filter(part, mode="nearest") for part in (values.real, values.imag)]
        self.dips, self._dip_weights = self._dips()

    def wavelength_at(self, z: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(z, self.z, self._wavelengths))

    def _dips(self) -> tuple[np.ndarray, np.ndarray]:
        """dz/dx of the lines of equal phase, and how much of the image speaks for it, from 0 to 1."""
        # Sparse shots leave steep stripes.
        grid = self.grid
        values = gaussian(self.values, [0.25 * self.wavelength / grid.x.d, 0])
        steps = []
        for axis, along in enumerate(grid.axes):
            ahead, behind = (np.roll(values, k, axis) for k in (-1, 1))
            turn = np.angle(ahead * values.conj() + values * behind.conj())
            steps.append(turn / along.d)
        weights = np.abs(values) ** 2 * self.clear
        weights[[0, -1]] = weights[:, [0, -1]] = 0
        cells = [
            size * self.wavelength / axis.d
            for size, axis in zip(_DIP_WINDOW, grid.axes, strict=True)
        ]
        sums = []
        for each in (-weights * steps[0], weights * steps[1].clip(0)):
            # A far wider window speaks where the narrow one holds nothing.
            sums.append(gaussian(each, cells) + 0.02 * gaussian(each, [3 * size for size in cells]))
        usual = np.average(sums[1], weights=self.lit + 1e-9) + 1e-300
        dips = (sums[0] / (sums[1].clip(0) + 1e-9 * usual)).clip(-_STEEPEST, _STEEPEST)
        return dips, self.lit**2 * sums[1].clip(0) / (sums[1].clip(0) + 0.02 * usual)

    def read(self, values: np.ndarray, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Any real array [x, z], bilinearly."""
        from scipy.ndimage import map_coordinates

        return np.asarray(map_coordinates(values, self._indices(x, z), order=1, mode="nearest"))

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The image between its nodes; zero outside."""
        from scipy.ndimage import map_coordinates

        places = self._indices(x, z)
        real, imaginary = (
            map_coordinates(each, places, mode="nearest", prefilter=False) for each in self._splines
        )
        return np.asarray((real + 1j * imaginary) * ((z >= self.z[0]) & (z <= self.z[-1])))

    def _indices(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.array(
            np.broadcast_arrays((x - self.x[0]) / self.grid.x.d, (z - self.z[0]) / self.grid.z.d)
        )

    def _beyond(self, x: float, z: float, way: int) -> float:
        """How far a piece can be followed from its end: to near a fault, or to where the light fails."""
        places = x + way * self.grid.x.d * np.arange(
            1, _EXTENSION * self.wavelength / self.grid.x.d
        )
        clear = (
            (self.read(self.clear, places, np.array(z)) > 0.7)
            & (places >= self.x[0])
            & (places <= self.x[-1])
        )
        return float(np.r_[x, places][np.logical_and.accumulate(clear).sum()])

    def family(self, piece: Piece) -> "Family":
        """The curves that follow the dips, round a piece. Where the image is blank they follow the piece."""
        first, last = (
            self._beyond(piece.x[end], piece.z[end], way) for end, way in ((0, -1), (-1, 1))
        )
        count = max(int(np.ceil((last - first) / self.grid.x.d - 1e-6)), 1) + 1
        x = np.linspace(first, last, count)
        picked, wavelength = piece.depths(x), float(self.wavelength_at(piece.z.mean()))
        steps = round(_REACH * CURVES)
        z = np.empty((count, 2 * steps + 1))
        middle = int(np.average(np.arange(count), weights=self.read(self.clear, x, picked) + 1e-6))
        z[middle] = picked[middle] + wavelength / CURVES * np.arange(-steps, steps + 1)
        trusted = self.dips * self._dip_weights
        for k, following in (
            *((k, k + 1) for k in range(middle, count - 1)),
            *((k, k - 1) for k in range(middle, 0, -1)),
        ):
            between, own = np.array((x[k] + x[following]) / 2), picked[following] - picked[k]
            seen = self.read(self._dip_weights, between, z[k])
            z[following] = (
                z[k] + self.read(trusted, between, z[k]) * (x[following] - x[k]) + (1 - seen) * own
            )
        z = np.maximum.accumulate(z, axis=1)
        return Family(
            x, z, self.at(x[:, None], z), self.read(self.clear, x[:, None], z), wavelength
        )


@dataclass(frozen=True)
class Family:
    """Curves at depths `z` [x, curve]; the image's `values` on them; and how `clear` of faults they are."""

    x: np.ndarray
    z: np.ndarray
    values: np.ndarray
    clear: np.ndarray
    wavelength: float

    @property
    def stack(self) -> np.ndarray:
        """The image's mean along each curve."""
        return np.asarray((self.values * self.clear).sum(axis=0) / (self.clear.sum(axis=0) + 0.5))
