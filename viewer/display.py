"""Choices that static plots and the viewer share: which way is down, titles, the colour range."""

import math
from collections.abc import Sequence

import numpy as np

from rsf import Axis, Cube, DataError, Geometry, ParameterError, role_of, unit_factor
from rsf.placement import axis_role, spacing_of
from rsf.quantities import sense_of
from rsf.units import split_label

_SAMPLED_TRACES, _SAMPLED_ALONG = 512, 1024
_SCANNED_BYTES = 256 << 20


def vertical_axis(axes: Geometry) -> int:
    """Which of these axes points down (or, on a map, north)."""
    roles = [axis_role(axis) for axis in axes]
    for role in "zty"[: 3 if len(axes) == 2 else 2]:
        if role in roles:
            return roles.index(role)
    return max(k for k, role in enumerate(roles) if role not in ("x", "y") or k == 0)


def points_down(label: str) -> bool:
    """Whether a vertical axis with this label grows downward, as depth and time do."""
    return not label or (role_of(label) in ("z", "t") and sense_of(label) != "elevation")


def is_length(axis: Axis) -> bool:
    """Whether the axis runs through space, so that a picture should keep its proportions."""
    if axis.label:
        return axis_role(axis) in ("x", "y", "z")
    return axis.unit.lower() in ("", "m") or metres_per_unit(axis) != 1


def metres_per_unit(axis: Axis) -> float:
    """The size of a length axis's unit, or 1 where it has none that is known."""
    if axis.spans_map:
        return spacing_of(axis)
    try:
        return unit_factor(axis.unit or split_label(axis.label)[1], "m", "")
    except DataError:
        return 1.0


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if label and unit else label or unit


def axis_title(axes: Geometry, index: int) -> str:
    return titled(axes[index].label or f"axis {index + 1}", axes[index].unit)


def value_title(cube: Cube) -> str:
    title = titled(cube.attributes.get("label", ""), cube.attributes.get("unit", ""))
    return f"magnitude {title}".strip() if cube.dtype.kind == "c" else title


def nearest_index(axis: Axis, coordinate: float, name: str) -> int:
    """The sample at a coordinate that must lie on the axis."""
    index = round((coordinate - axis.o) / axis.d) if axis.d else 0
    if not 0 <= index < axis.n:
        raise ParameterError(f"{name}={coordinate:.10g} is outside the axis, {axis}")
    return index


def real_values(data: np.ndarray) -> np.ndarray:
    """Samples in a form that can be drawn."""
    return np.asarray(np.abs(data) if data.dtype.kind == "c" else data, np.float32)


def sample_values(data: np.ndarray) -> np.ndarray:
    """Finite values from all over an array, without reading a large one whole."""
    extremes: list[np.ndarray] = []
    if data.size > _SAMPLED_TRACES * _SAMPLED_ALONG:
        if data.nbytes <= _SCANNED_BYTES and data.dtype.kind != "c":
            extremes = [reduce(data, axis=None) for reduce in (np.fmin.reduce, np.fmax.reduce)]
        traces = math.prod(data.shape[:-1])
        random = np.random.default_rng(0)
        chosen = random.choice(traces, min(traces, _SAMPLED_TRACES), replace=False)
        rows = np.unravel_index(np.sort(chosen), data.shape[:-1]) if data.ndim > 1 else ()
        data = data[..., :: max(data.shape[-1] // _SAMPLED_ALONG, 1)][rows]
    values = np.append(real_values(data), extremes)
    return values[np.isfinite(values)]


def is_oscillating(values: np.ndarray) -> bool:
    """Whether the values swing about zero, as seismic data do."""
    if not values.size or values.min() >= 0 or values.max() <= 0:
        return False
    return bool(abs(values.mean(dtype=np.float64)) < 0.2 * np.abs(values).mean(dtype=np.float64))


def usual_colormap(values: np.ndarray) -> str:
    return "gray" if is_oscillating(values) else "jet"


def check_clip(
    limits: Sequence[float] | None, clip: float | None, percentile: float | None
) -> None:
    if limits is not None and (len(limits) != 2 or limits[0] >= limits[1]):
        raise ParameterError("limits= takes two values, the lower first")
    if (clip is not None and clip <= 0) or (percentile is not None and not 0 < percentile <= 100):
        raise ParameterError("clip= must be above zero, and percentile= above 0 and at most 100")


def colour_range(
    values: np.ndarray,
    limits: Sequence[float] | None = None,
    clip: float | None = None,
    percentile: float | None = None,
) -> tuple[float, float]:
    """The values at the ends of the colormap. By default, oscillating data lose their top 1%."""
    check_clip(limits, clip, percentile)
    if limits is not None:
        return float(limits[0]), float(limits[1])
    if clip is None and is_oscillating(values):
        clip = float(np.percentile(np.abs(values[values != 0]), percentile or 99))
    if clip is not None:
        return -clip, clip
    return padded_range(values, (100 - (percentile or 100)) / 2)


def padded_range(values: np.ndarray, tail: float) -> tuple[float, float]:
    """The range without `tail` percent at each end; never empty."""
    low, high = map(float, np.percentile(values, [tail, 100 - tail])) if values.size else (0, 0)
    margin = 0 if high > low else max(abs(low) / 100, 0.5)
    return low - margin, high + margin
