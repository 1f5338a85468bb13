"""Interval velocity from stacking velocities (Dix, 1955), as one regularised inversion of the whole line.

The unknowns are the logarithm of velocity at nodes of x, and of time under the sea floor. A pick predicts
the rms velocity above it, raised by what bending rays add to a hyperbola fitted out to its offset. Stray
picks lose their weight. Under the last pick the velocity levels off, and beside the picks it continues.
"""

from typing import Any

import numpy as np

from kernels._checks import require_positive
from kernels._cubes import model_cube
from kernels._survey import seconds
from kernels._velocity import require_speed
from kernels.numerics import gaussian
from kernels.processing._velocity_picks import VelocityPicks, between_rows
from rsf import Cube, DataError, Geometry, Grid, convert_axis, require_memory, role_of, with_rank

# The nodes in time, and the most along the line; the rays of each pick; the Gauss-Newton steps.
_LAYERS, _MOST_COLUMNS, _RAYS, _STEPS = 40, 60, 12, 8
# The share by which a good pick may be wrong.
_ERROR = 0.015
# Against the picks: the weights of slope and curvature in time, and of slope along the line.
_SLOPE, _CURVATURE, _LATERAL = 0.1, 0.0003, 300.0
# Reflections near the top have little moveout, so the slope there weighs this many times more.
_TOP = 10.0
# The sea floor is blurred over this share of its depth, but over a cell at least.
_BLUR = 0.1


def interval_velocity(
    picks: VelocityPicks,
    geometry: Geometry,
    *,
    smoothing: float | None = None,
    water_velocity: float | None = 1500,
    datum: float | np.ndarray = 0.0,
) -> Cube:
    """A smooth velocity on a `geometry` of x and either z or two-way time.

    It varies along the line over `smoothing` metres, by default half the deepest pick's depth. First picks
    of exactly `water_velocity` are the sea floor. Time zero is at the z of `datum`: one, or one for each x.
    """
    require_positive(smoothing=smoothing)
    if sum(axis.n > 1 for axis in geometry) > 2:
        raise DataError("Dix's inversion is 2-D, but the geometry is a cube; give a section's")
    picks.require_line()
    geometry = with_rank(geometry, 2, "the geometry")
    require_memory(40 * geometry[0].n * geometry[1].n, "the velocity")
    roles = [role_of(axis.label) for axis in geometry]
    if "t" in roles:
        down = roles.index("t")
        x = convert_axis(geometry[1 - down], "m", "the geometry's x").coordinates()
        times, speeds, _ = _profiles(picks, x, smoothing, water_velocity)
        wanted = seconds(geometry[down], "the geometry").coordinates()
        values = np.array([np.interp(wanted, *pair) for pair in zip(times, speeds, strict=True)])
        data = np.ascontiguousarray(values.T if down else values, np.float32)
        return Cube(data, geometry, {"label": "velocity", "unit": "m/s"})
    grid = Grid.of(geometry, 2, "the geometry")
    times, speeds, floor = _profiles(picks, grid.x.coordinates(), smoothing, water_velocity)
    steps = np.diff(times) * (speeds[:, 1:] + speeds[:, :-1]) / 4
    depths = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
    edges = grid.z.o + grid.z.d * (np.arange(grid.z.n + 1) - 0.5)
    below = (edges - np.reshape(datum, (-1, 1))) * (-1 if grid.points_up else 1)
    slowness = np.empty(grid.shape)
    for i, wanted in enumerate(np.broadcast_to(below, (grid.x.n, len(edges)))):
        # A cell's slowness is the time across it, so that the sea floor may lie between nodes.
        beyond = (
            wanted.clip(max=0) / speeds[i, 0] + (wanted - depths[i, -1]).clip(0) / speeds[i, -1]
        )
        slowness[i] = (
            np.abs(np.diff(np.interp(wanted, depths[i], times[i] / 2) + beyond)) / grid.z.d
        )
    blur = max(_BLUR * floor / grid.z.d, 1) if floor else 0
    return model_cube(
        grid, 1 / gaussian(slowness, [0, min(blur, 3)]), np.float32, "velocity", "m/s"
    )


def floor_picks(picks: VelocityPicks, water_velocity: float | None) -> np.ndarray:
    """Which picks lie on the sea floor: at each x, the last of those that start with the water's velocity."""
    found = np.zeros(len(picks.x), bool)
    if water_velocity is not None:
        require_speed(water_velocity=water_velocity)
        wet = np.abs(picks.velocity - water_velocity) < 0.06
        for own in np.split(np.arange(len(wet)), np.flatnonzero(np.diff(picks.x)) + 1):
            found[own[np.logical_and.accumulate(wet[own])][-1:]] = True
    return found


