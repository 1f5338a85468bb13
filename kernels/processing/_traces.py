"""What the steps of editing and cleaning ask of their traces."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from kernels._checks import require_finite
from kernels._survey import Survey, seconds, time_delay
from kernels.processing._bins import trace_offsets
from rsf import (
    Axis,
    Cube,
    DataError,
    ParameterError,
    Stream,
    convert_axis,
    floating,
    role_of,
    size_of,
    with_rank,
)


def shot_time(traces: Cube | Stream, delay: float | None = None, name: str = "the traces") -> Axis:
    """Axis 1, in seconds since the shot."""
    if role_of(traces.axes[0].label) not in ("t", ""):
        raise DataError(f"{name} must have time on axis 1, not {traces.axes[0].label}")
    axis = seconds(traces.axes[0], name)
    return replace(axis, o=axis.o - (time_delay(traces) if delay is None else delay))


def trace_counts(gathers: Cube | Stream) -> tuple[int, int]:
    """The shots, and the channels of each."""
    _, channels, shots = with_rank(gathers.axes, 3, "the gathers")
    return shots.n, channels.n


def indices(numbers: Iterable[float], count: int, name: str) -> np.ndarray:
    """Of shots or channels, which are counted from 1."""
    given = np.fromiter(numbers, np.float64)
    if (wrong := given[(given < 1) | (given > count) | (given != np.round(given))]).size:
        raise ParameterError(
            f"there is no {name} {wrong[0]:.10g}; they are counted from 1 to {count}, in the gathers' order"
        )
    return given.astype(np.int64) - 1


def has_offsets(gathers: Cube | Stream) -> bool:
    """Whether axis 2 is labelled as offset."""
    return len(gathers.axes) > 1 and "offset" in gathers.axes[1].label.lower()


def times_and_offsets(
    gathers: Cube | Stream, survey: Survey | None, delay: float | None = None
) -> tuple[Axis, np.ndarray]:
    """Times since the shot, and offsets [gather, trace]: the survey's, or else axis 2."""
    if survey is not None:
        return survey.time_axis(gathers, delay), trace_offsets(survey)
    across = convert_axis(gathers.axes[1], "m", "axis 2 of the gathers")
    shape = size_of(gathers.axes[2:]), across.n
    return shot_time(gathers, delay), np.broadcast_to(across.coordinates(), shape)


def first_live(traces: Cube | Stream) -> tuple[np.ndarray, Stream]:
    """The first live traces [trace, time], about a million samples, to take defaults from; and all
    the traces, still unread."""
    stream = traces.stream()
    batches, seen = stream.panels(1), []
    for batch in batches:
        live = batch[batch.any(axis=1)].astype(floating(stream.dtype))
        seen.append(batch if len(live) else np.broadcast_to(batch.flat[0], batch.shape))
        if len(live):
            break
    require_finite(live, "the traces")
    return live, replace(stream, blocks=chain(seen, batches))


def rising(share: np.ndarray) -> np.ndarray:
    """Half a cosine, from zero to one as the share goes from zero to one."""
    return np.asarray(np.sin(np.pi / 2 * np.clip(share, 0, 1, dtype=np.float32)) ** 2)
