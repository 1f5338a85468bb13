"""Deghosting, one shot at a time, in frequency and wavenumber.

A wave is taken to leave the source at the angle at which it reaches the receivers. That is exact for level
layers, and dips change little but amplitudes.
"""

from collections.abc import Callable

import numpy as np

from kernels._checks import require_finite, require_positive
from kernels._survey import Survey
from kernels.processing._bins import trace_offsets
from kernels.processing._line import moved, station_step
from kernels.processing._water import Water
from rsf import Axis, Samples, map_panels

# The spread is continued by so many traces each way, so that its ends do not ring.
_CONTINUED = 16
# The least cosines of the angles to which late, near samples are restored, and all others.
_STEEP, _GRAZING = 0.9, 0.35


class Deghoster:
    """For gathers whose receivers are `step` apart. `shaping` is a further response, of frequency."""

    def __init__(
        self,
        water: Water,
        time: Axis,
        step: float,
        width: float,
        damping: float,
        shaping: Callable[[np.ndarray], np.ndarray] = np.ones_like,
    ) -> None:
        from scipy import fft

        self._time, self._step, self._speed = time, step, water.speed
        nodes = round(width / step) + 2 * _CONTINUED + 2
        self._shape = (
            fft.next_fast_len(nodes + _CONTINUED),
            fft.next_fast_len(3 * time.n // 2, real=True),
        )
        frequencies = fft.rfftfreq(self._shape[1], time.d)
        horizontal = 2 * np.pi * fft.fftfreq(self._shape[0], step)[:, None]
        angles = (
            water.plane_waves(2 * np.pi * frequencies, horizontal, k) for k in (_STEEP, _GRAZING)
        )
        responses = [water.deghosting(vertical, damping) * weights for vertical, weights in angles]
        self._responses = (np.stack(responses) * shaping(frequencies)).astype(np.complex64)

    def __call__(self, gather: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Of traces [receiver, time] at signed `offsets`. Dead ones stay dead."""
        from scipy import fft

        result, live = np.zeros_like(gather), np.flatnonzero(gather.any(axis=1))
        if not len(live):
            return result
        offsets, time, speed = offsets[live], self._time, self._speed
        places = np.round((offsets - offsets.min()) / self._step).astype(np.int64) + _CONTINUED
        nodes = offsets.min() + self._step * (np.arange(places.max() + _CONTINUED + 1) - _CONTINUED)
        # Across zero offset, a trace's mirror image stands for it.
        apart = np.abs(nodes[:, None] - offsets)
        donors = np.minimum(
            apart, np.abs(nodes[:, None] + offsets) + 0.1 * apart + self._step / 2
        ).argmin(axis=1)
        regular = moved(gather[live[donors]], time, offsets[donors], nodes, speed)
        room = np.minimum(np.arange(len(nodes)) + 1, len(nodes) - np.arange(len(nodes)))
        regular = (
            regular
            * np.sin(np.pi / 2 * np.minimum(room / _CONTINUED, 1), dtype=gather.dtype)[:, None] ** 2
        )
        spectra = fft.rfft2(regular, self._shape) * self._responses
        steep, grazing = fft.irfft2(spectra, self._shape)[:, places, : time.n]
        # No reflection from a level bed is flatter than one in water, so later on only noise would gain.
        sines = np.abs(nodes[places, None]) / (speed * time.coordinates().clip(time.d))
        share = np.clip(2.5 * sines - 1, 0, 1, dtype=gather.dtype)
        result[live] = moved(steep + share * (grazing - steep), time, nodes[places], offsets, speed)
        return result


def deghost(
    gathers: Samples,
    survey: Survey,
    *,
    velocity: float = 1500,
    source_depth: float | None = None,
    receiver_depth: float | None = None,
    damping: float = 0.05,
    delay: float | None = None,
) -> Samples:
    """The reflections that would be recorded at the same points without their ghosts.

    `velocity` is the water's. Depths default to the survey's. `damping` keeps each ghost's inverse below
    1 / (2 damping), against noise at low frequencies.
    """
    require_positive(damping=damping)
    time, offsets = survey.time_axis(gathers, delay), trace_offsets(survey)
    water = Water.of(survey, velocity, source_depth, receiver_depth)
    one = Deghoster(water, time, station_step(survey), np.ptp(offsets, axis=1).max(), damping)

    def apply(batch: np.ndarray, first: int) -> np.ndarray:
        require_finite(batch, "the gathers")
        shots = enumerate(batch.reshape(len(batch), -1, time.n), first)
        return np.stack([one(gather, offsets[shot]) for shot, gather in shots])

    return map_panels(gathers, 2, apply)
