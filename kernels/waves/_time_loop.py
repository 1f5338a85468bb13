"""The one time loop, for modelling, Born scattering and migration alike.

A sweep takes several steps in one pass over the grid. Each step runs a band behind the one before, which
is as far as a stencil reaches, so all but the first find their rows in the cache. Threads take whole sweeps
in turn, each a few bands behind the last. Every node thus gets the same arithmetic as if the steps were
taken one by one, whoever takes them; and a thread may join or leave between any two sweeps.
"""

import numpy as np

from kernels.runtime import claim, flush_denormals, kernel, publish, wait_until
from kernels.waves import _snapshots
from kernels.waves._points import Columns, inject, record
from kernels.waves._snapshots import CORRELATE, SCATTER, STORE, Snapshots
from kernels.waves._staggered import fluxes, step_by_fluxes
from kernels.waves._state import Coefficients, SurfaceTerms, WavefieldState
from kernels.waves._stencil import add_surface_terms, step_pressure, update_inner_memory
from kernels.waves._tiles import REVIEW_STEPS, update_active_tiles

# The counters: the sweeps taken, the samples of snapshots stored, and then the bands that each sweep has
# finished, from the one before the first.
TAKEN, STORED, FINISHED = range(3)
ALL = 1 << 40


def sweep_counters(first: int, last: int, length: int) -> np.ndarray:
    """What the threads share that take the steps from `first` up to `last`, `length` to a sweep."""
    sweeps = (last - 1) // length - first // length + 1
    counters = np.zeros(FINISHED + 1 + sweeps, np.int64)
    counters[FINISHED] = ALL
    return counters


def sweeps_left(counters: np.ndarray) -> bool:
    return bool(FINISHED + 1 + counters[TAKEN] < len(counters))


@kernel
def advance(
    scheme: Coefficients,
    buoyancy: np.ndarray | None,
    surface: SurfaceTerms | None,
    state: WavefieldState,
    acquisition: tuple[Columns, np.ndarray, Columns, int],
    records: np.ndarray,
    kept: Snapshots | None,
    steps: tuple[int, int],
    counters: np.ndarray,
    sweeps: int,
) -> None:
    """Take the next so many `sweeps` of the steps from `steps[0]` up to `steps[1]`.

    With `buoyancy`, density varies.
    """
    sources, amplitudes, receivers, stride = acquisition
    # The steppers take plain arrays and numbers: given the state and a range, they run a tenth slower.
    fields, active = state.fields, state.active
    bands, plane = len(active) - 1, fields.shape[1] * fields.shape[2]
    flush_denormals(True)
    for _ in range(sweeps):
        sweep = claim(counters, TAKEN, 1)
        review = (steps[0] // REVIEW_STEPS + sweep) * REVIEW_STEPS
        first, last = max(review, steps[0]), min(review + REVIEW_STEPS, steps[1])
        if first >= last:
            break
        # Divisions are too slow to repeat for each band.
        recorded = multiples(first, last, stride)
        if kept is not None:
            framed = multiples(first, last, kept.decimation)
        ready = 0
        for front in range(bands + last - first):
            if ready < front + 2:
                ready = wait_until(counters, FINISHED + sweep, front + 2)
            if first == review and front < bands:
                update_active_tiles(state, first, front)
            for lag in range(max(front - bands, 0), min(front, last - first)):
                step, band = first + lag, front - 1 - lag
                now = step & 1
                future = (1 - now) * plane
                # A call costs as much as a row, so none is made for nothing.
                stepped = active[band, 0] < active[band, 1]
                if recorded >> lag & 1 and receivers.starts[band] < receivers.starts[band + 1]:
                    record(fields, now * plane, receivers, records, step // stride, band)
                if kept is not None:
                    due = framed >> lag & 1 == 1
                    if kept.action == CORRELATE and (stepped or due):
                        _snapshots.correlate(kept, scheme, fields, active, step, due, band)
                    elif due and kept.action == STORE:
                        size = _snapshots.frame_size(active, band)
                        place = claim(counters, STORED, size)
                        _snapshots.open_frame(kept, scheme, fields, active, step, place, band)
                if stepped or active[band + 1, 0] < active[band + 1, 1]:
                    if buoyancy is None:
                        update_inner_memory(scheme, fields, active, now, band)
                        step_pressure(scheme, fields, active, now, band, lag)
                        if surface is not None:
                            add_surface_terms(scheme, surface, fields, active, now, band)
                    else:
                        fluxes(scheme, buoyancy, fields, active, now, band)
                        step_by_fluxes(scheme, buoyancy, fields, active, now, band)
                if sources.starts[band] < sources.starts[band + 1]:
                    inject(fields, future, sources, amplitudes, step, band)
                if kept is not None:
                    if due and kept.action == STORE:
                        _snapshots.close_frame(kept, fields, step, band)
                    elif due and kept.action == SCATTER:
                        _snapshots.scatter(kept, state, step, band)
            publish(counters, FINISHED + sweep + 1, front + 1 - (last - first))
        publish(counters, FINISHED + sweep + 1, ALL)
    flush_denormals(False)


@kernel
def multiples(first: int, last: int, stride: int) -> int:
    """A bit for each step from `first` up to `last`, set if `stride` divides it."""
    bits = 0
    for step in range(first, last):
        bits |= (step % stride == 0) << (step - first)
    return bits
