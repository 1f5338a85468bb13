"""The axis along which an image is extended, and the bin of each trace on it."""

import math
from typing import Literal

import numpy as np

from kernels._survey import Survey
from rsf import Axis, DataError, ParameterError, warn
from rsf.grid import COORDINATES
from rsf.points import line_axis

Extension = Literal["none", "shot", "receiver", "offset", "angle"]

_OFFSET_BINS, _ANGLE_STEP = 20, 2.5


def trace_values(extension: Extension, survey: Survey) -> np.ndarray:
    """The shot's or the receiver's position, or the offset, [shot, receiver]; zeros for angles, which
    vary in space. In 3-D, shots and receivers are counted."""
    offsets = np.linalg.norm(survey.receivers - survey.sources[:, None], axis=-1)
    if extension in ("shot", "receiver") and survey.dimensions == 3:
        return np.indices(offsets.shape, np.float64)[int(extension == "receiver")]
    if extension == "shot":
        return np.broadcast_to(survey.sources[:, _coordinate(survey.sources), None], offsets.shape)
    if extension == "receiver":
        return np.broadcast_to(survey.receivers[..., _coordinate(survey.spread(0))], offsets.shape)
    if extension not in ("none", "offset", "angle"):
        raise ParameterError(
            f"the extension must be none, shot, receiver, offset or angle, not {extension}"
        )
    return offsets if extension == "offset" else np.zeros_like(offsets)


def _coordinate(points: np.ndarray) -> int:
    # Points down a well are told apart by their depth.
    return int(np.ptp(points, axis=0).argmax())


def extension_axis(
    extension: Extension,
    survey: Survey,
    largest_angle: float,
    origin: float | None = None,
    step: float | None = None,
    size: int | None = None,
) -> Axis:
    """The axis asked for; what is not given is chosen so that it covers all the data."""
    if (step is not None and not step > 0) or (size is not None and size < 1):
        raise ParameterError("step= must be above zero, and size= at least 1")
    values = trace_values(extension, survey)
    if extension == "none":
        if (origin, step, size) != (None, None, None):
            raise ParameterError("origin=, step= and size= need an extension=")
        return Axis(1)
    if extension == "angle":
        low, high, usual, label, unit = 0.0, largest_angle, _ANGLE_STEP, "angle", "degrees"
    elif extension == "offset":
        low, high, label, unit = 0.0, float(values.max()), "offset", "m"
        # Whole receiver intervals give every bin the same fold.
        line = line_axis(survey.spread(0), "receiver") if survey.dimensions == 2 else Axis(1)
        interval = abs(line.d) if line.unit else high / _OFFSET_BINS or 1.0
        usual = interval * max(math.ceil(high / interval / _OFFSET_BINS), 1)
    elif survey.dimensions == 3:
        low, high, usual, label, unit = 0.0, float(values.max()), 1.0, extension, ""
    else:
        low, high = float(values.min()), float(values.max())
        usual = (high - low) / max(len(np.unique(values)) - 1, 1) or 1.0
        points = survey.sources if extension == "shot" else survey.spread(0)
        label, unit = f"{extension} {COORDINATES[points.shape[1]][_coordinate(points)]}", "m"
    origin = low if origin is None else origin
    span = max(high - origin, 0)
    if step is None:
        step = usual if size is None else (span / (size - 1) if size > 1 else 2.001 * span) or usual
    if size is None:
        size = 1 + (math.ceil(span / step) if extension == "angle" else int(span / step + 0.5))
    return Axis(size, origin, step, label, unit)


def trace_bins(extension: Extension, survey: Survey, axis: Axis) -> np.ndarray:
    """The nearest bin of each trace, [shot, receiver]; -1 for those beyond the axis."""
    values = trace_values(extension, survey)
    if extension == "angle":
        return values.astype(np.int64)
    bins = np.floor((values - axis.o) / axis.d + 0.5).clip(-1, axis.n).astype(np.int64)
    outside = (bins < 0) | (bins >= axis.n)
    if outside.any():
        message = (
            f"{outside.sum()} of {outside.size} traces lie beyond the axis {axis}, "
            f"since they run from {values.min():.10g} to {values.max():.10g}"
        )
        if outside.all():
            raise DataError(f"{message}; correct origin=, step= and size=")
        warn(f"{message}; they are left out")
    return np.where(outside, -1, bins)
