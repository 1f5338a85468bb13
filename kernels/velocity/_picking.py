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
_WEAKEST_TRACE, _WEAKEST_EVENT = 0.25, 0.15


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
    planes = gathers.data.reshape(extension.n, -1)
    images = np.stack([grid.from_file(each) for each in planes], dtype=floating(gathers.dtype))
    found = pick_events(images, grid, extension, spacing, quality)
    return replace(found, moveout=-found.moveout, dip=-found.dip) if grid.points_up else found


def pick_events(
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
    places = np.abs(extension.coordinates())
    near = images[places <= np.percentile(places, 40)].sum(axis=0)
    dips = _dips(near, grid, [2 * across, period / 2])[columns]
    blurred = gaussian(images.astype(np.float64), [0, across / 4, 0])[:, columns]
    traces = hilbert(blurred, 2 * grid.z.n)[..., : grid.z.n]
    levels = np.sqrt(gaussian(np.abs(traces) ** 2, [0, 0, 0.75 * period]).clip(0))
    live = levels > _WEAKEST_TRACE * levels.max(axis=0)
    unbroken = np.logical_and.accumulate(live | (np.cumsum(live, axis=0) == 0))
    reaches = (unbroken * places[:, None, None]).max(axis=0)
    trials = np.arange(-_REACH, _REACH + _STEP / 2, _STEP) * period
    balanced = traces / (levels + 0.1 * levels.max(axis=0) + 1e-6 * levels.max() + 1e-300)
    stacks, energies = _scan(balanced, places, reaches, trials)
    window = [0, 0, period / 4]
    semblance = gaussian(stacks, window) / (gaussian(energies, window) + 1e-12)
    strength = np.abs(traces[places <= np.percentile(places, 30)].sum(axis=0))
    events = (strength == maximum_filter1d(strength, max(int(period), 3), axis=1)) & (strength > 0)
    if events.any():
        events &= strength > _WEAKEST_EVENT * np.percentile(strength[events], 95)
    i, k = np.nonzero(events & (reaches >= places[2]))
    curves = semblance[:, i, k]
    best = curves.argmax(axis=0).clip(1, len(trials) - 2)
    before, peak, after = (curves[best + each, np.arange(len(i))] for each in (-1, 0, 1))
    good = (peak >= least) & (peak > before) & (peak >= after)
    between = _STEP * period * (before - after) / (2 * (before - 2 * peak + after) - 1e-300)
    moveout, i, k = (trials[best] + between)[good] * grid.z.d, i[good], k[good]
    x, z, dip = grid.x.o + grid.x.d * columns[i], grid.z.o + grid.z.d * k, np.degrees(dips[i, k])
    return Moveouts(x, z, moveout, reaches[i, k], dip, peak[good].clip(0, 1), int((~good).sum()))


def _dips(image: np.ndarray, grid: Grid, window: list[float]) -> np.ndarray:
    """In radians, from the structure tensor."""
    image = gaussian(image.astype(np.float64), [0.7, 0.7])
    # Differences would understate the short vertical wavelengths, and so overstate the dip.
    down = filter_traces(image, grid.z.d, lambda k: 2j * np.pi * k, grid.z.n)
    along = np.gradient(image, grid.x.d, axis=0)
    return -0.5 * np.angle(gaussian((down + 1j * along) ** 2, window))


@kernel
def _scan(
    traces: np.ndarray, places: np.ndarray, reaches: np.ndarray, trials: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The stack's power along each trial parabola [trial, x, z], and the most that it could be."""
    bins, columns, depth = traces.shape
    shape = len(trials), columns, depth
    stacks, energies = np.zeros(shape), np.zeros(shape)
    for trial in range(len(trials)):
        for i in range(columns):
            for k in range(depth):
                total, energy, count = 0j, 0.0, 0
                for b in range(bins):
                    if 0 < reaches[i, k] >= places[b]:
                        at = k + trials[trial] * (places[b] / reaches[i, k]) ** 2
                        at = min(max(at, 0.0), depth - 1.001)
                        above, below = traces[b, i, int(at)], traces[b, i, int(at) + 1]
                        value = above + (at - int(at)) * (below - above)
                        total, count = total + value, count + 1
                        energy = energy + value.real**2 + value.imag**2
                if count:
                    stacks[trial, i, k] = (total.real**2 + total.imag**2) / count**2
                    energies[trial, i, k] = energy / count
    return stacks, energies
