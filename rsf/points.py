"""Point sets: float64 arrays (points, coordinates), or (shots, points, coordinates)."""

import numpy as np
from numpy.typing import ArrayLike

from rsf.axis import Axis, Geometry, size_of, with_rank
from rsf.cube import Cube
from rsf.errors import DataError
from rsf.grid import COORDINATES, coordinate_order
from rsf.memory import require_memory
from rsf.placement import local_axes
from rsf.units import convert_axis, unit_factor
from rsf.vertical import OPPOSITE, Vertical

# Madagascar's programs read only float32, so it is used wherever it moves no point this far (m).
_SINGLE_PRECISION_TOLERANCE = 1e-4


def as_points(
    points: ArrayLike | Cube,
    name: str,
    dimensions: int | None = None,
    *,
    moving: bool = False,
    along: Axis | Vertical | None = None,
) -> np.ndarray:
    """Checked coordinates x, [y,] z in metres, from an array or a point set.

    With `moving`, one set of points for each shot is accepted too. A point set that says its
    sense is turned to that of the vertical axis `along`.
    """
    sense = point_sense(points, name)
    if isinstance(points, Cube):
        if points.axes[0].n not in COORDINATES or points.dtype.kind == "c":
            raise DataError(
                f"{name} is no point set: n1={points.axes[0].n}, not 2 or 3 real coordinates; "
                "GeomToPointSet makes one of a grid"
            )
        shape = [axis.n for axis in with_rank(points.axes, 3, name)][::-1]
        factor = unit_factor(points.attributes.get("unit", ""), "m", name)
        points = points.data.reshape(shape[shape[0] == 1 :]).astype(np.float64) * factor
    values = np.atleast_2d(np.asarray(points, dtype=np.float64))
    if values.ndim > 3 or values.shape[-1] not in COORDINATES or not values.size:
        raise DataError(f"{name} has the shape {values.shape}, not (points, 2 or 3 coordinates)")
    if values.ndim == 3 and not moving:
        raise DataError(f"{name} holds {len(values)} sets of points, but one is needed")
    if dimensions and values.shape[-1] != dimensions:
        wanted = ", ".join(COORDINATES[dimensions])
        raise DataError(f"{name} has {values.shape[-1]} coordinates a point, but needs {wanted}")
    if (bad := np.flatnonzero(~np.isfinite(values).all(axis=-1))).size:
        raise DataError(f"{name}: point {bad[0] + 1} has a coordinate that is missing or infinite")
    return turned(values, sense, along, name)


def point_sense(points: ArrayLike | Cube, name: str) -> str:
    """What a point set's `positive` says of its z: `depth`, `elevation` or nothing."""
    sense = points.attributes.get("positive", "").lower() if isinstance(points, Cube) else ""
    if sense and sense not in OPPOSITE:
        raise DataError(f"{name} has positive={sense}, which is neither depth nor elevation")
    return sense


def turned(points: np.ndarray, sense: str, along: Axis | Vertical | None, name: str) -> np.ndarray:
    """Points whose z is in `sense`, with it in that of `along`, and on its grid if that is turned."""
    if isinstance(along, Vertical):
        points = along.to_local(points, name)
    if along is None or Vertical.of(along).sign(points[..., -1], sense, name) > 0:
        return points
    return np.concatenate([points[..., :-1], 0 - points[..., -1:]], axis=-1)


def point_set(points: ArrayLike, positive: str = "") -> Cube:
    """The cube that stores these coordinates; `positive` says that z is `depth` or `elevation`."""
    values = as_points(points, "points", moving=True)
    labels = ("coordinate", "point", "shot")
    axes = tuple(Axis(n, label=label) for n, label in zip(values.shape[::-1], labels, strict=False))
    single = values.astype(np.float32)
    exact = np.abs(single - values).max() <= _SINGLE_PRECISION_TOLERANCE
    return Cube(
        single if exact else values,
        axes,
        {"unit": "m"} | ({"positive": positive} if positive else {}),
    )


def grid_points(axes: Geometry, name: str = "the geometry") -> np.ndarray:
    """The nodes of a geometry of two or three axes, with its axis 1 running fastest."""
    if len(axes) < 2:
        raise DataError(f"{name} has one axis, but points need two; add n2=1 and o2=")
    axes = with_rank(axes, min(len(axes), 3), name)
    require_memory(size_of(axes) * len(axes) * 32, f"the {size_of(axes)} points of {name}")
    order = coordinate_order(axes, name)
    local = enumerate(local_axes(axes), start=1)
    metric = [convert_axis(axis, "m", f"axis {k} of {name}") for k, axis in local]
    nodes = np.meshgrid(*(axis.coordinates() for axis in metric), indexing="ij", copy=False)
    points = np.stack([nodes[k].T.ravel() for k in order], axis=-1)
    return Vertical.of_model(axes).to_map(points, len(axes))


def line_axis(points: np.ndarray, name: str) -> Axis:
    """An axis of positions where points are evenly spaced along x or z, else of their indices."""
    for coordinate, values in zip("xz", points.T, strict=True):
        step = (values[-1] - values[0]) / max(len(values) - 1, 1)
        axis = Axis(len(values), values[0], step or 1.0, f"{name} {coordinate}", "m")
        if step and np.abs(axis.coordinates() - values).max() <= 1e-3 * abs(step):
            return axis
    return Axis(len(points), label=name)
