"""Marine surveys that SIGMA did not model: `python -m benchmarks.peers.devito_marine SEED ...`.

Devito steps pressure and particle velocity, with density and a sea surface, on cells of 6.25 m.
"""

import sys

import numpy as np
from devito import NODE, Eq, Function, Grid, Operator, SparseTimeFunction, TimeFunction

from benchmarks.marine_sections import DEPTH, DT, SAMPLES, SURVEYS, Section, cache_file

CELL, SUBSTEPS, SPONGE, AIR = 6.25, 5, 64, 8
WIDTHS = {"fixed": 3000, "streamer": 2300}


def model_survey(section: Section, kind: str) -> np.ndarray:
    """Gathers [shot, channel, time]. The grid moves with the spread."""
    sources, receivers = section.survey(kind)
    shape = round(WIDTHS[kind] / CELL) + 2 * SPONGE, AIR + round(DEPTH / CELL) + SPONGE
    grid = Grid(shape, tuple(CELL * (n - 1) for n in shape))
    (x, z), t, dt = grid.dimensions, grid.stepping_dim, DT / SUBSTEPS
    p, u, w = (
        TimeFunction(name=name, grid=grid, space_order=8, time_order=1, staggered=place)
        for name, place in (("p", NODE), ("u", x), ("w", z))
    )
    stiffness, keep = (Function(name=name, grid=grid, space_order=8) for name in ("k", "keep"))
    light_x, light_z = (
        Function(name=name, grid=grid, space_order=8, staggered=place)
        for name, place in (("bx", x), ("bz", z))
    )
    steps = SAMPLES * SUBSTEPS
    shot = SparseTimeFunction(name="s", grid=grid, npoint=1, nt=steps)
    spread = SparseTimeFunction(name="r", grid=grid, npoint=receivers.shape[1], nt=steps)
    # Row AIR is the sea surface, about which pressure is odd.
    mirror = [Eq(p[t + 1, x, AIR - k], -p[t + 1, x, AIR + k] * min(k, 1)) for k in range(AIR + 1)]
    damped = keep[x, z]
    operator = Operator(
        [
            Eq(u.forward, damped * (u + light_x * p.dx)),
            Eq(w.forward, damped * (w + light_z * p.dy)),
            Eq(p.forward, damped * (p + stiffness * (u.forward.dx + w.forward.dy))),
            shot.inject(p.forward, shot),
            *mirror,
            spread.interpolate(p),
        ],
        subs=grid.spacing_map,
    )
    across, down = (np.arange(n) for n in shape)
    outside = np.hypot(
        np.maximum(SPONGE - across, across - (shape[0] - SPONGE)).clip(0)[:, None],
        (down - (shape[1] - SPONGE)).clip(0),
    )
    keep.data[:] = np.exp(-130 * dt * (outside / SPONGE) ** 2)
    # The equation for pressure takes the wavelet's integral, at half steps.
    shot.data[:, 0] = np.cumsum(section.wavelet(dt, steps)) * dt
    first = receivers[..., 0].min(axis=1) - SPONGE * CELL - 150 * (kind == "streamer")
    depths = np.abs(down - AIR) * CELL
    line = np.arange(first.min(), first.max() + (shape[0] + 1) * CELL, CELL)
    speed, density = section.averaged(line, depths, CELL)
    beside = section.averaged(line + CELL / 2, depths, CELL)[1]
    below = section.averaged(line, np.abs(down - AIR + 0.5) * CELL, CELL)[1]
    gathers = np.empty((*receivers.shape[:2], SAMPLES), np.float32)
    for number, left in enumerate(first):
        start = round((left - line[0]) / CELL)
        part = slice(start, start + shape[0])
        stiffness.data[:] = (dt * density * speed**2)[part]
        light_x.data[:], light_z.data[:] = dt / beside[part], dt / below[part]
        shot.coordinates.data[:] = sources[number] - [left, -AIR * CELL]
        spread.coordinates.data[:] = receivers[number] - [left, -AIR * CELL]
        for field in (p, u, w):
            field.data[:] = 0
        operator.apply(time_M=steps - 1)
        gathers[number] = spread.data[::SUBSTEPS].T
    return gathers


if __name__ == "__main__":
    for seed in map(int, sys.argv[1:]):
        for kind in SURVEYS:
            if not (path := cache_file(seed, kind)).exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                np.save(
                    unfinished := path.with_suffix(".part.npy"), model_survey(Section(seed), kind)
                )
                unfinished.replace(path)
