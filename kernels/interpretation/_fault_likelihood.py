"""Fault likelihood, after Hale (2013, Geophysics 78, O33).

The numerator and the denominator of the semblance along the beds are smoothed within trial fault planes, and
the plane of least semblance counts. Here the semblance is that of a short stack on each side, and is
compared with that of the surroundings, so that noise alone is not taken for faults.
"""

from collections.abc import Iterator

import numpy as np

from kernels._checks import require_within
from kernels.interpretation._dips import analytic, slopes_along, smoothed
from kernels.interpretation._image import Image
from kernels.runtime import Execution
from rsf import Cube

# In traces: the window of the slopes, too wide to follow a throw; and the smoothing along the strike.
_SURROUNDINGS, _STRIKE = 8.0, 3
_POWER = 6
# The weights of the traces on one side, the farthest first; and the share by which noise varies a mismatch.
_STACK, _ALLOWANCE = (0.5, 0.75, 1.0), 0.8


def fault_likelihood(
    image: Cube,
    *,
    length: float | None = None,
    wavelength: float | None = None,
    execution: Execution | None = None,
) -> Cube:
    """From 0 where the beds of a section or a cube go on, toward 1 where a steep plane cuts them.

    length: how far up and down a fault the evidence is gathered; by default two wavelengths.
    wavelength: the dominant one, or the period in time; by default it is measured.
    """
    source = Image.of(image)
    z, period = source.grid.z, source.period(wavelength)
    require_within(z.n * z.d, z.unit, length=length)
    reach = length / z.d if length else 2 * period
    # In traces for each sample, out to a dip of 45 degrees.
    flattest = source.traces_in_wavelength(period) / period
    steps = int(np.clip(np.ceil(flattest * reach), 2, 12 if len(source.grid.axes) == 2 else 5))
    leans = np.linspace(-flattest, flattest, 2 * steps + 1)
    # Near the top and the bottom, planes are shorter and so noisier.
    allowance = _ALLOWANCE * (1 + np.exp(-np.minimum(np.arange(z.n), np.arange(z.n)[::-1]) / reach))

    def measure(block: np.ndarray) -> list[np.ndarray]:
        window = (_SURROUNDINGS, _SURROUNDINGS * (block.shape[1] > 1), period)
        terms = _semblance_terms(analytic(block, period), window)
        around = [smoothed(term, (*window[:2], reach)) for term in terms]
        least = np.ones(block.shape, np.float32).transpose(2, 0, 1).copy()
        for along_strike, axis, stretch in _strikes(
            np.ascontiguousarray(terms.transpose(3, 0, 1, 2))
        ):
            for lean in leans:
                sums = _along_dip(along_strike, axis, lean * stretch, reach) + np.float32(1e-18)
                np.minimum(least, sums[:, 0] / sums[:, 1], out=least)
        usual = 1 - (around[0] + 1e-18) / (around[1] + 1e-18)
        relative = least.transpose(1, 2, 0) / np.maximum(1 - (1 + allowance) * usual, 0.1)
        return [(1 - np.minimum(relative, 1) ** _POWER) * (terms[1] > 0)]

    halo = int(max(3 * _SURROUNDINGS, 2 * flattest * reach))
    (result,) = source.map_blocks(measure, 1, halo, execution or Execution())
    kept = {key: text for key, text in image.attributes.items() if key.startswith("map_")}
    return Cube(result, image.axes, kept | {"label": "fault likelihood"})


def _semblance_terms(signal: np.ndarray, window: tuple[float, float, float]) -> np.ndarray:
    """Numerator and denominator, for the stacks on each trace's two sides; zero if either is dead."""
    terms, rows = np.zeros((2, *signal.shape), np.float32), np.arange(signal.shape[2], dtype="f")
    # Without this gain, a change of amplitude alone would pass for a fault.
    signal = signal / np.sqrt(smoothed(np.abs(signal) ** 2, (0, 0, 4 * window[2])) + 1e-18)
    alive = signal.any(axis=2, keepdims=True).astype(np.float32)
    for axis in range(1 + (signal.shape[1] > 1)):
        slopes, pair = slopes_along(signal, axis, window)[0], []
        for side in (-1, 1):
            levels = np.clip(rows + side * slopes, 0, len(rows) - 1.001)
            above = levels.astype(np.int32)
            stack, share = np.zeros_like(signal), levels - np.floor(levels)
            fold = np.zeros_like(alive)
            for weight in _STACK:
                fold = _shifted(fold + weight * alive, -side, axis)
                beside = _shifted(stack + weight * signal, -side, axis)
                upper, lower = (np.take_along_axis(beside, above + k, 2) for k in (0, 1))
                stack = upper + share * (lower - upper)
            # A stack of fewer traces is noisier, which would pass for a fault.
            pair.append(stack * (alive * (fold > 0.7 * sum(_STACK)) / np.maximum(fold, 0.1)))
        live = (pair[0] != 0) & (pair[1] != 0)
        terms[0] += live * np.abs(pair[0] + pair[1]) ** 2 / 2
        terms[1] += live * (np.abs(pair[0]) ** 2 + np.abs(pair[1]) ** 2)
    return terms


def _shifted(values: np.ndarray, count: int, axis: int) -> np.ndarray:
    """Moved toward higher indices, with zeros coming in."""
    if not count:
        return values
    moved = np.roll(values, count, axis)
    np.moveaxis(moved, axis, 0)[slice(count) if count > 0 else slice(count, None)] = 0
    return moved


def _strikes(terms: np.ndarray) -> Iterator[tuple[np.ndarray, int, float]]:
    """Terms [z, term, x, y] summed along each strike; the axis along which its planes lean, and how much."""
    if terms.shape[3] == 1:
        yield terms, 1, 1.0
        return
    for x, y in (0, 1), (1, 0), (1, 1), (1, -1):
        total = np.zeros_like(terms)
        for k in range(-_STRIKE, _STRIKE + 1):
            total += _shifted(_shifted(terms, k * x, 2), k * y, 3)
        yield total, 1 if y else 2, float(np.hypot(x, y))


def _along_dip(terms: np.ndarray, axis: int, lean: float, reach: float) -> np.ndarray:
    """Two-sided exponential sums along lines that move by `lean` traces from one row to the next."""
    decay = np.float32(np.exp(-np.sqrt(2) / reach))
    moves = np.diff(np.round(lean * np.arange(len(terms)))).astype(int).tolist()
    sums, rising = terms.copy(), np.zeros_like(terms[0])
    for row, move in enumerate(moves):
        sums[row + 1] += decay * _shifted(sums[row], move, axis)
    for row in reversed(range(len(moves))):
        rising = decay * _shifted(rising + terms[row + 1], -moves[row], axis)
        sums[row] += rising
    return sums
