"""A section or a cube of traces, in time or depth, whatever order its file has its axes in."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from kernels._checks import require_within
from kernels.runtime import Execution
from rsf import Axis, Cube, DataError, Grid, ParameterError, floating, require_memory, role_of
from rsf.quantities import quantity_of
from rsf.units import base_unit, split_label

_FEWEST_SAMPLES, _SHORTEST_PERIOD = 8, 3.0
_BLOCK_SAMPLES = 1 << 22


def image_grid(image: Cube) -> Grid:
    """The axes x, [y,] z, rising. Lengths are in metres; times and line numbers stay as they are."""
    axes = [_rising(axis) for axis in image.axes if axis.n > 1]
    if len(axes) not in (2, 3):
        sizes = " x ".join(str(axis.n) for axis in image.axes)
        raise DataError(
            f"the image is {sizes}, but must be a section or a cube; Window or Stack it"
        )
    units = [axis.unit or split_label(axis.label)[1] for axis in axes]
    roles = [role_of(axis.label) for axis in axes]
    times = [k for k, unit in enumerate(units) if roles[k] == "t" or base_unit(unit) == "s"]
    lateral = [k for k, axis in enumerate(axes) if _counts_traces(axis)]
    if len(times) > 1 or len(lateral) == len(axes):
        labels = ", ".join(f'"{axis.label}"' for axis in axes)
        raise DataError(f"the image has the axes {labels}, but needs one of time or depth")
    plain = list(axes)
    spare = [role for role in "xy" if role not in roles]
    for k in lateral:
        if not (axes[k].spans_map and len(lateral) == 2):
            label = axes[k].label if roles[k] else spare.pop(0)
            unit = units[k] if base_unit(units[k]) == "m" else ""
            plain[k] = replace(axes[k], label=label, unit=unit, frame=None)
    for k in times:
        plain[k] = replace(axes[k], label="z", unit="")
    grid = Grid.of(tuple(plain), len(axes), "the image")
    if grid.z.n < _FEWEST_SAMPLES:
        raise DataError(f"the image's traces have {grid.z.n} samples, too few to show a waveform")
    vertical = replace(grid.z, label="time", unit=units[times[0]] or "s") if times else grid.z
    return replace(grid, axes=(*grid.axes[:-1], vertical), file_axes=tuple(axes))


def _rising(axis: Axis) -> Axis:
    return replace(axis, o=axis.last, d=-axis.d) if axis.d < 0 else axis


def _counts_traces(axis: Axis) -> bool:
    known = quantity_of(axis.label) in ("x", "inline", "crossline")
    words = {"cdp", "cmp", "trace", "midpoint", "receiver", "offset"}
    return known or axis.is_placed or bool(words & set(axis.label.lower().split()))


@dataclass(frozen=True)
class Image:
    """A cube and its grid. Arrays are [x, y, z], and a section has one y."""

    cube: Cube
    grid: Grid

    @classmethod
    def of(cls, cube: Cube) -> "Image":
        floating(cube.dtype)
        return cls(cube, image_grid(cube))

    def view(self, data: np.ndarray) -> np.ndarray:
        """An array in the cube's layout, as [x, y, z]."""
        falling = [k for k, axis in enumerate(reversed(self.cube.axes)) if axis.d < 0]
        values = self.grid.from_file(np.flip(data, tuple(falling)))
        return values if values.ndim == 3 else values[:, None]

    @property
    def traces(self) -> np.ndarray:
        return self.view(self.cube.data)

    @property
    def in_time(self) -> bool:
        return self.grid.z.label == "time"

    def traces_in_wavelength(self, period: float) -> float:
        """How many traces lie in a length of `period` samples; a usual number where that is unknown."""
        own = [self.grid.file_axes[k] for k in self.grid.order[:-1]]
        numbered = any(not (a.spans_map or a.unit or role_of(a.label)) and a.label for a in own)
        if self.in_time or numbered:
            return 4.0
        return float(np.clip(period * self.grid.z.d / min(a.d for a in self.grid.axes[:-1]), 1, 16))

    def period(self, wavelength: float | None, nodes: np.ndarray | None = None) -> float:
        """The dominant period in samples: as given, or measured around these nodes, or all over."""
        z = self.grid.z
        if wavelength is not None:
            require_within(z.n * z.d / 2, z.unit, wavelength=wavelength)
            if wavelength < _SHORTEST_PERIOD * z.d:
                raise ParameterError(
                    f"wavelength={wavelength:g} is under three samples of {z.d:g} {z.unit}"
                )
            return wavelength / z.d
        traces = self.traces
        shape = np.array(traces.shape)
        spread = np.linspace(0.02, 0.98, 24)[:, None] * [1, 7, 1] % 1 * shape
        places = spread if nodes is None else nodes[:: -(-len(nodes) // 24)]
        groups = []
        for i, j, _ in places.astype(int):
            first = max(min(i - 8, shape[0] - 17), 0)
            groups.append(_finite(traces[first : first + 17, j]).astype(float))
        period = _dominant_period(np.array(groups))
        if nodes is not None:
            # Waves lengthen with depth.
            for _ in range(2):
                away = (np.arange(z.n) - places[:, 2, None, None]) / (2 * period)
                period = _dominant_period(np.array(groups), np.exp(-0.5 * away**2))
        return float(np.clip(period, _SHORTEST_PERIOD, max(z.n / 2, _SHORTEST_PERIOD)))

    def map_blocks(
        self,
        function: Callable[[np.ndarray], list[np.ndarray]],
        count: int,
        halo: int,
        execution: Execution,
    ) -> np.ndarray:
        """`count` results in the cube's layout, from blocks of traces that overlap by `halo`."""
        traces = self.traces
        nx, ny, nz = traces.shape
        side = max(int((_BLOCK_SAMPLES / nz) ** (1 if ny == 1 else 0.5)) - 2 * halo, 2 * halo)
        block = min(side + 2 * halo, nx) * min(side + 2 * halo, ny) * nz
        require_memory(
            4 * count * traces.size + 100 * block * execution.cores, "the image's results"
        )
        results = np.empty((count, *self.cube.data.shape), np.float32)

        def work(corner: tuple[int, int]) -> None:
            wide = tuple(slice(max(k - halo, 0), k + side + halo) for k in corner)
            inner = tuple(slice(min(k, halo), min(k, halo) + side) for k in corner)
            values = _finite(traces[wide])
            values = (values / (np.abs(values).max() or 1)).astype(np.float32, order="C")
            for result, part in zip(results, function(values), strict=True):
                self.view(result)[tuple(slice(k, k + side) for k in corner)] = part[inner]

        corners = [(i, j) for i in range(0, nx, side) for j in range(0, ny, side)]
        for _ in execution.map(work, corners, "blocks"):
            pass
        return results


def _finite(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values.astype(floating(values.dtype)), posinf=0, neginf=0, copy=False)


def _dominant_period(groups: np.ndarray, taper: np.ndarray | None = None) -> float:
    """From what neighbours in each group [group, trace, z] share, so that noise counts little."""
    count = groups.shape[-1]
    weights = np.hanning(count + 2)[1:-1] ** 0.25 * (1 if taper is None else taper)
    mean = (groups * weights).sum(axis=-1, keepdims=True) / weights.sum(axis=-1, keepdims=True)
    tapered = (groups - mean) * weights
    tapered /= np.linalg.norm(tapered, axis=-1, keepdims=True) + 1e-300
    spectra = np.fft.rfft(tapered, 2 * count)
    power = np.abs((spectra[:, 1:] * spectra[:, :-1].conj()).sum(axis=1)).sum(axis=0)
    frequencies = np.fft.rfftfreq(2 * count)
    shares = np.maximum(power - 2 * np.percentile(power, 25), 0) ** 2 * frequencies
    return float(shares.sum() / (shares @ frequencies)) if shares.any() else float(_FEWEST_SAMPLES)
