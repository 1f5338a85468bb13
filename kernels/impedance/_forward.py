"""Impedance to reflectivity to seismic, along the time or depth axis wherever it lies."""

from dataclasses import dataclass, replace

import numpy as np

from kernels._checks import require_finite
from kernels._survey import seconds, time_delay
from kernels.geostat import grid_of, spatial_axes
from kernels.impedance._traces import convolve
from kernels.numerics import dominant_period
from rsf import (
    Axis,
    Cube,
    DataError,
    Geometry,
    Grid,
    Samples,
    convert_axis,
    floating,
    map_panels,
    role_of,
    warn,
    with_rank,
)
from rsf.cube import without_unit
from rsf.quantities import sense_of


@dataclass(frozen=True)
class Wavelet:
    """`taps` at the seismic's sampling, with time zero at the index `zero`."""

    taps: np.ndarray
    zero: int

    @classmethod
    def of(cls, cube: Cube, vertical: Axis) -> "Wavelet":
        require_downward(vertical)
        axis = with_rank(cube.axes, 1, "the wavelet")[0]
        if vertical.unit == "s":
            axis = seconds(axis, "the wavelet")
        elif role_of(axis.label) == "t":
            raise DataError(
                'the wavelet is in time, but the cube has no axis labelled "t" or "time"; '
                "DepthConvert takes a cube from depth to time"
            )
        else:
            axis = convert_axis(axis, "m", "the wavelet")
        floating(cube.dtype)
        samples, lags = cube.data.ravel().astype(np.float64), axis.coordinates() - time_delay(cube)
        require_finite(samples, "the wavelet")
        if not samples.any() or axis.d <= 0:
            raise DataError("the wavelet is zero everywhere, or its step is not positive")
        if abs(peak := lags[np.abs(samples).argmax()]) > dominant_period(samples) * axis.d:
            warn(
                f"the wavelet peaks at {peak:g} {axis.unit}; if that is its time zero, give it tdelay="
            )
        loud = lags[np.abs(samples) > 1e-4 * np.abs(samples).max()] / vertical.d
        first = max(min(int(np.floor(loud[0] + 1e-3)), 0), -vertical.n)
        steps = np.arange(first, min(max(int(np.ceil(loud[-1] - 1e-3)), 0), vertical.n) + 1)
        if abs(axis.d / vertical.d - 1) > 1e-4:
            power = np.abs(np.fft.rfft(samples)) ** 2
            if power[np.fft.rfftfreq(axis.n, axis.d) > 0.5 / vertical.d].sum() > 0.01 * power.sum():
                raise DataError(
                    f"the wavelet has frequencies that a sampling of {vertical.d:g} cannot hold"
                )
            warn(f"the wavelet is resampled from {axis.d:g} to {vertical.d:g} {axis.unit}")
        return cls(np.sinc((steps[:, None] * vertical.d - lags) / axis.d) @ samples, -first)

    def __call__(self, impedance: np.ndarray) -> np.ndarray:
        """The seismic of impedances [..., sample]."""
        traces = impedance.reshape(-1, impedance.shape[-1])
        traces = np.ascontiguousarray(traces, floating(impedance.dtype))
        return convolve(traces, self.taps.astype(traces.dtype), self.zero).reshape(impedance.shape)

    @property
    def period(self) -> float:
        """In samples."""
        return dominant_period(np.pad(self.taps, 32))


def require_downward(vertical: Axis) -> None:
    if sense_of(vertical.label) == "elevation":
        raise DataError(
            "traces run downward, but this axis is an elevation; turn it to depth with DepthConvert"
        )


def seismic_grid(axes: Geometry, name: str) -> Grid:
    grid = grid_of(spatial_axes(axes), name)
    if grid.z.unit == "s" and grid.z.d >= 1:
        k = grid.order[-1] + 1
        raise DataError(
            f'{name}: d{k}={grid.z.d:g} s cannot be a seismic sampling; if it is ms, add unit{k}="ms"'
        )
    return grid


def require_impedance(values: np.ndarray, name: str) -> None:
    if not (np.isfinite(values) & (values > 0)).all():
        raise DataError(f"{name} must be positive and finite everywhere")


def model_poststack(impedance: Samples, wavelet: Cube) -> Samples:
    """r[i] = (I[i+1] - I[i]) / (I[i+1] + I[i]), convolved with the `wavelet` about its tdelay."""
    grid = seismic_grid(impedance.axes, "the impedance")
    forward, rank = Wavelet.of(wavelet, grid.z), grid.order[-1] + 1

    def apply(batch: np.ndarray, _: int) -> np.ndarray:
        require_impedance(batch, "the impedance")
        return np.moveaxis(forward(np.moveaxis(batch, 1, -1)), -1, 1)

    attributes = without_unit(impedance) | {"label": "amplitude"}
    return replace(map_panels(impedance, rank, apply), attributes=attributes)
