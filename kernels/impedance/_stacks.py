"""The seismic [trace, stack, sample] of an earth [trace, property, sample].

The one property of post-stack seismic is impedance. Angle stacks have Vp, Vs and density, and reflect as
Aki and Richards (1980) have it for weak contrasts. With k = Vs / Vp at the interface,

    r = (1 + tan² a) / 2 d(ln Vp) - 4 k² sin² a d(ln Vs) + (1 - 4 k² sin² a) / 2 d(ln density)
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kernels.geostat import values_on
from kernels.impedance._forward import Wavelet, require_impedance, seismic_grid
from rsf import Axis, Cube, DataError, Grid, ParameterError, size_of
from rsf.cube import without_unit

PROPERTIES = Axis(3, 1, 1, "property")
_WIDEST = 60


@dataclass(frozen=True)
class Stacks:
    """A wavelet for each stack. Post-stack seismic has no `angles`."""

    wavelets: tuple[Wavelet, ...]
    angles: tuple[float, ...] = ()

    @classmethod
    def of(cls, wavelet: Cube, vertical: Axis, angles: Sequence[float] | None) -> "Stacks":
        if angles is None:
            return cls((Wavelet.of(wavelet, vertical),))
        if not len(angles) or not all(0 <= each <= _WIDEST for each in angles):
            raise ParameterError(f"angles= must be from 0 to {_WIDEST} degrees")
        rows = wavelet.data.reshape(-1, wavelet.axes[0].n)
        if len(rows) not in (1, len(angles)):
            raise DataError(f"there are {len(rows)} wavelets; give one, or one for each of angles=")
        cubes = (Cube(row, wavelet.axes[:1], wavelet.attributes) for row in rows)
        wavelets = tuple(Wavelet.of(each, vertical) for each in cubes)
        return cls(wavelets * (len(angles) // len(rows)), tuple(angles))

    def scaled(self, factors: np.ndarray) -> "Stacks":
        pairs = zip(self.wavelets, factors, strict=True)
        return replace(self, wavelets=tuple(replace(w, taps=w.taps * k) for w, k in pairs))

    def __call__(self, earth: np.ndarray) -> np.ndarray:
        if not self.angles:
            return self.wavelets[0](earth)
        contrasts = np.diff(np.log(earth), append=np.log(earth[..., -1:]))
        sums = earth + np.concatenate([earth[..., 1:], earth[..., -1:]], axis=-1)
        result = np.empty((len(earth), len(self.angles), earth.shape[-1]), earth.dtype)
        for k, wavelet in enumerate(self.wavelets):
            weights = enumerate(_weights(self.angles[k], sums[:, 1] / sums[:, 0]))
            reflectivity = sum(weight * contrasts[:, j] for j, weight in weights)
            result[:, k] = reflectivity @ _convolution(wavelet, earth.shape[-1]).T
        return result

    def matrix(self, background: np.ndarray) -> np.ndarray:
        """From a trace's logarithms to its seismic, both flat, near a `background` [property, sample]."""
        count = background.shape[1]
        difference = np.eye(count, k=1) - np.diag(np.arange(count) < count - 1)
        if not self.angles:
            return np.asarray(_convolution(self.wavelets[0], count) @ difference / 2)
        rows = []
        for wavelet, angle in zip(self.wavelets, self.angles, strict=True):
            weights = _weights(angle, background[1] / background[0])
            rows.append([_convolution(wavelet, count) * each @ difference for each in weights])
        return np.block(rows)


def _weights(angle: float, ratio: np.ndarray) -> list[np.ndarray]:
    shear = 4 * (ratio * float(np.sin(np.radians(angle)))) ** 2
    return [np.full_like(ratio, 0.5 / np.cos(np.radians(angle)) ** 2), -shear, (1 - shear) / 2]


def _convolution(wavelet: Wavelet, count: int) -> np.ndarray:
    lags = np.subtract.outer(np.arange(count), np.arange(count)) + wavelet.zero
    return np.asarray(np.pad(wavelet.taps, 1).take(lags + 1, mode="clip"))


def layers_of(cube: Cube, count: int, name: str, holding: str) -> list[Cube]:
    """The `count` sections or cubes along the last axis."""
    axes = list(cube.axes)
    while len(axes) > 2 and axes[-1].n == 1:
        axes.pop()
    if count > 1 and (len(axes) < 3 or axes.pop().n != count):
        raise DataError(f"{name} needs a last axis of {count}, for {holding}; join them with Cat")
    layout = cube.data.reshape(count, *(axis.n for axis in axes[::-1]))
    return [Cube(each, tuple(axes), cube.attributes) for each in layout]


def earth_on(cube: Cube, grid: Grid, count: int, name: str) -> np.ndarray:
    """[trace, property, sample], of a cube of `count` properties."""
    parts = layers_of(cube, count, name, "Vp, Vs and density") if count > 1 else [cube]
    values = np.stack([values_on(each, grid, name)[0].reshape(-1, grid.z.n) for each in parts], 1)
    require_impedance(values, name)
    if count > 1:
        require_elastic(values[:, 0], values[:, 1], name)
    return values.astype(np.float32)


def require_elastic(vp: np.ndarray, vs: np.ndarray, name: str) -> None:
    if not 0.05 < (ratio := float(np.median(vs / vp))) < 0.87:
        raise DataError(
            f"Vs is {ratio:.3g} of Vp in {name}; give Vp, Vs and density in that order, "
            "with both speeds in one unit"
        )


def to_file(grid: Grid, values: np.ndarray) -> np.ndarray:
    """Values [trace, layer, sample] in the file's order, with the layers last."""
    layers = [grid.to_file(each.reshape(grid.shape)) for each in values.swapaxes(0, 1)]
    return np.ascontiguousarray(np.stack(layers), np.float32)


def model_angle_stacks(earth: Cube, wavelet: Cube, angles: Sequence[float]) -> Cube:
    """A stack for each of `angles`, in degrees, from Vp, Vs and density along the `earth`'s last axis.

    There is one `wavelet`, or one for each angle.
    """
    first = layers_of(earth, 3, "the earth", "Vp, Vs and density")[0]
    grid = seismic_grid(first.axes, "the earth")
    if size_of(grid.axes) != first.data.size:
        raise DataError("the earth must be one section or cube of Vp, Vs and density")
    stacks = Stacks.of(wavelet, grid.z, angles)(earth_on(earth, grid, 3, "the earth"))
    steps = np.diff(angles)
    last = Axis(len(angles), 1, 1, "stack")
    if len(steps) and steps[0] and np.allclose(steps, steps[0]):
        last = Axis(len(angles), angles[0], steps[0], "angle", "degrees")
    attributes = without_unit(earth) | {"label": "amplitude"}
    return Cube(to_file(grid, stacks), (*grid.file_axes, last), attributes)
