"""Wavelets and traces."""

import kernels
from kernels import Survey
from rsf import Cube, Stream
from sigma_cli.declaration import Stdin, command


@command("GetRickerWavelet")
def ricker_wavelet(*, fmax: float, dt: float, tsim: float, tdelay: float | None = None) -> Cube:
    """A Ricker wavelet, on the time axis that modelling will record on.

    fmax: its peak frequency, in hertz; the spectrum reaches about 2.5 times that.
    dt: the sampling, in seconds.
    tsim: the length of the record, in seconds.
    tdelay: the time of its centre, in seconds; by default 1.5 periods.

    Output: a trace of unit peak from 0 to tsim inclusive, with tdelay in its header.

    Example: S2Go GetRickerWavelet fmax=15 dt=0.004 tsim=5 tdelay=0.4 > wlt.hd
    """
    return kernels.signal.ricker(fmax, dt, tsim, tdelay)


@command("MuteDirect")
def mute_direct(
    gathers: Stdin[Stream],
    *,
    survey: Survey,
    v: float,
    length: float | None = None,
    taper: float | None = None,
    tdelay: float | None = None,
) -> Stream:
    """Mute the direct wave, and all that arrives before it.

    gathers: time, receiver, shot.
    v: the direct wave's velocity, in m/s.
    length: how long after distance / v the mute ends, in seconds; by default one and a half of the
        data's dominant periods.
    taper: the time over which the trace then returns, in seconds; by default one period.
    tdelay: the time at which the source fires, in seconds; by default the gathers' own.

    Output: the muted gathers.

    Example: S2Go MuteDirect < shots.hd sources=src.hd receivers=rec.hd v=1500 > muted.hd
    """
    return kernels.signal.mute_direct(gathers, survey, v, length=length, taper=taper, delay=tdelay)


@command("Smooth")
def smooth(cube: Stdin[Stream], *, sigma: list[float], slowness: bool = False) -> Stream:
    """Smooth with a Gaussian.

    cube: any cube; it is mirrored at its edges.
    sigma: the standard deviation in the axes' own units: one value for all axes, or a list in axis
        order. Axes with 0, or beyond the list, are left alone.
    slowness: smooth the reciprocal, which keeps a velocity model's traveltimes.

    Output: the smoothed cube.

    Example: S2Go Smooth < vel.hd sigma=100,50 slowness=y > smooth.hd
    """
    return kernels.signal.smooth(cube, sigma, slowness=slowness)


@command("Stack")
def stack(cube: Stdin[Stream], *, axis: int, mean: bool = False) -> Stream:
    """Sum along one axis.

    cube: any cube.
    axis: the axis to sum along, counted from 1.
    mean: divide by that axis's number of samples.

    Output: the sum, without that axis.

    Example: S2Go Stack < shots.hd axis=3 > stack.hd
    """
    return kernels.signal.stack(cube, axis, mean=mean)
