"""A map or a cube on another grid, turned or plain."""

import itertools
from typing import Literal

import numpy as np

from rsf import Axis, Cube, DataError, Geometry, ParameterError, floating, require_memory, size_of
from rsf.placement import Placement, axis_role, frame_keys, map_axes, on_map
from rsf.quantities import sense_of
from rsf.units import convert_axis
from rsf.vertical import Vertical

# In cells: this near a node, its undefined neighbours do not count. Headers round their origins.
_ON_NODE = 2e-3


def regrid(cube: Cube, geometry: Geometry, method: Literal["linear", "nearest"] = "linear") -> Cube:
    """The cube read at the nodes of `geometry`; NaN beyond it, and beside its own NaN.

    A map takes only the geometry's horizontal axes. A cube keeps its vertical axis if the geometry has none.
    """
    if method not in ("linear", "nearest"):
        raise ParameterError(f"method={method} must be linear or nearest between grids on the map")
    axes, dtype = on_map(cube.axes, cube.attributes), floating(cube.dtype)
    level = map_axes(axes, "the input")
    others = [k for k in range(len(axes)) if k not in level]
    placement = Placement.of(geometry)
    targets = [k for k, axis in enumerate(geometry) if axis.is_placed]
    targets = targets if placement else list(map_axes(geometry, "the geometry"))
    nodes = size_of(tuple(geometry[k] for k in targets))
    require_memory(nodes * (100 + 24 * size_of(tuple(axes[k] for k in others))), "the new grid")
    places = _positions([geometry[k] for k in targets], placement)
    indices = _indices(places, [axes[k] for k in level])
    values = _read(np.moveaxis(cube.data.T, level, (0, 1)), indices, method, dtype)
    ranks, result = [float(k) for k in targets], [geometry[k] for k in targets]
    uprights = [k for k, axis in enumerate(geometry) if axis_role(axis) in ("z", "t")]
    for k in others:
        axis, rank = axes[k], -1.0 if k < min(level) else 9.0 + k
        if uprights and axis_role(axis) in ("z", "t"):
            rank, along = uprights[0], len(result)
            levels = [_levels(geometry[uprights[0]], axis)]
            values = np.moveaxis(
                _read(np.moveaxis(values, along, 0), levels, method, dtype), 0, along
            )
            axis = geometry[uprights[0]]
        ranks.append(rank)
        result.append(axis)
    order = np.argsort(ranks, kind="stable")
    new = tuple(result[k] for k in order)
    attributes = {key: text for key, text in cube.attributes.items() if not key.startswith("map_")}
    data = np.ascontiguousarray(values.transpose(order).T)
    return Cube(data, new, attributes | frame_keys(new), cube.history)


def _positions(axes: list[Axis], placement: Placement | None) -> np.ndarray:
    """(x, y) in metres at each node."""
    axes = axes if placement else [convert_axis(axis, "m", "the geometry") for axis in axes]
    numbers = np.meshgrid(*(axis.coordinates() for axis in axes), indexing="ij")
    if placement:
        return placement.frame.positions({a.label: n for a, n in zip(axes, numbers, strict=True)})
    return np.stack(numbers, axis=-1)


def _indices(places: np.ndarray, axes: list[Axis]) -> list[np.ndarray]:
    """The fractional nodes of these two axes at each (x, y)."""
    if placement := Placement.of(tuple(axes)):
        numbers = list(placement.frame.numbers_at(places).values())
    else:
        axes = [convert_axis(axis, "m", "the input") for axis in axes]
        numbers = [places[..., 0], places[..., 1]]
    found = [(each - axis.o) / (axis.d or 1) for each, axis in zip(numbers, axes, strict=True)]
    near = [np.abs(each - (a.n - 1) / 2) <= a.n / 2 for each, a in zip(found, axes, strict=True)]
    if not (near[0] & near[1]).any():
        x, y = places.reshape(-1, 2)[0]
        raise DataError(
            f"the geometry, which starts at ({x:.9g}, {y:.9g}), misses the grid, "
            f"{placement or ' and '.join(map(str, axes))}; check their coordinates and units"
        )
    return found


def _levels(new: Axis, old: Axis) -> np.ndarray:
    """The fractional samples of a vertical axis at those of another, in any sense."""
    if axis_role(new) != axis_role(old):
        raise DataError(f"the input lies on {old}, but the geometry on {new}; use DepthConvert")
    unit = "s" if axis_role(old) == "t" else "m"
    new, old = (convert_axis(axis, unit, axis.label) for axis in (new, old))
    wanted = new.coordinates()
    wanted = wanted * Vertical.of(old).sign(wanted, sense_of(new.label), "the geometry")
    return (wanted - old.o) / (old.d or 1)


def _read(
    values: np.ndarray, indices: list[np.ndarray], method: str, dtype: np.dtype
) -> np.ndarray:
    """The values at fractional `indices` on their first axes."""
    sides, inside = [], np.ones(indices[0].shape, bool)
    for index, n in zip(indices, values.shape, strict=False):
        nearest = np.floor(index + 0.5)
        index = np.where(
            (np.abs(index - nearest) < _ON_NODE) | (method == "nearest"), nearest, index
        )
        inside &= (index >= 0) & (index <= n - 1)
        index = index.clip(0, n - 1)
        # On a node both sides are that node, so that no NaN comes in with a weight of zero.
        low, high = np.floor(index).astype(np.int64), np.ceil(index).astype(np.int64)
        sides.append([(low, 1 - (index - low)), (high, index - low)])
    result = np.zeros(inside.shape + values.shape[len(indices) :], dtype)
    for corner in itertools.product(*sides):
        weight = np.prod([share for _, share in corner], axis=0).astype(dtype)
        result += (
            values[*(node for node, _ in corner)]
            * weight[..., *[None] * (result.ndim - weight.ndim)]
        )
    result[~inside] = np.nan
    return result
