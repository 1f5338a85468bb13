"""The one time loop, for modelling, Born scattering and migration alike."""

import numpy as np

from kernels.runtime import flush_denormals, kernel, load, store, total, wait_for_team
from kernels.waves._film import Film, after_step, before_step
from kernels.waves._lattice import TAPS, Taps
from kernels.waves._staggered import fluxes, step_by_fluxes
from kernels.waves._state import (
    Medium,
    State,
)
from kernels.waves._stencil import remember_along_x, step_pressure
from kernels.waves._tiles import REVIEW_STEPS, review, share


@kernel
def advance(
    medium: Medium,
    state: State,
    steps: tuple[int, int],
    sources: Taps,
    amplitudes: np.ndarray,
    receivers: Taps,
    records: np.ndarray,
    stride: int,
    team: tuple[int, int, np.ndarray],
    buoyancy: np.ndarray | None,
    film: Film | None,
) -> None:
    """Take the steps from `steps[0]` up to `steps[1]`.

    `amplitudes` is f at [step, source]. Every `stride` steps a row of `records` is filled.
    `team` is (this thread's rank, the number of threads that make this call, their counter).
    With `buoyancy`, density varies. A `film` needs a team of one.
    """
    rank, size, arrivals = team
    fields = state.fields
    flush_denormals(True)
    for step in range(steps[0], steps[1]):
        now = step % 2
        if rank == 0:
            if step % stride == 0:
                _record(fields[now], receivers, records[step // stride])
            if step % REVIEW_STEPS == 0:
                review(state, now, step)
        wait_for_team(arrivals, size)
        first, last = share(state.active, rank, size)
        if film is not None:
            before_step(film, medium, state, step)
        if buoyancy is None:
            remember_along_x(medium, fields, now, state.active, first, last)
            wait_for_team(arrivals, size)
            step_pressure(medium, fields, now, state.active, first, last)
        else:
            fluxes(medium, buoyancy, fields, now, state.active, first, last)
            wait_for_team(arrivals, size)
            step_by_fluxes(medium, buoyancy, fields, now, state.active, first, last)
        wait_for_team(arrivals, size)
        if rank == 0:
            _inject(fields[1 - now], medium.courant, sources, amplitudes[step])
        if film is not None:
            after_step(film, state, step)
    flush_denormals(False)


@kernel
def _inject(field: np.ndarray, courant: np.ndarray, taps: Taps, amplitudes: np.ndarray) -> None:
    width = field.shape[1]
    for point in range(len(taps.corners)):
        column = load(taps.along_z, point * TAPS) * amplitudes[point]
        for tap in range(TAPS):
            if taps.along_x[point, tap] != 0:
                at = (taps.corners[point, 0] + tap) * width + taps.corners[point, 1]
                push = load(courant, at) * column * taps.along_x[point, tap]
                store(field, at, load(field, at) + push)


@kernel
def _record(field: np.ndarray, taps: Taps, samples: np.ndarray) -> None:
    width = field.shape[1]
    for point in range(len(taps.corners)):
        at = taps.corners[point, 0] * width + taps.corners[point, 1]
        column = load(field, at) * taps.along_x[point, 0]
        for tap in range(1, TAPS):
            column = column + load(field, at + tap * width) * taps.along_x[point, tap]
        samples[point] = total(column * load(taps.along_z, point * TAPS))
