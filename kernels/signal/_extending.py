"""Join, repeat, pad and resample cubes along their axes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from kernels.signal._rearranging import require_axes
from rsf import (
    Axis,
    Cube,
    DataError,
    Geometry,
    ParameterError,
    Samples,
    Stream,
    map_panels,
    require_memory,
    role_of,
    same_kind,
    shape_of,
    size_of,
    warn,
)
from rsf.cube import BLOCK_SAMPLES, Cursor
from rsf.quantities import sense_of

_SINC_REACH, _SINC_WINDOW = 8, 6.0


def require_same_axes(first: Geometry, second: Geometry, name: str, but: int = 0) -> None:
    """Refuse a cube that is sampled otherwise than the first, on any axis other than `but`."""
    rank = max(len(first), len(second))
    padded = ((axes + (Axis(1),) * rank)[:rank] for axes in (first, second))
    for k, (one, other) in enumerate(zip(*padded, strict=True), 1):
        names = [(read(one.label), read(other.label)) for read in (role_of, sense_of)]
        names.append((one.unit.lower(), other.unit.lower()))
        clash = any(a and b and a != b for a, b in names) or not one.shares_frame(other)
        if clash or (k != but and not one.matches(other) and max(one.n, other.n) > 1):
            raise DataError(f"axis {k} of {name} is {other}, but the first cube's is {one}")


def concatenate(cubes: Sequence[Cube | Stream], axis: int) -> Stream:
    """Join cubes along an axis, counted from 1, which may be a new last one."""
    all_axes = [require_axes(cube.axes, axis, spare=9) for cube in cubes]
    for k, (cube, axes) in enumerate(zip(cubes, all_axes, strict=True)):
        require_same_axes(all_axes[0], axes, f"cube {k + 1}", but=axis)
        for key in ("unit", "tdelay"):
            own, first = cube.attributes.get(key), cubes[0].attributes.get(key)
            if None not in (own, first) and own != first:
                raise DataError(f"cube {k + 1} has {key}={own}, but the first has {first}")
    parts = [axes[axis - 1] for axes in all_axes]
    joined = replace(parts[0], n=sum(part.n for part in parts))
    places = np.concatenate([part.coordinates() for part in parts])
    gap = np.abs(places - joined.coordinates()).max()
    if joined.label and gap > 0.01 * abs(joined.d):
        warn(
            f"the cubes do not follow on along axis {axis}; it now runs on from the first's, as {joined}"
        )
    dtype = np.result_type(*(cube.dtype for cube in cubes))

    def blocks() -> Iterator[np.ndarray]:
        sizes = [size_of(axes[:axis]) for axes in all_axes]
        inputs = [(Cursor(cube.stream()), size) for cube, size in zip(cubes, sizes, strict=True)]
        panels, count = size_of(all_axes[0][axis:]), BLOCK_SAMPLES // sum(sizes)
        for first in range(0, panels, count or 1):
            if count:
                rows = min(count, panels - first)
                runs = (cursor.read(first * size, rows * size) for cursor, size in inputs)
                yield np.hstack([run.reshape(rows, -1) for run in runs])
            else:
                for cursor, size in inputs:
                    yield from cursor.take(size)

    axes = (*all_axes[0][: axis - 1], joined, *all_axes[0][axis:])
    return Stream(blocks(), axes, cubes[0].attributes, cubes[0].history, dtype)


def spray(cube: Samples, position: int, axis: Axis) -> Samples:
    """Repeat a cube along a new `axis`, which becomes axis `position`."""
    old: Geometry = require_axes(cube.axes, position, spare=9)[: max(position - 1, len(cube.axes))]
    panel, source = size_of(old[: position - 1]), cube.stream()

    def blocks() -> Iterator[np.ndarray]:
        for batch in source.panels(position - 1, BLOCK_SAMPLES // axis.n):
            rows = batch.reshape(-1, 1, panel)
            yield from Cube(np.broadcast_to(rows, (len(rows), axis.n, panel))).stream().blocks

    axes = (*old[: position - 1], axis, *old[position - 1 :])
    return same_kind(cube, replace(source, blocks=blocks(), axes=axes, read_range=None))


def pad(
    cube: Samples, before: Mapping[int, int], after: Mapping[int, int], value: float | None = 0
) -> Samples:
    """Add samples of `value` at the ends of axes, counted from 1; with None, repeat the edges."""
    old = require_axes(cube.axes, *before, *after, spare=9)
    widths = [(before.get(k, 0), after.get(k, 0)) for k in range(1, len(old) + 1)]
    if min(map(min, widths)) < 0:
        raise ParameterError("padding cannot be negative; Window cuts")
    new = tuple(
        replace(axis, n=axis.n + a + b, o=axis.o - a * axis.d)
        for axis, (a, b) in zip(old, widths, strict=True)
    )
    source = cube.stream()
    dtype = np.result_type(source.dtype, np.float32) if value else source.dtype
    cursor = Cursor(replace(source, dtype=dtype))

    def padded(rank: int) -> Iterator[np.ndarray]:
        """The next panel of this rank."""
        if size_of(new[:rank]) <= BLOCK_SAMPLES or rank == 1:
            require_memory(size_of(new[:rank]) * dtype.itemsize, "a padded trace")
            panel = cursor.read(cursor.position, size_of(old[:rank])).reshape(shape_of(old[:rank]))
            filling: Any = {"mode": "edge"} if value is None else {"constant_values": value}
            yield np.pad(panel, widths[:rank][::-1], **filling)
            return
        count, (first, last), size = old[rank - 1].n, widths[rank - 1], size_of(new[: rank - 1])
        for k in range(count):
            repeats = 1 + first * (k == 0) + last * (k == count - 1)
            if value is None and repeats > 1:
                require_memory(size * dtype.itemsize, "an edge to repeat")
                edge = list(padded(rank - 1))
                yield from (block for _ in range(repeats) for block in edge)
            else:
                yield from _constant(value or 0, size * first * (k == 0), dtype)
                yield from padded(rank - 1)
                yield from _constant(value or 0, size * last * (k == count - 1), dtype)

    result = replace(source, blocks=padded(len(old)), axes=new, dtype=dtype, read_range=None)
    return same_kind(cube, result)


def _constant(value: float, count: int, dtype: np.dtype) -> Iterator[np.ndarray]:
    for start in range(0, count, BLOCK_SAMPLES):
        yield np.full(min(BLOCK_SAMPLES, count - start), value, dtype)


def resample(
    cube: Samples, axes: Geometry, method: Literal["auto", "linear", "sinc", "nearest"] = "auto"
) -> Samples:
    """The cube on new axes, in the same units; `auto` is sinc along time and linear elsewhere.

    Linear and sinc average over a coarser step, against aliasing. Beyond its ends a cube keeps its edge.
    """
    pairs = list(zip(cube.axes, axes, strict=True))
    # With samples of the cube's own, only the labels, units and frames are compared.
    relabelled = tuple(
        replace(old, label=new.label, unit=new.unit, frame=new.frame) for old, new in pairs
    )
    require_same_axes(cube.axes, relabelled, "the new grid")
    changed = [k for k, (a, b) in enumerate(pairs) if (a.n, a.o, a.d) != (b.n, b.o, b.d)]
    rank = max(changed, default=0) + 1
    require_memory(24 * math.prod(max(old.n, new.n) for old, new in pairs[:rank]), "resampling")
    matrices = {}
    for k in changed:
        old, new = pairs[k]
        usual = "sinc" if role_of(old.label) == "t" else "linear"
        matrices[k] = resampling_matrix(old, new, usual if method == "auto" else method)
        places = (np.array([new.o, new.last]) - old.o) / (old.d or 1)
        if places.min() < -1 or places.max() > old.n:
            warn(f"axis {k + 1} now reaches beyond the input's, {old}; the edge is repeated there")

    def apply(batch: np.ndarray, _: int) -> np.ndarray:
        for k, matrix in matrices.items():
            lines = np.moveaxis(batch, -1 - k, 0)
            result = matrix.astype(batch.dtype) @ lines.reshape(len(lines), -1)
            batch = np.moveaxis(result.reshape(-1, *lines.shape[1:]), 0, -1 - k)
        return batch

    return map_panels(cube, rank, apply, axes)


def resampling_matrix(old: Axis, new: Axis, kind: str) -> Any:
    """The sparse matrix that takes samples on `old` to `new`."""
    import scipy.sparse

    places = np.clip((new.coordinates() - old.o) / (old.d or 1), 0, old.n - 1)
    width = min(max(abs(new.d / (old.d or 1)), 1), old.n) if new.n > 1 and kind != "nearest" else 1
    reach = {"nearest": 0, "linear": 1, "sinc": _SINC_REACH}[kind] * width
    columns = np.round(places)[:, None] + np.arange(-np.ceil(reach), np.ceil(reach) + 1)
    distance = np.abs(columns - places[:, None]) / width
    weights = np.maximum(1 - distance, 0)
    if kind == "sinc":
        kaiser = np.i0(_SINC_WINDOW * np.sqrt(np.maximum(1 - (distance / _SINC_REACH) ** 2, 0)))
        weights = np.sinc(distance) * kaiser * (distance < _SINC_REACH)
    weights /= weights.sum(axis=1, keepdims=True)
    # Weights of nothing are left out, so that a NaN spreads no farther than it must.
    rows, taps = np.nonzero(np.abs(weights) > 1e-9)
    samples = np.clip(columns[rows, taps], 0, old.n - 1).astype(int)
    return scipy.sparse.csr_array((weights[rows, taps], (rows, samples)), (new.n, old.n))
