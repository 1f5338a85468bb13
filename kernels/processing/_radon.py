"""High-resolution parabolic Radon demultiple, of gathers after NMO.

A gather is a sum of events t = tau + q (offset / far)^2 (Hampson). A model that is sparse in both tau and q
is found by least squares, reweighted with the last fit's envelope (after Trad, Ulrych and Sacchi). The
operator works by frequency, but the misfit is taken in time, so that dead traces and muted samples are
unknown rather than zero, and all gathers share one operator.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kernels._checks import require_finite, require_positive, require_within
from kernels.numerics import dominant_period
from kernels.processing._traces import first_live, has_offsets, rising, times_and_offsets
from rsf import (
    Axis,
    DataError,
    ParameterError,
    Samples,
    floating,
    map_panels,
    require_memory,
    same_kind,
)
from rsf.units import rounded

# In dominant periods at the far offset: the least and largest moveout, and the cut.
_LEAST, _LARGEST, _CUT = -2.0, 10.0, 1.0
# The share of the power that the band holds.
_BAND = 0.998
# Each further fit is weighted by this power of the last one's energy, plus the floor. A higher power is
# sparser, but loses weak events among many.
_FITS, _POWER, _FLOOR = 3, 0.35, 0.01
_FEWEST = 4
_TOGETHER = 8


@dataclass(frozen=True)
class Moveouts:
    """Residual moveouts in seconds at the offset `far`, which is by default the largest.

    Events from `least` to `largest` are modelled, and those beyond `cut` are multiples. The defaults are
    -2, 10 and 1 dominant periods.
    """

    least: float | None = None
    largest: float | None = None
    cut: float | None = None
    far: float | None = None


class ParabolicRadon:
    """For arrays [..., offset, time] at these `offsets`, sampled every `dt` seconds.

    `sample` holds some of their traces, whose band and period set the model's sampling and the defaults.
    `iterations` are the steps of each fit.
    """

    def __init__(
        self,
        sample: np.ndarray,
        dt: float,
        offsets: np.ndarray,
        moveouts: Moveouts | None = None,
        iterations: int = 12,
    ) -> None:
        from scipy import fft

        given, self._samples = moveouts or Moveouts(), sample.shape[-1]
        require_positive(iterations=iterations, far=given.far)
        if len(np.unique(np.abs(offsets))) < _FEWEST:
            raise DataError(f"the gathers need {_FEWEST} or more offsets on axis 2")
        if not sample.any():
            raise DataError("all traces are dead")
        self._period = dominant_period(sample) * dt
        least, self._cut, largest = _limits(given, self._period, self._samples * dt)
        # The two sides of a split spread have the same moveout, so they share rows.
        distances, self._rows = np.unique(rounded(np.abs(offsets), 3), return_inverse=True)
        self._squares = (distances / (given.far or distances[-1])) ** 2
        reach = (max(largest, 0) - min(least, 0)) * self._squares.max()
        require_memory(int(reach / dt) * len(offsets) * 8, "the moveouts")
        self._length = fft.next_fast_len(self._samples + int(reach / dt) + 1, real=True)
        traces = sample.reshape(-1, self._samples) / np.abs(sample).max()
        power = (np.abs(fft.rfft(traces, self._length)) ** 2).sum(axis=0)
        # White noise is no part of the band, unless there is little else.
        signal = (power - 1.5 * np.quantile(power, 0.1)).clip(0)
        power = np.cumsum(signal if signal.sum() > 0.2 * power.sum() else power)
        # The work is done at the coarsest sampling that holds the band.
        count = int(1.1 * np.searchsorted(power, _BAND * power[-1])) + 2
        self._coarse = min(fft.next_fast_len(2 * count, real=True), self._length)
        frequencies = fft.rfftfreq(self._length, dt)[: (self._coarse + 1) // 2]
        step = 1 / (frequencies[-1] * self._squares.max())
        first, last = int(np.floor(least / step)), int(np.ceil(largest / step))
        self.axis = Axis(last - first + 1, first * step, step, "moveout", "s")
        self._dt, self._iterations = dt * self._length / self._coarse, iterations
        require_memory(
            24 * len(frequencies) * self.axis.n * (len(offsets) + 4 * _TOGETHER),
            f"{self.axis.n} moveouts at {len(offsets)} offsets",
        )
        delays = np.outer(self._squares, self.axis.coordinates())
        self._forward = np.empty((len(frequencies), *delays.shape), np.complex64)
        for k, frequency in enumerate(frequencies):
            self._forward[k] = np.exp(-2j * np.pi * frequency * delays)

    def multiples(self, gathers: np.ndarray) -> np.ndarray:
        """What to subtract from the gathers. It is zero wherever they are."""
        return self._each(gathers, len(self._rows), self._multiples)

    def model(self, gathers: np.ndarray) -> np.ndarray:
        """[..., moveout, time], on `axis`."""
        return self._each(
            gathers,
            self.axis.n,
            lambda some: self._fine(self._spectra(self._solve(*self._folded(some)))),
        )

    def _each(
        self, gathers: np.ndarray, rows: int, work: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Of live gathers, scaled to one, a few at a time so that their models stay in the cache."""
        require_finite(gathers, "the gathers")
        flat = gathers.reshape(-1, *gathers.shape[-2:])
        result = np.zeros((len(flat), rows, self._samples), floating(flat.dtype))
        scales = np.abs(flat).max(axis=(1, 2), keepdims=True)
        # Gathers of the same nearest offset mostly lack the same others, whose rows are then left out.
        nearest = np.where(flat.any(axis=2), self._rows, len(self._rows)).min(axis=1)
        live = np.argsort(nearest, kind="stable")[: np.count_nonzero(scales)]
        for start in range(0, len(live), _TOGETHER):
            some = live[start : start + _TOGETHER]
            result[some] = work((flat[some] / scales[some]).astype(np.float32)) * scales[some]
        return result.reshape(*gathers.shape[:-2], rows, self._samples)

    def _multiples(self, gathers: np.ndarray) -> np.ndarray:
        data, known, rows = self._folded(gathers)
        squares = self._squares[rows, None]
        aperture = (known * squares).max(axis=1) - np.where(known, squares, np.inf).min(axis=1)
        aperture = np.where(known.sum(axis=1) < _FEWEST, 0, aperture)
        # Where few offsets are live, an event that bends by under half a period may be a primary.
        moveouts = self.axis.coordinates()[:, None]
        weights = rising(4 * np.abs(moveouts) * aperture[:, None] / self._period - 1)
        weights *= rising(0.5 + (moveouts - self._cut) / self.axis.d)
        model = self._spectra(self._solve(data, known, rows) * weights)
        found = self._fine(_product(self._forward[:, rows], model))
        places = np.searchsorted(rows, self._rows).clip(0, len(rows) - 1)
        return np.asarray(found[:, places] * (gathers != 0))

    def _folded(self, gathers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Coarse samples [gather, row, time], which of them were recorded and not muted, and the rows."""
        from scipy import fft

        used = gathers.any(axis=(0, 2))
        rows, traces = np.unique(self._rows[used]), gathers[:, used]
        begun = np.logical_or.accumulate(traces != 0, axis=-1)
        begun &= np.logical_or.accumulate(traces[..., ::-1] != 0, axis=-1)[..., ::-1]
        sums = (rows[:, None] == self._rows[used]).astype(np.float32)
        counts = sums @ begun.astype(np.float32)
        spectra = fft.rfft(sums @ traces / counts.clip(1), self._length)[..., : len(self._forward)]
        places = np.round(np.arange(self._coarse) * self._length / self._coarse).astype(np.int64)
        known = (counts[..., places.clip(0, self._samples - 1)] > 0) & (places < self._samples)
        return fft.irfft(spectra, self._coarse) * known, known, rows

    def _solve(self, data: np.ndarray, known: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The model [gather, moveout, coarse time]."""
        from scipy import ndimage

        forward = np.ascontiguousarray(self._forward[:, rows])
        pair = forward, np.ascontiguousarray(forward.conj().transpose(0, 2, 1))
        period = max(round(self._period / self._dt), 1)
        model = self._fit(pair, data, known, np.ones(1, np.float32), (self._iterations + 1) // 2)
        for _ in range(_FITS):
            energy = ndimage.uniform_filter1d(model * model, period | 1, mode="wrap").clip(0)
            # Weak events count as much as strong ones at other times.
            strongest = ndimage.maximum_filter1d(energy.max(axis=1), 4 * period + 1, mode="wrap")
            strongest += 1e-4 * strongest.max(axis=1, keepdims=True) + 1e-30
            model = self._fit(
                pair,
                data,
                known,
                (energy / strongest[:, None]) ** _POWER + _FLOOR,
                self._iterations,
            )
        return model

    def _fit(
        self,
        pair: tuple[np.ndarray, np.ndarray],
        data: np.ndarray,
        known: np.ndarray,
        weights: np.ndarray,
        steps: int,
    ) -> np.ndarray:
        """The model of least weighted norm, by so many steps of conjugate gradients."""
        from scipy import fft

        def apply(matrices: np.ndarray, panels: np.ndarray) -> np.ndarray:
            return np.asarray(fft.irfft(_product(matrices, self._spectra(panels)), self._coarse))

        def power(panels: np.ndarray) -> np.ndarray:
            return np.asarray(np.einsum("gij,gij->g", panels, panels)[:, None, None] + 1e-30)

        (forward, adjoint), residual = pair, data.copy()
        direction = weights * apply(adjoint, residual)
        solution, size = np.zeros_like(direction), power(direction)
        for left in reversed(range(steps)):
            image = apply(forward, weights * direction) * known
            step = size / power(image)
            solution += step * direction
            if left:
                residual -= step * image
                gradient = weights * apply(adjoint, residual)
                size, before = power(gradient), size
                direction = gradient + size / before * direction
        return np.asarray(weights * solution)

    def _spectra(self, coarse: np.ndarray) -> np.ndarray:
        from scipy import fft

        return np.asarray(fft.rfft(coarse)[..., : len(self._forward)])

    def _fine(self, spectra: np.ndarray) -> np.ndarray:
        from scipy import fft

        return np.asarray(fft.irfft(spectra, self._length)[..., : self._samples])


def _product(matrices: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """Of [frequency, row, column] and [gather, column, frequency]: one product serves all gathers."""
    return np.asarray((matrices @ np.ascontiguousarray(spectra.T)).T)


def _limits(given: Moveouts, period: float, record: float) -> tuple[float, float, float]:
    """The least moveout, the cut and the largest."""
    sizes = {name: abs(getattr(given, name) or 0) or None for name in ("least", "cut", "largest")}
    require_within(record, "s", **sizes)
    least = _LEAST * period if given.least is None else given.least
    cut = _CUT * period if given.cut is None else given.cut
    largest = max(_LARGEST * period, 2 * cut) if given.largest is None else given.largest
    if not least < cut < largest:
        raise ParameterError(
            f"least={least:.3g}, cut={cut:.3g} and largest={largest:.3g} must rise in that order"
        )
    return least, cut, largest


def radon_demultiple(
    gathers: Samples,
    moveouts: Moveouts | None = None,
    *,
    output: Literal["primaries", "multiples", "model"] = "primaries",
    iterations: int = 12,
) -> Samples:
    """Of gathers after NMO: time, offset, then any axes. Zero samples stay zero.

    The `model` has moveout in place of offset.
    """
    if len(gathers.axes) < 2 or not (has_offsets(gathers) or gathers.axes[1].label in ("", "h")):
        raise DataError(
            "the gathers must have offset on axis 2; sort them to midpoints, and apply NMO"
        )
    time, offsets = times_and_offsets(gathers, None)
    sample, stream = first_live(gathers)
    radon = ParabolicRadon(sample, time.d, offsets[0], moveouts, iterations)
    axes = (gathers.axes[0], radon.axis, *gathers.axes[2:]) if output == "model" else None

    def apply(batch: np.ndarray, _: int) -> np.ndarray:
        if output == "model":
            return radon.model(batch)
        return radon.multiples(batch) if output == "multiples" else batch - radon.multiples(batch)

    return same_kind(gathers, map_panels(stream, 2, apply, axes))
