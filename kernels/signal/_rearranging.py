"""Window, reverse and transpose: one cube's samples in another order, in bounded memory.

The result is made in boxes that fit the budget, and each box is gathered from runs of the input.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rsf import Axis, Geometry, ParameterError, Samples, same_kind, shape_of, size_of
from rsf.cube import BLOCK_SAMPLES, Cursor

DEFAULT_MEMORY = 256 << 20
# A gap of more samples than this is skipped, not read through.
_GAP = 1 << 14

Read = Callable[[int, int], np.ndarray]


def require_axes(axes: Geometry, *numbers: int, spare: int = 0) -> Geometry:
    """The axes, with ones of a single sample added where `numbers` reach up to `spare` beyond them."""
    for number in numbers:
        if not 1 <= number <= min(len(axes) + spare, 9):
            raise ParameterError(f"there is no axis {number}: the cube has {len(axes)}")
    return axes + (Axis(1),) * (max(numbers, default=0) - len(axes))


def window(
    cube: Samples,
    *,
    count: Mapping[int, int] = {},
    first: Mapping[int, int] = {},
    step: Mapping[int, int] = {},
    low: Mapping[int, float] = {},
    high: Mapping[int, float] = {},
    squeeze: bool = True,
) -> Samples:
    """Part of a cube. Each mapping goes from an axis's number, from 1, to its setting.

    `first` counts from 0, or back from the end; `low` and `high` are coordinates, both included. With
    `squeeze`, axes that the window leaves with one sample are dropped.
    """
    axes = require_axes(cube.axes, *count, *first, *step, *low, *high, spare=9)
    ranges = [
        _kept_samples(axis, k, count.get(k), first.get(k), step.get(k, 1), low.get(k), high.get(k))
        for k, axis in enumerate(axes, start=1)
    ]
    new = [
        replace(axis, n=len(kept), o=axis.o + kept[0] * axis.d, d=axis.d * kept.step)
        for axis, kept in zip(axes, ranges, strict=True)
    ]
    touched = {*count, *first, *low, *high}
    remaining = [
        axis for k, axis in enumerate(new, start=1) if axis.n > 1 or not (squeeze and k in touched)
    ]
    source = cube.stream()
    # A line that is cut out of a turned grid remembers where it lay.
    cuts = {
        f"map_{axis.label}_at": f"{axis.o:.14g}"
        for axis in new
        if axis not in remaining
        and {f"map_{axis.label}", f"map_{axis.label}_angle"} & set(cube.attributes)
    }
    if cuts:
        source = replace(source, attributes={**source.attributes, **cuts})

    def blocks() -> Iterator[np.ndarray]:
        cursor = Cursor(source)
        read, order = source.read_range or cursor.read, range(len(axes))
        yield from _boxes(read, shape_of(axes), ranges[::-1], order, BLOCK_SAMPLES, source.dtype)
        if not source.read_range:
            cursor.finish()

    result = replace(source, blocks=blocks(), axes=tuple(remaining or new[:1]), read_range=None)
    return same_kind(cube, result)


def _kept_samples(
    axis: Axis,
    k: int,
    count: int | None,
    first: int | None,
    step: int,
    low: float | None,
    high: float | None,
) -> range:
    if None not in (first, low) or None not in (count, high) or step < 1:
        raise ParameterError(
            f"give first[{k}]= or low[{k}]=, count[{k}]= or high[{k}]=, and a step[{k}]= of 1 or more"
        )
    start, stop = (first or 0) + (axis.n if (first or 0) < 0 else 0), axis.n
    if low is not None or high is not None:
        least, most = -math.inf if low is None else low, math.inf if high is None else high
        begin, end = sorted((bound - axis.o) / (axis.d or 1) for bound in (least, most))
        if count == 1 and low is not None:
            begin = end = round((low - axis.o) / (axis.d or 1))
        if least > most or begin > axis.n - 0.999 or end < -0.001:
            raise ParameterError(f"low[{k}]= and high[{k}]= leave nothing of axis {k}, {axis}")
        start = max(start, math.ceil(max(begin, 0) - 1e-3))
        stop = math.floor(min(end, axis.n - 1) + 1e-3) + 1
    kept = range(start, stop, step)
    if start < 0 or not kept or (count is not None and not 1 <= count <= len(kept)):
        raise ParameterError(f"the window does not fit in axis {k}, {axis}")
    return kept[:count]


def reverse(
    cube: Samples, axes: Sequence[int], *, keep_axes: bool = False, memory: int = DEFAULT_MEMORY
) -> Samples:
    """Reverse these axes. Samples keep their coordinates, or with `keep_axes` the picture is mirrored."""
    old = require_axes(cube.axes, *axes)
    ranges = [range(axis.n)[:: -1 if k in axes else 1] for k, axis in enumerate(old, start=1)]
    new = [
        replace(axis, o=axis.last, d=-axis.d) if k in axes and not keep_axes else axis
        for k, axis in enumerate(old, start=1)
    ]
    order = list(range(len(old)))
    return _rearranged(cube, old, tuple(new), ranges, order, max(axes, default=1), memory)


def transpose(
    cube: Samples, first: int = 1, second: int = 2, *, memory: int = DEFAULT_MEMORY
) -> Samples:
    """Exchange two axes, counted from 1, in about `memory` bytes."""
    old = require_axes(cube.axes, first, second, spare=9)
    order = list(range(len(old)))
    order[first - 1], order[second - 1] = order[second - 1], order[first - 1]
    new, ranges = tuple(old[k] for k in order), [range(axis.n) for axis in old]
    return _rearranged(cube, old, new, ranges, order, max(first, second), memory)


def _rearranged(
    cube: Samples,
    old: Geometry,
    new: Geometry,
    ranges: list[range],
    order: list[int],
    rank: int,
    memory: int,
) -> Samples:
    source = replace(cube.stream(), axes=old)
    if source.read_range and 3 * size_of(old[:rank]) * source.dtype.itemsize > memory:
        read, slowest_first = source.read_range, [len(old) - 1 - k for k in order[::-1]]
        budget = max(memory // (4 * source.dtype.itemsize), 1024)
        blocks = _boxes(read, shape_of(old), ranges[::-1], slowest_first, budget, source.dtype)
    else:
        flips = (slice(None), *(slice(None, None, each.step) for each in ranges[:rank][::-1]))
        blocks = (
            batch[flips].transpose(0, *(rank - k for k in order[:rank][::-1]))
            for batch in source.panels(rank)
        )
    return same_kind(cube, replace(source, blocks=blocks, axes=new, read_range=None))


def _boxes(
    read: Read,
    shape: tuple[int, ...],
    ranges: list[range],
    order: Sequence[int],
    budget: int,
    dtype: np.dtype,
) -> Iterator[np.ndarray]:
    """Consecutive parts of `array[ranges].transpose(order)`, each of at most `budget` samples."""
    sizes = [len(ranges[k]) for k in order]
    cut = next(k for k in range(len(sizes)) if math.prod(sizes[k + 1 :]) <= budget)
    count = budget // math.prod(sizes[cut + 1 :])
    strides = [math.prod(shape[k + 1 :]) for k in range(len(shape))]
    for *outer, start in itertools.product(*map(range, sizes[:cut]), range(0, sizes[cut], count)):
        box = list(ranges)
        parts = [*(slice(i, i + 1) for i in outer), slice(start, start + count)]
        for k, part in zip(order, parts, strict=False):
            box[k] = box[k][part]
        values = np.empty([len(each) for each in box], dtype)
        forward = values[tuple(slice(None, None, 1 if each.step > 0 else -1) for each in box)]
        corner = sum(min(box[k][0], box[k][-1]) * stride for k, stride in enumerate(strides))
        steps = [abs(box[k].step) * stride for k, stride in enumerate(strides)]
        _gather(read, forward, corner, steps)
        yield values.transpose(order)


def _gather(read: Read, values: np.ndarray, start: int, steps: list[int]) -> None:
    """Fill `values` from the samples at `start` + index . `steps`, reading only forward."""
    inner = 1 + sum((n - 1) * step for n, step in zip(values.shape[1:], steps[1:], strict=True))
    if values.ndim > 1 and (inner > BLOCK_SAMPLES or len(values) == 1):
        for k, part in enumerate(values):
            _gather(read, part, start + k * steps[0], steps[1:])
        return
    count = 1 if steps[0] - inner > _GAP else max(BLOCK_SAMPLES // steps[0], 1)
    for k in range(0, len(values), count):
        part = values[k : k + count]
        run = read(start + k * steps[0], (len(part) - 1) * steps[0] + inner)
        part[...] = np.lib.stride_tricks.as_strided(
            run, part.shape, [step * run.itemsize for step in steps]
        )
