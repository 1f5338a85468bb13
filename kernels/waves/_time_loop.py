"""The one time loop, for modelling, Born scattering and migration alike."""

import numpy as np

from kernels.runtime import flush_denormals, kernel, load, store, total, wait_for_team
from kernels.waves import _snapshots
from kernels.waves._padded_grid import TAPS, TILE, Taps
from kernels.waves._snapshots import CORRELATE, SCATTER, STORE, Snapshots
from kernels.waves._staggered import fluxes, step_by_fluxes
from kernels.waves._state import Acquisition, Coefficients, SurfaceTerms, WavefieldState
from kernels.waves._stencil import add_surface_terms, step_pressure, update_memory_x
from kernels.waves._tiles import REVIEW_STEPS, share, update_active_tiles


@kernel
def advance(
    scheme: Coefficients,
    buoyancy: np.ndarray | None,
    surface: SurfaceTerms | None,
    state: WavefieldState,
    acquisition: Acquisition,
    records: np.ndarray,
    kept: Snapshots | None,
    steps: tuple[int, int],
    team: tuple[int, int, np.ndarray],
) -> None:
    """Take the steps from `steps[0]` up to `steps[1]`. With `buoyancy`, density varies.

    `team` is (this thread's rank, the number of threads that make this call, their counter).
    Snapshots need a team of one.
    """
    rank, size, counter = team
    sources, amplitudes, receivers, stride = acquisition
    # The steppers take plain arrays and numbers: given the state and a range, they run a tenth slower.
    fields, active = state.fields, state.active
    flush_denormals(True)
    for step in range(steps[0], steps[1]):
        now = step % 2
        if rank == 0:
            if step % stride == 0:
                _record(fields[now], receivers, records[step // stride])
            if step % REVIEW_STEPS == 0:
                update_active_tiles(state, now, step)
        wait_for_team(counter, size)
        first, last = share(active, rank, size)
        if kept is not None:
            due, frame = step % kept.decimation == 0, step // kept.decimation - kept.first
            if kept.action == CORRELATE:
                _snapshots.correlate(kept, scheme, state, step)
            elif due and kept.action == STORE:
                _snapshots.open_frame(kept, frame, scheme, state, now)
        if buoyancy is None:
            update_memory_x(scheme, fields, active, now, first, last)
            wait_for_team(counter, size)
            step_pressure(scheme, fields, active, now, first, last)
            if surface is not None:
                add_surface_terms(scheme, surface, state, now, range(first * TILE, last * TILE))
        else:
            fluxes(scheme, buoyancy, fields, active, now, first, last)
            wait_for_team(counter, size)
            step_by_fluxes(scheme, buoyancy, fields, active, now, first, last)
        wait_for_team(counter, size)
        if rank == 0:
            _inject(fields[1 - now], scheme.courant, sources, amplitudes[step])
        if kept is not None:
            if due and kept.action == STORE:
                _snapshots.close_frame(kept, frame, fields[1 - now])
            elif due and kept.action == SCATTER:
                _snapshots.scatter(kept, frame, fields[1 - now], state)
    flush_denormals(False)


@kernel
def _inject(field: np.ndarray, courant: np.ndarray, taps: Taps, amplitudes: np.ndarray) -> None:
    width, along_x, along_z = field.shape[1], taps.weights[0], taps.weights[1]
    if len(taps.patches):
        for point in range(len(taps.corners)):
            for tap in range(TAPS):
                at = (taps.corners[point, 0] + tap) * width + taps.corners[point, 1]
                column = load(taps.patches, (point * TAPS + tap) * TAPS) * amplitudes[point]
                store(field, at, load(field, at) + load(courant, at) * column)
        return
    for point in range(len(taps.corners)):
        column = load(along_z, point * TAPS) * amplitudes[point]
        for tap in range(TAPS):
            if along_x[point, tap] != 0:
                at = (taps.corners[point, 0] + tap) * width + taps.corners[point, 1]
                store(field, at, load(field, at) + load(courant, at) * column * along_x[point, tap])


@kernel
def _record(field: np.ndarray, taps: Taps, samples: np.ndarray) -> None:
    width, along_x, along_z = field.shape[1], taps.weights[0], taps.weights[1]
    corners, patches = taps.corners, taps.patches
    if len(patches):
        for point in range(len(corners)):
            at = corners[point, 0] * width + corners[point, 1]
            column = load(field, at) * load(patches, point * TAPS * TAPS)
            for tap in range(1, TAPS):
                weights = load(patches, (point * TAPS + tap) * TAPS)
                column = column + load(field, at + tap * width) * weights
            samples[point] = total(column)
        return
    for point in range(len(corners)):
        at = corners[point, 0] * width + corners[point, 1]
        column = load(field, at) * along_x[point, 0]
        for tap in range(1, TAPS):
            column = column + load(field, at + tap * width) * along_x[point, tap]
        samples[point] = total(column * load(along_z, point * TAPS))
