"""What realisations have in common."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from kernels._checks import require_finite
from kernels.geostat._support import REALISATION
from rsf import (
    Axis,
    Cube,
    DataError,
    ParameterError,
    Stream,
    floating,
    require_memory,
    size_of,
    warn,
)
from rsf.cube import BLOCK_SAMPLES, without_unit

Statistic = Literal["mean", "deviation", "quantile", "below", "above"]


class Moments:
    """A running mean and deviation (Welford), in memory that does not grow."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count, self.mean, self._squares = 0, np.zeros(shape), np.zeros(shape)

    def add(self, values: np.ndarray) -> None:
        self.count += 1
        change = values - self.mean
        self.mean += change / self.count
        self._squares += change**2 * (1 - 1 / self.count)

    @property
    def deviation(self) -> np.ndarray:
        return np.asarray(np.sqrt(self._squares / max(self.count - 1, 1)))


def summarise(
    realisations: Cube | Stream, statistic: Statistic = "mean", at: Sequence[float] = ()
) -> Cube:
    """A statistic along the last axis: the quantiles `at` these probabilities, or the probability of
    being below or above these thresholds. Several give a new last axis."""
    labels = [axis.label for axis in realisations.axes]
    rank = labels.index(REALISATION) if REALISATION in labels else len(labels) - 1
    axes, count = realisations.axes[:rank], size_of(realisations.axes[rank:])
    if not axes:
        raise DataError("the input has one axis; realisations must lie along a further one")
    if REALISATION not in labels and labels[-1]:
        warn(f'taking the last axis, "{labels[-1]}", for the realisations')
    if bool(len(at)) == (statistic in ("mean", "deviation")):
        raise ParameterError("at= goes with statistic=quantile, below and above, and they need it")
    dtype, size = floating(realisations.dtype), size_of(axes)
    require_memory(size * (32 + 12 * len(at)), "the summary")
    if statistic == "quantile":
        if not all(0 <= each <= 1 for each in at):
            raise ParameterError("quantiles are at= probabilities from 0 to 1")
        whole, step = realisations.collect().data.reshape(count, size), BLOCK_SAMPLES // count + 1
        parts = [np.quantile(whole[:, k : k + step], at, axis=0) for k in range(0, size, step)]
        result = np.hstack(parts)
        require_finite(result, "the realisations")
    else:
        moments, result = Moments((size,)), np.zeros((len(at), size))
        for batch in realisations.stream().panels(rank):
            require_finite(batch, "the realisations")
            for values in batch.reshape(-1, size):
                if len(at):
                    result += (np.less if statistic == "below" else np.greater)(values, np.c_[at])
                else:
                    moments.add(values)
        result = result / count if len(at) else getattr(moments, statistic)
    attributes = dict(realisations.attributes)
    if statistic in ("below", "above"):
        attributes = without_unit(realisations) | {"label": "probability"}
    elif statistic == "deviation":
        attributes["label"] = "deviation"
    if len(at) > 1:
        steps = np.diff(at)
        even = steps[0] and np.allclose(steps, steps[0])
        last = Axis(len(at), at[0], steps[0], statistic) if even else Axis(len(at), 1, 1, "number")
        axes += (last,)
    return Cube(result.astype(dtype).reshape([axis.n for axis in axes[::-1]]), axes, attributes)
