"""The diffraction stack of a 3-D survey."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kernels._survey import Survey
from kernels.imaging._coarse_tables import CoarseTables, cell_of, corner_of
from kernels.imaging._lags import ImagePoints
from kernels.imaging._maps import TraveltimeMaps, distinct_points, layout_of
from kernels.imaging._stack import Model, Stack, Summation, default_aperture
from kernels.imaging._volume_summation import (
    SLOTS,
    VolumeSweep,
    VolumeTraces,
    migrate_column,
    model_column,
)
from kernels.imaging._volume_tables import CELL, HEIGHT, WIDTH, TableView
from rsf import Cube, ParameterError

# Small shots are taken together, until they have about so many traces.
_TRACES_TOGETHER = 512


class VolumeStack(Stack):
    """Its images are in the model's own layout from the start, so none is copied."""

    _points_type = ImagePoints
    _migrate_tile, _model_tile = staticmethod(migrate_column), staticmethod(model_column)

    def _prepare(self, choices: Summation, model: Model) -> float:
        survey, execution = self._survey, self._execution
        if choices.arrivals > 1:
            raise ParameterError("arrivals= above 1 needs wavefronts, which are 2-D; leave it out")
        if execution.device == "gpu":
            raise ParameterError("3-D migration has no GPU kernel; drop device=gpu")
        if isinstance(model, Cube):
            maps = TraveltimeMaps.of(model, 3)
            maps.require_cover(survey)
            model = CoarseTables.of(maps, distinct_points(survey))
        elif not isinstance(model, CoarseTables):
            lag = max(np.abs(shift * cell_of(self._grid)).max() for shift, _ in self._points.shifts)
            reach = (choices.aperture or default_aperture(self._grid)) + lag
            model = CoarseTables.compute(
                model, survey, reach, execution, choices.spacing, choices.coarsening
            )
        self._tables, self._weighted, count = model, choices.weights, len(survey.spread(0))
        self._together = max(_TRACES_TOGETHER // count, 1)
        self._moving = float(count == 1), float(count > 1 or survey.receivers.ndim == 3)
        steps = _trace_steps(survey) if choices.antialias else np.zeros((2, 3), np.float32)
        self._steps = np.broadcast_to(steps, (survey.shots, count, 2, 3))
        starts = (np.unique(nodes // WIDTH * WIDTH).tolist() for nodes in self._points.chosen[:2])
        self._corners = list(itertools.product(*starts))
        farthest = float(np.linalg.norm(steps, axis=-1).max())
        return sum(self._moving) * farthest * float(model.slownesses.max())

    def _sweeps(self) -> list[tuple[int, Any]]:
        tables, grid, cell = self._tables, self._grid, cell_of(self._grid)
        times = tables.times

        def view(shift: np.ndarray) -> TableView:
            shape = -((1 - np.array(grid.shape)) // tables.steps) + 1
            strides = np.array(times.strides) // times.itemsize
            small = strides, np.array(times.shape[1:]), shape, tables.steps, cell, shift
            fields: list[Any] = [tuple(each.tolist()) for each in small]
            fields += tables.starts, tables.origins, tables.slownesses
            return TableView(times.ravel("K"), *fields)

        # Both rays, across a cell's diagonal, in rock half as fast as any at the surface.
        margin = float(4 * CELL * np.linalg.norm(cell) * tables.slownesses.max() / self._time.d)
        sweeps = []
        for lag, (shift, delay) in enumerate(self._points.shifts):
            settings = self._settings._replace(start=self._settings.start - 2 * delay)
            views = view(-shift), view(shift)
            offsets = self._offsets(shift)
            sweeps.append((lag, VolumeSweep(*views, settings, offsets, self._weighted, margin)))
        return sweeps

    def _offsets(self, shift: np.ndarray) -> np.ndarray:
        """Nodes from which a lag leaves the model are not imaged."""
        shape, stride = self._grid.shape, 1
        offsets = np.full((3, HEIGHT * math.ceil(max(shape) / HEIGHT)), -1)
        for k in layout_of(self._grid)[::-1]:
            nodes = self._points.chosen[k]
            inside = np.minimum(nodes, shape[k] - 1 - nodes) >= abs(shift[k])
            offsets[k, nodes[inside]] = stride * np.flatnonzero(inside)
            stride *= len(nodes)
        return offsets

    def _traces(self, shots: slice, samples: np.ndarray, live: ArrayLike) -> VolumeTraces:
        survey, bins, count = self._survey, self._bins[shots].ravel(), self._bins.shape[1]
        corner = corner_of(self._grid)
        sources = survey.sources[shots] - corner
        spreads = survey.receivers[shots] if survey.receivers.ndim == 3 else survey.receivers[None]
        points = np.vstack([sources, spreads.reshape(-1, 3) - corner])
        points, numbers = np.unique(points, axis=0, return_inverse=True)
        stations = self._tables.blends(points, self._bank.levels > 1)
        stations = stations._replace(
            positions=points.astype(self._dtype), weights=stations.weights.astype(self._dtype)
        )
        shot_of = np.repeat(np.arange(len(sources)), count)
        first, second = numbers.ravel()[shot_of], numbers.ravel()[len(sources) :]
        second = np.resize(second, len(first))
        used = np.flatnonzero(np.logical_and(bins >= 0, live))
        # Shots share a pass only if they share receivers, whose tables then serve several traces.
        slots = SLOTS if len(np.unique(second)) < len(second) else 1
        return VolumeTraces(
            samples,
            stations,
            first,
            second,
            shot_of % slots,
            np.ascontiguousarray((points[first] + points[second]).T[:2] / 2),
            np.array(self._steps[shots], self._dtype, order="C").reshape(-1, 2, 3),
            self._moving,
            bins,
            used[np.lexsort((second[used], shot_of[used] // slots))],
        )


def _trace_steps(survey: Survey) -> np.ndarray:
    """The two steps from a trace to its neighbours, [(shot,) receiver, 2, 3]."""
    between_shots = _steps_among(survey.sources)
    if len(survey.spread(0)) == 1:
        return between_shots[:, None]
    # The gaps between lines of receivers are filled by the shots, if those are closer.
    filled = float(np.median(np.linalg.norm(between_shots[:, 0], axis=1))) or np.inf
    if survey.receivers.ndim == 2:
        return _steps_among(survey.receivers, filled)
    return np.stack([_steps_among(spread, filled) for spread in survey.receivers])


def _steps_among(points: np.ndarray, widest: float = np.inf) -> np.ndarray:
    """To each point's nearest neighbour; and level and at right angles, as far as the nearest that way."""
    from scipy.spatial import KDTree

    distinct, index = np.unique(points, axis=0, return_inverse=True)
    steps, tree = np.zeros((len(distinct), 2, 3), np.float32), KDTree(distinct)
    ranks = range(2, min(len(distinct), 16) + 1)
    for first in range(0, len(distinct) if ranks else 0, 1 << 14):
        some = slice(first, first + (1 << 14))
        gaps, others = tree.query(distinct[some], ranks)
        offsets = distinct[others] - distinct[some, None]
        across = np.cross(offsets[:, 0] / gaps[:, :1], [0, 0, 1])
        aside = np.abs(np.einsum("pnk,pk->pn", offsets, across))
        width = np.where(aside > 0.7 * gaps, aside, np.inf).min(axis=1)
        width = np.maximum(np.minimum(np.where(width < np.inf, width, 0), widest), gaps[:, 0])
        steps[some, 0], steps[some, 1] = offsets[:, 0], across * width[:, None]
    return steps[index.ravel()]
