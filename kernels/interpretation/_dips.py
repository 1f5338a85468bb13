"""Local slopes, from the phase of the analytic signal.

Over a small window, a plane wave's phase changes by k p from one trace to the next and by k from one sample
to the next, which gives its slope p. Both changes are read from products of *different* traces, so noise
that they do not share biases neither, as it does a structure tensor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kernels._checks import require_positive
from kernels.interpretation._image import Image
from kernels.runtime import Execution
from rsf import Axis, Cube, DataError, ParameterError

# By default: the window's deviation in traces, and the most rows of a table.
_TRACES, _ROWS = 4.0, 2000
_LEAST_COHERENCE = 0.5


@dataclass(frozen=True)
class Dips:
    """`slopes` are dz/dx, and in a cube dz/dy after it on a last axis; `coherence` is from 0 to 1."""

    slopes: Cube
    coherence: Cube
    _image: Image
    _window: tuple[float, ...]

    def orientations(self, spacing: float | None = None) -> np.ndarray:
        """Rows of x [y] z, the unit normal and a weight: the clearest reflection in each cell.

        The cells are `spacing` wide, by default enough for 2000 at most; those of poor coherence have none.
        """
        require_positive(spacing=spacing)
        image, grid = self._image, self._image.grid
        coherence, traces = image.view(self.coherence.data), image.traces
        cell = np.maximum(3 * np.array(self._window), 1)
        if spacing:
            cell *= spacing / grid.x.d / cell[0]
        else:
            cell *= max(np.prod(np.maximum(traces.shape / cell, 1)) / _ROWS, 1) ** (
                1 / len(grid.axes)
            )
        sizes = np.clip(np.ceil(cell), 1, traces.shape).astype(int)
        nodes = []
        for corner in np.ndindex(*-(-np.array(traces.shape) // sizes)):
            start = corner * sizes
            box = tuple(map(slice, start, start + sizes))
            clear = coherence[box] * (coherence[box] >= _LEAST_COHERENCE)
            clarity = clear**4 * np.nan_to_num(np.abs(traces[box], dtype=float), posinf=0)
            if clarity.any():
                nodes.append(start + np.unravel_index(clarity.argmax(), clarity.shape))
        if not nodes:
            raise DataError("no reflection is coherent enough for a dip; try a larger smoothing=")
        at = tuple(np.transpose(nodes))
        parts = self.slopes.data.reshape(-1, *image.cube.data.shape)
        normals = np.column_stack([*(-image.view(part)[at] for part in parts), np.ones(len(nodes))])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        indices = at[:: 4 - len(grid.axes)]
        places = [axis.o + axis.d * k for axis, k in zip(grid.axes, indices, strict=True)]
        return np.column_stack([*places, normals, coherence[at] ** 2])


def local_dips(
    image: Cube,
    *,
    smoothing: Sequence[float] | None = None,
    wavelength: float | None = None,
    execution: Execution | None = None,
) -> Dips:
    """The slopes of the reflections in a section or a cube; zero where it is dead.

    smoothing: the window's standard deviations, sideways and then vertically; by default four traces and
        half a wavelength.
    wavelength: the dominant one, or the period in time; by default it is measured.
    """
    source = Image.of(image)
    grid, period = source.grid, source.period(wavelength)
    lateral = grid.axes[:-1]
    widths = [_TRACES] * len(lateral) + [period / 2]
    if smoothing is not None:
        if len(smoothing) not in (1, 2):
            raise ParameterError("smoothing= takes a sideways length, and perhaps a vertical one")
        for length in smoothing:
            require_positive(smoothing=length)
        widths[:-1] = [smoothing[0] / axis.d for axis in lateral]
        widths[-1] = smoothing[1] / grid.z.d if smoothing[1:] else widths[-1]
        widths = list(np.minimum(widths, grid.shape))
    window = (widths[0], widths[1] if len(lateral) == 2 else 1e-9, widths[-1])

    def measure(block: np.ndarray) -> list[np.ndarray]:
        signal = analytic(block, period)
        found = [slopes_along(signal, axis, window) for axis in range(len(lateral))]
        slopes = [each[0] * grid.z.d / axis.d for each, axis in zip(found, lateral, strict=True)]
        return [*slopes, np.min([each[1] for each in found], axis=0)]

    halo = int(3 * max(widths[:-1])) + 3
    results = source.map_blocks(measure, len(lateral) + 1, halo, execution or Execution())
    kept = {key: text for key, text in image.attributes.items() if key.startswith("map_")}
    if len(lateral) == 1:
        slopes = Cube(results[0], image.axes, kept | {"label": "slope"})
    else:
        axes = (*image.axes, Axis(2, 1, 1, "component"))
        slopes = Cube(results[:2], axes, kept | {"label": "slope"})
    return Dips(
        slopes, Cube(results[-1], image.axes, kept | {"label": "coherence"}), source, window
    )


def analytic(block: np.ndarray, period: float) -> np.ndarray:
    """The analytic signal in the band around the dominant period; zero where the traces are."""
    from scipy import fft

    count = block.shape[-1]
    size = fft.next_fast_len(count + int(4 * period))
    relative = fft.rfftfreq(size) * period
    band = (1 - np.exp(-((relative / 0.3) ** 2))) * np.exp(-((relative / 2.5) ** 4))
    spectra = fft.rfft(block - block.mean(axis=-1, keepdims=True), size) * band.astype(np.float32)
    live = (block != 0) | (np.roll(block, 1, axis=-1) != 0)
    return np.asarray(fft.ifft(spectra, size)[..., :count] * live)


def smoothed(values: np.ndarray, window: Sequence[float]) -> np.ndarray:
    """By a Gaussian of limited reach, so that a weak part of an image feels nothing of a strong one."""
    from scipy.ndimage import gaussian_filter

    return np.asarray(gaussian_filter(values, window, mode="constant", truncate=3))


def slopes_along(
    signal: np.ndarray, axis: int, window: Sequence[float]
) -> tuple[np.ndarray, np.ndarray]:
    """The slopes in samples for each trace, and their coherence."""
    traces = np.moveaxis(signal, axis, 0)
    here, ahead = traces[:-1], traces[1:]
    widths = window[axis], window[1 - axis], window[2]

    def mean(pairs: np.ndarray) -> np.ndarray:
        # A product lies between two traces, and counts for both.
        padded = np.pad(pairs, [(1, 1), (0, 0), (0, 0)])
        return smoothed(padded[1:] + padded[:-1], widths)

    level = mean(ahead * here.conj())
    power = mean(np.abs(ahead) ** 2 + np.abs(here) ** 2) / 2 + np.float32(1e-18)
    level /= power
    wavenumber = np.zeros(level.shape, np.float32)
    for lag in (1, -1):
        turned = mean(np.roll(ahead, -lag, axis=-1) * here.conj()) / power
        wavenumber += lag * np.angle(turned * level.conj()) / 2
    usable = (wavenumber > 0.02) & (traces != 0)
    slopes = np.where(usable, -np.angle(level) / np.maximum(wavenumber, 0.02), 0)
    return np.moveaxis(slopes, 0, axis), np.moveaxis(np.minimum(np.abs(level), 1) * usable, 0, axis)
