"""Make, scale, clip and compare samples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kernels.signal._extending import require_same_axes
from kernels.signal._rearranging import require_axes
from rsf import Cube, Geometry, ParameterError, Samples, Stream, map_panels, size_of
from rsf.cube import BLOCK_SAMPLES, Cursor, without_unit


def spikes(
    axes: Geometry, places: Mapping[int, Sequence[int]] = {}, magnitudes: Sequence[float] = (1,)
) -> Stream:
    """Zeros with spikes. `places[axis]` counts samples from 1; absent or 0, a spike spans that axis."""
    require_axes(axes, *places)
    count = max(map(len, [magnitudes, *places.values()]))
    if any(len(each) not in (1, count) for each in [magnitudes, *places.values()]):
        raise ParameterError(f"each list must have one value or {count}")
    for k, samples in places.items():
        if not all(0 <= sample <= axes[k - 1].n for sample in samples):
            raise ParameterError(f"places[{k}]= must be from 1 to {axes[k - 1].n}")

    def blocks() -> Iterator[np.ndarray]:
        for start in range(0, size_of(axes), BLOCK_SAMPLES):
            flat = np.arange(start, min(start + BLOCK_SAMPLES, size_of(axes)))
            indices = {k: flat // size_of(axes[: k - 1]) % axes[k - 1].n + 1 for k in places}
            block = np.zeros(len(flat), np.float32)
            for spike in range(count):
                place = {k: each[spike % len(each)] for k, each in places.items()}
                hits = [indices[k] == sample for k, sample in place.items() if sample]
                block += magnitudes[spike % len(magnitudes)] * np.all(hits, axis=0)
            yield block

    return Stream(blocks(), axes)


def add_noise(
    cube: Samples,
    *,
    variance: float = 1,
    mean: float = 0,
    seed: int = 0,
    normal: bool = True,
    alone: bool = False,
) -> Samples:
    """Add white noise, normal or uniform; with `alone`, return the noise without the cube."""
    if variance < 0 or seed < 0:
        raise ParameterError("variance= and seed= cannot be negative")
    random = np.random.default_rng(seed)

    def apply(batch: np.ndarray, _: int) -> np.ndarray:
        shape, limit = batch.shape, 3**0.5
        noise = random.standard_normal(shape) if normal else random.uniform(-limit, limit, shape)
        return mean + variance**0.5 * noise + (0 if alone else batch)

    return map_panels(cube, 0, apply)


def scale(cube: Samples, factor: float = 1, rank: int = 0) -> Samples:
    """Multiply by `factor`, after bringing the peak of each panel of the first `rank` axes to one."""
    require_axes(cube.axes, rank or 1, spare=9)

    def apply(batch: np.ndarray, _: int) -> np.ndarray:
        panel = tuple(range(1, batch.ndim))
        peaks = np.fmax.reduce(np.abs(batch), axis=panel, keepdims=True) if rank else 1
        return batch / np.where(peaks > 0, peaks, 1).astype(batch.dtype) * factor

    return replace(map_panels(cube, rank, apply), attributes=without_unit(cube))


def clip(cube: Samples, lower: float | None, upper: float | None) -> Samples:
    """Keep samples within these bounds."""
    bounds = [bound for bound in (lower, upper) if bound is not None]
    if not bounds or bounds[0] > bounds[-1]:
        raise ParameterError("give lower= and upper= in that order")
    return map_panels(cube, 0, lambda batch, _: np.clip(batch, lower, upper))


@dataclass(frozen=True)
class Difference:
    """`relative` is the L2 norm of the difference over the reference's. `gaps` counts unshared NaNs."""

    relative: float
    largest: float
    correlation: float
    gaps: int


def compare(cube: Cube | Stream, reference: Cube | Stream) -> Difference:
    """How two cubes on the same axes differ, where both are finite."""
    require_same_axes(cube.axes, reference.axes, "the reference")
    cursor, sums, largest, gaps = Cursor(reference.stream()), np.zeros(4), 0.0, 0
    for block in cube.stream().samples():
        wide = np.result_type(block, reference.dtype, float)
        pair = np.array([block, cursor.read(cursor.position, block.size)], wide)
        finite = np.isfinite(pair).all(axis=0)
        gaps += int((~finite & (pair[0] != pair[1]) & ~np.isnan(pair).all(axis=0)).sum())
        a, b = pair[:, finite]
        sums += [np.vdot(*each).real for each in ((a - b, a - b), (a, a), (b, b), (a, b))]
        largest = max(largest, float(np.abs(a - b).max(initial=0)))
    misfit, own, other, cross = sums
    relative = math.sqrt(misfit / other) if other else math.inf if misfit else 0.0
    correlation = cross / math.sqrt(own * other) if own * other else math.nan
    return Difference(relative, largest, correlation, gaps)