def _profiles(
    picks: VelocityPicks, x: np.ndarray, smoothing: float | None, water_velocity: float | None
) -> tuple[np.ndarray, np.ndarray, float]:
    """Two-way times and their interval velocities [x, node], and the usual depth of water."""
    reach = float((picks.time * picks.velocity).max()) / 2
    if np.ptp(picks.x) and max(picks.x[0] - x.max(), x.min() - picks.x[-1]) > reach:
        raise DataError(
            f"the picks lie at x from {picks.x[0]:.10g} to {picks.x[-1]:.10g} m, far from the "
            f"geometry's {x.min():.10g} to {x.max():.10g} m; check their units and origins"
        )
    wet = floor_picks(picks, water_velocity)
    water = picks.velocity[wet][0] if wet.any() else 0.0

    def floor(places: np.ndarray) -> np.ndarray:
        return np.interp(places, picks.x[wet], picks.time[wet]) if water else 0 * places

    if not (deep := picks.time > floor(picks.x) + 1e-4 * min(picks.time.max() / 0.1, 1)).any():
        raise DataError("only the sea floor was picked, which says nothing of the rock under it")
    columns = (picks.x, picks.time, picks.velocity, picks.offset, picks.quality)
    rock = VelocityPicks(*(each[deep] for each in columns))
    places, nodes, logs = _invert(rock, floor(rock.x), water, smoothing or reach / 2)
    speeds = np.exp(between_rows(logs, np.interp(x, places, np.arange(len(places)))))
    times = floor(x)[:, None] + nodes
    if water:
        times = np.column_stack([0 * x, times[:, 0], times])
        speeds = np.pad(speeds, ((0, 0), (2, 0)), constant_values=water)
    return times, speeds, float(np.median(floor(x))) * water / 2


def _invert(
    picks: VelocityPicks, floor: np.ndarray, water: float, smoothing: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes' x and time under the `floor`, and their logarithm of velocity."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    count = min(int(np.ceil(3 * np.ptp(picks.x) / smoothing)) + 1, _MOST_COLUMNS)
    places = np.linspace(picks.x[0], picks.x[-1], count)
    under = picks.time - floor
    nodes, step = np.linspace(0, under.max(), _LAYERS, retstep=True)
    # The time that each pick's vertical ray spends at each node.
    spent = (under[:, None] - (nodes - step / 2).clip(0)).clip(0, np.where(nodes, step, step / 2))
    across = between_rows(np.eye(count), np.interp(picks.x, places, np.arange(count)))
    to_picks = sparse.kron(sparse.csr_array(across), sparse.eye(_LAYERS), format="csr")
    summing = sparse.kron(sparse.eye(len(under)), np.ones((1, _LAYERS)), format="csr")
    prior = _prior(count, np.ptp(picks.x) / max(count - 1, 1) / smoothing)
    # The picks of one column share their errors, so many of them count for little more than a few.
    trust = picks.quality**3 / _ERROR**2 * min(1, 4 * count / len(under))
    # A velocity is as sure as its moveout is long. Picks that name no offset are taken at their word.
    moveouts = np.hypot(picks.time, picks.offset / picks.velocity) - picks.time
    if (fitted := moveouts > 0).any():
        trust[fitted] *= (moveouts[fitted] / np.percentile(moveouts[fitted], 75)).clip(max=1) ** 2
    logs = np.full(count * _LAYERS, np.log(np.median(picks.velocity)))
    for iteration in range(_STEPS):
        speeds = np.exp(to_picks @ logs).reshape(-1, _LAYERS)
        squares = spent * speeds**2
        total = squares.sum(axis=1) + floor * water**2
        layers = np.column_stack([floor, spent]), np.column_stack([0 * floor + water, speeds])
        misfit = np.log(picks.velocity / _stacking_velocity(*layers, picks.offset))
        usual = max(2 * _ERROR, 0.3 / 2**iteration)
        weights = trust / (1 + (misfit / usual) ** 2) ** 2
        rows = summing @ sparse.diags((squares / total[:, None]).ravel()) @ to_picks
        normal = rows.T @ sparse.diags(weights) @ rows + prior + 1e-3 * sparse.eye(len(logs))
        logs += spsolve(normal.tocsc(), rows.T @ (weights * misfit) - prior @ logs).clip(-0.3, 0.3)
    return places, nodes, logs.reshape(count, _LAYERS)


def _prior(columns: int, spacing: float) -> Any:
    """The roughness of the nodes, whose columns are `spacing` smoothing lengths apart."""
    from scipy import sparse

    def differences(count: int, order: int, weights: np.ndarray | float = 1) -> np.ndarray:
        rows = np.diff(np.eye(count), order, axis=0)
        return np.asarray((rows.T * weights) @ rows)

    stiffness = 1 + _TOP * np.exp(-10 * np.arange(_LAYERS - 1) / _LAYERS)
    down = _SLOPE * _LAYERS * differences(_LAYERS, 1, stiffness)
    down += _CURVATURE * _LAYERS**3 * differences(_LAYERS, 2)
    along = _LATERAL / _LAYERS * differences(columns, 1) / (spacing or 1) ** 2
    return sparse.kron(sparse.eye(columns), down) + sparse.kron(along, sparse.eye(_LAYERS))


def _stacking_velocity(spent: np.ndarray, speeds: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Of the hyperbola that best fits each reflection under level layers [pick, layer], out to its reach."""
    speeds = speeds * (spent > 0)
    sines = np.sin(np.linspace(0, 1.45, 2 * _RAYS))[:, None, None] * speeds
    sines /= speeds.max(axis=1, keepdims=True)
    slanted = spent / np.sqrt(1 - sines**2)
    offsets, times = (slanted * speeds * sines).sum(axis=2).T, slanted.sum(axis=2).T
    wanted = np.linspace(0, 1, _RAYS) * np.maximum(reach, offsets[:, 1])[:, None].clip(
        max=offsets[:, -1:]
    )
    squares = np.array(list(map(np.interp, wanted**2, offsets**2, times**2)))
    centred = wanted**2 - (wanted**2).mean(axis=1, keepdims=True)
    return np.asarray(np.sqrt((centred**2).sum(axis=1) / (centred * squares).sum(axis=1)))
