"""Residual moveout, as the parabola along which a gather stacks best (thesis, section I.3.5)."""

from dataclasses import dataclass, replace

import numpy as np

from kernels._checks import require_finite, require_positive
from kernels.numerics import dominant_period, filter_traces, gaussian
from kernels.runtime import kernel
from rsf import Axis, Cube, DataError, Grid, ParameterError, floating, with_rank

# In the image's wavelengths: the largest moveout scanned, and the step of the scan.
_REACH, _STEP = 2.0, 0.06
# A trace counts from this share of its gather's strongest on; an event, from this share of the strong ones.
_AUDIBLE, _FAINTEST = 0.25, 0.15


@dataclass(frozen=True)
class Moveouts:
    """Each event lies moveout (b / reach)^2 below z along the gathers' axis b, as far as its `reach`.

    `quality` is its semblance, from 0 to 1, and `dip` its angle in degrees, positive down toward +x.
    `failed` counts the events that no parabola fitted well enough.
    """

    x: np.ndarray
    z: np.ndarray
    moveout: np.ndarray
    reach: np.ndarray
    dip: np.ndarray
    quality: np.ndarray
    failed: int


def pick_moveout(gathers: Cube, *, spacing: float | None = None, quality: float = 0.7) -> Moveouts:
    """Pick offset or angle gathers every `spacing` metres, by default a wavelength."""
    *space, extension = with_rank(gathers.axes, 3, "the gathers")
    grid = Grid.of(tuple(space), 2, "the gathers")
    if extension.n < 3 or extension.label.startswith(("shot", "receiver")) or extension.d <= 0:
        raise DataError("moveout needs offset or angle gathers, of three traces or more, on axis 3")
    require_finite(gathers.data, "the gathers")
    images = np.stack(
        [grid.from_file(each) for each in gathers.data.reshape(extension.n, -1)],
        dtype=floating(gathers.dtype),
    )
    found = pick(images, grid, extension, spacing, quality)
    return replace(found, moveout=-found.moveout, dip=-found.dip) if grid.points_up else found


def pick(
    images: np.ndarray, grid: Grid, extension: Axis, spacing: float | None, least: float
) -> Moveouts:
    from scipy.ndimage import maximum_filter1d
    from scipy.signal import hilbert

    require_positive(spacing=spacing, quality=least)
    if least > 1:
        raise ParameterError(f"quality={least:g} is a semblance, from 0 to 1")
    if min(grid.shape) < 3:
        raise DataError("the gathers need three nodes each way")
    period = dominant_period(images.sum(axis=0))
    across = period * grid.z.d / grid.x.d
    columns = np.arange(0, grid.x.n, max(round(spacing / grid.x.d if spacing else across), 1))
    window, places = [across / 2, period / 2], np.abs(extension.coordinates())
    near = gaussian(
        images[places <= np.percentile(places, 40)].sum(axis=0).astype(np.float64), [0.7, 0.7]
    )
    # Differences would understate the short vertical wavelengths, and so overstate the dip.
    down = filter_traces(near, grid.z.d, lambda k: 2j * np.pi * k, grid.z.n)
    along = np.gradient(near, grid.x.d, axis=0)
    dips = -0.5 * np.angle(gaussian((down + 1j * along) ** 2, [2 * across, period / 2]))[columns]
    traces = hilbert(
        gaussian(images.astype(np.float64), [0, across / 4, 0])[:, columns], 2 * grid.z.n
    )[..., : grid.z.n]
    levels = np.sqrt(gaussian(np.abs(traces) ** 2, [0, 0, 1.5 * window[1]]).clip(0))
    audible = levels > _AUDIBLE * levels.max(axis=0)
    reaches = (
        np.logical_and.accumulate(audible | (np.cumsum(audible, axis=0) == 0))
        * places[:, None, None]
    ).max(axis=0)
    trials = np.arange(-_REACH, _REACH + _STEP / 2, _STEP) * period
    stacks, energies = _scan(
        traces / (levels + 0.1 * levels.max(axis=0) + 1e-6 * levels.max() + 1e-300),
        places,
        reaches,
        trials,
    )
    semblance = gaussian(stacks, [0, 0, period / 4]) / (
        gaussian(energies, [0, 0, period / 4]) + 1e-12
    )
    strength = np.abs(traces[places <= np.percentile(places, 30)].sum(axis=0))
    events = (strength == maximum_filter1d(strength, max(int(period), 3), axis=1)) & (strength > 0)
    events &= (
        strength > _FAINTEST * np.percentile(strength[events], 95) if events.any() else False
    ) & (reaches >= places[2])
    i, k = np.nonzero(events)
    curves = semblance[:, i, k]
    best = curves.argmax(axis=0).clip(1, len(trials) - 2)
    before, peak, after = (curves[best + each, np.arange(len(i))] for each in (-1, 0, 1))
    good = (peak >= least) & (peak > before) & (peak >= after)
    moveouts = (
        trials[best]
        + _STEP * period * (before - after) / (2 * (before - 2 * peak + after) - 1e-300)
    ) * grid.z.d
    found = (
        grid.x.o + grid.x.d * columns[i],
        grid.z.o + grid.z.d * k,
        moveouts,
        reaches[i, k],
        np.degrees(dips[i, k]),
        peak.clip(0, 1),
    )
    x, z, moveout, reach, dip, quality = (each[good] for each in found)
    return Moveouts(x, z, moveout, reach, dip, quality, int((~good).sum()))


@kernel
def _scan(
    traces: np.ndarray, places: np.ndarray, reaches: np.ndarray, trials: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The stack's power along each trial parabola [trial, x, z], and the most that it could be."""
    bins, columns, depth = traces.shape
    stacks = np.zeros((len(trials), columns, depth))
    energies = np.zeros((len(trials), columns, depth))
    for trial in range(len(trials)):
        for i in range(columns):
            for k in range(depth):
                total, energy, count = 0j, 0.0, 0
                for b in range(bins):
                    if 0 < reaches[i, k] >= places[b]:
                        at = min(
                            max(k + trials[trial] * (places[b] / reaches[i, k]) ** 2, 0.0),
                            depth - 1.001,
                        )
                        value = traces[b, i, int(at)] + (at - int(at)) * (
                            traces[b, i, int(at) + 1] - traces[b, i, int(at)]
                        )
                        total = total + value
                        energy = energy + value.real**2 + value.imag**2
                        count = count + 1
                if count:
                    stacks[trial, i, k] = (total.real**2 + total.imag**2) / count**2
                    energies[trial, i, k] = energy / count
    return stacks, energies
