"""A geological model from named points, dips and a column, and what can be taken from it."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import random_numbers, require_positive
from kernels.geomodel._assembly import Evidence, assemble, provisional_column
from kernels.geomodel._column import Unit, checked_column
from kernels.geomodel._contradictions import place_text
from kernels.geomodel._fitting import Field, locate, sides_at
from kernels.geomodel._geology import Geology
from kernels.geomodel._ground import Ground, ground_of
from kernels.geomodel._observations import Observations, measured
from kernels.geomodel._potential import Picks, Potential
from kernels.geomodel._sampling import Lattice, nodes_of
from kernels.geomodel._surfaces import Piece, level_pieces
from kernels.runtime import Execution
from rsf import (
    Axis,
    Cube,
    DataError,
    Geometry,
    Grid,
    Mesh,
    as_points,
    require_memory,
    size_of,
    warn,
)

_SLAB_NODES, _BYTES_PER_NODE = 1 << 17, 24


class Fit(NamedTuple):
    """A formation or fault: its base's `level` in its series' field, and its points' `misfits`.

    Those are in metres, at `positions`, and positive toward the young.
    """

    name: str
    level: float
    positions: np.ndarray
    misfits: np.ndarray


def build_model(
    geometry: Geometry,
    points: Observations,
    column: Sequence[Sequence[str]] | None = None,
    orientations: Observations | None = None,
    *,
    topography: Cube | ArrayLike | None = None,
    execution: Execution = Execution(),
) -> "GeoModel":
    """The model of `points` on the bases of formations and on faults. An axis labelled z points down.

    `column` has rows of formation, series and relation, youngest first; without it there is one
    series, in the order that the points give. `topography` is a map, or points on the ground.
    """
    dimensions = np.shape(points.positions)[-1]
    grid = Grid.of(geometry, dimensions, "the geometry")
    require_memory(_BYTES_PER_NODE * size_of(grid.axes), f"a model of {size_of(grid.axes)} nodes")
    upward = np.r_[np.ones(dimensions - 1), 1 if grid.points_up else -1]
    contacts = measured(points, upward, "points")
    reach = float(np.linalg.norm([axis.n * axis.d for axis in grid.axes]))
    evidence = Evidence.of(contacts, measured(orientations, upward, "orientations"), upward, reach)
    _require_near(contacts.places * upward, grid, reach)
    units = (
        provisional_column(contacts) if column is None else checked_column(column, contacts.names)
    )
    ground = None if topography is None else ground_of(topography, grid, upward)
    geology, units = assemble(evidence, units, ordered=column is not None)
    model = GeoModel(grid, geology, units, ground, upward, execution)
    for fit in model.fits:
        if (
            far := np.abs(fit.misfits) > 5 * max(evidence.scale.tolerance, contacts.errors.max())
        ).any():
            worst = int(np.abs(fit.misfits).argmax())
            warn(
                f"{fit.name} misses {far.sum()} of its {len(far)} points, by up to "
                f"{abs(fit.misfits[worst]):.3g} m at {place_text(fit.positions[worst])}; "
                "check them, or whether a fault or an unconformity is missing"
            )
    return model


def _require_near(positions: np.ndarray, grid: Grid, reach: float) -> None:
    """Points outside the grid count as any other, but all cannot be far away."""
    low, high = np.array([(axis.o, axis.last) for axis in grid.axes]).T
    gap = np.maximum(positions.min(axis=0) - high, low - positions.max(axis=0)).max()
    if gap > reach:
        raise DataError(
            f"the points lie {gap:.6g} m outside the model, {grid}, the first at "
            f"{place_text(positions[0])}; check their units and columns"
        )


class GeoModel:
    """What `build_model` returns. `names` are those of formations 0, 1 and so on, the basement last."""

    def __init__(
        self,
        grid: Grid,
        geology: Geology,
        column: list[Unit],
        ground: Ground | None,
        upward: np.ndarray,
        execution: Execution,
    ) -> None:
        self.column = column
        strata = [unit.formation for unit in column if unit.relation != "fault"]
        self.names = [*strata, "basement"][: geology.numbers[-1] + 1]
        self._grid, self._geology, self._ground = grid, geology, ground
        self._upward, self._execution = upward, execution
        self._coordinates = [
            a.coordinates() * sign for a, sign in zip(grid.axes, upward, strict=True)
        ]
        self._air = np.zeros(grid.shape, bool)
        if ground:
            heights = ground(nodes_of(self._coordinates[:-1])).reshape(*grid.shape[:-1], 1)
            self._air = self._coordinates[-1] > heights + 1e-6 * grid.z.d
            if self._air.all():
                raise DataError(
                    f"the topography lies under the whole model, {grid}; "
                    "say whether it is depth or elevation, or check its unit"
                )

    @property
    def layers(self) -> Cube:
        """Each node's formation, or NaN above the ground. The header has the names."""
        return self._named(np.where(self._air, np.float32("nan"), self._formations))

    def formations_at(self, positions: ArrayLike) -> np.ndarray:
        """The formation at any positions, as along a well; NaN above the ground."""
        places = as_points(positions, "the positions", len(self._upward)) * self._upward
        return np.where(self._buried(places), self._geology.formations_at(places), np.nan)

    @cached_property
    def fits(self) -> list[Fit]:
        """Of the faults, and then of the formations that have points."""
        found: list[Fit] = []
        for fault in self._geology.faults:
            own = fault.field.picks
            sides = np.zeros((len(own.places), len(self._geology.faults)))
            sides[:, fault.field.faults] = own.sides
            found += self._fits(fault.field, own._replace(sides=sides), [fault.row])
        for series in self._geology.series:
            found += self._fits(series.field, series.picks, series.rows)
        return found

    @property
    def junctions(self) -> list[tuple[str, str, bool]]:
        """Pairs of faults that meet in the model, and whether the second offsets the first or stops it."""
        faults, found = self._geology.faults, []
        coarse = nodes_of([np.linspace(each[0], each[-1], 16) for each in self._coordinates])
        sides = sides_at(faults, coarse) if len(faults) > 1 else np.empty((0, len(faults)))
        for fault in faults:
            found += [(fault.name, faults[other].name, True) for other in fault.field.faults]
            for other, side in fault.stops:
                beyond = sides[:, other] == -side
                heights = (
                    fault.field.at(coarse[beyond], sides[beyond]) - fault.field.potential.levels
                )
                if (heights > 0).any() and (heights < 0).any():
                    found.append((fault.name, faults[other].name, False))
        return found

    def series_fields(self) -> Cube:
        """Each series' field, on a last axis: about the metres under its first base, even where absent."""
        series = self._geology.series
        values = np.array(
            [each.levels[0] - f for each, f in zip(series, self._fields, strict=True)]
        )
        names = {f"series{k}": each.name for k, each in enumerate(series)}
        return self._cube(values, {"label": "stratigraphic depth", "unit": "m", **names}, "series")

    def field(self) -> Cube:
        """One field for the whole model, which runs from k at the top of formation k to k + 1 at its base."""
        result, geology = np.zeros(self._grid.shape, np.float32), self._geology
        for series, field in zip(geology.series, self._fields, strict=True):
            numbers = geology.numbers[series.rows + [-1] * (series is geology.series[-1])]
            bounds = np.r_[np.inf, series.levels, -np.inf]
            for number, top, base in zip(numbers, bounds, bounds[1:], strict=False):
                if (values := field[own := self._formations == number]).size:
                    top = top if top < np.inf else values.max()
                    base = base if base > -np.inf else values.min()
                    result[own] = number + np.clip(
                        (top - values) / max(top - base, 1e-9), 0, 0.9999
                    )
        return self._cube(result, {"label": "stratigraphic field"})

    def volumes(self, layers: Cube | None = None) -> np.ndarray:
        """Each formation's cells, in m3 or a section's m2; a row for each of these realisations' `layers`."""
        models = (layers or self.layers).data.reshape(-1, self._air.size)
        counts = [
            np.bincount(each[each >= 0].astype(int), None, len(self.names)) for each in models
        ]
        cell = np.prod([axis.d for axis in self._grid.axes])
        return np.asarray(cell * np.array(counts if layers else counts[0]))

    def realisations(self, realisations: int, seed: int = 0) -> Cube:
        """The layers, on a last axis, of so many models whose data are moved within their errors."""
        require_positive(realisations=realisations)
        require_memory(9 * realisations * self._air.size, f"{realisations} realisations")
        fields = self._geology.solved
        if not any(each.picks.errors.any() or each.dips.errors.any() for each in fields):
            raise DataError("the data have no errors, so all realisations would be the same")

        def realise(number: int) -> np.ndarray:
            geology = self._geology.perturbed(random_numbers(seed, number))
            return geology.formations(self._on_grid(geology, Execution(1)))

        found = np.array(list(self._execution.map(realise, range(realisations), "realisations")))
        return self._named(np.where(self._air, np.float32("nan"), found), "realisation")

    def probabilities(self, realisations: Cube) -> Cube:
        """Each formation's share of the `realisations`, on a last axis."""
        require_memory(12 * len(self.names) * self._air.size, "the probabilities")
        shares = [(realisations.data == k).mean(axis=0, dtype="f4") for k in range(len(self.names))]
        data = np.where(np.isnan(realisations.data[0]), np.float32("nan"), shares)
        axes = (*self._grid.file_axes, Axis(len(self.names), label="formation"))
        return Cube(data, axes, {**realisations.attributes, "label": "probability"})

    def surfaces(self) -> list[Mesh]:
        """Of a 3-D model: each fault and each formation's base, by name, where it exists."""
        if len(self._upward) != 3:
            raise DataError("a section has curves, and no surfaces")
        meshes, sense = [], "elevation" if self._grid.points_up else "depth"
        for row, pieces in self._pieces().items():
            starts = np.cumsum([0, *(len(points) for points, _ in pieces)])
            points = np.vstack([points for points, _ in pieces]) * self._upward
            cells = np.vstack([cells + k for (_, cells), k in zip(pieces, starts, strict=False)])
            unit = self.column[row]
            number = -1 if unit.relation == "fault" else self._geology.numbers[row]
            properties = {"formation": np.full(len(points), float(number))}
            meshes.append(
                Mesh(points, cells, properties=properties, name=unit.formation, positive=sense)
            )
        return meshes

    def curves(self) -> list[tuple[str, np.ndarray]]:
        """Of a section: each piece of each fault and base that exists, with its name."""
        if len(self._upward) != 2:
            raise DataError("a 3-D model has surfaces, and no curves")
        found = []
        for row, pieces in self._pieces().items():
            for points, cells in pieces:
                for run in np.split(cells, np.flatnonzero(cells[1:, 0] != cells[:-1, 1]) + 1):
                    line = points[np.r_[run[:, 0], run[-1, 1]]] * self._upward
                    found.append((self.column[row].formation, line))
        return found

    @cached_property
    def _fields(self) -> list[np.ndarray]:
        return self._on_grid(self._geology, self._execution)

    @cached_property
    def _formations(self) -> np.ndarray:
        return self._geology.formations(self._fields)

    def _lattices(self, geology: Geology, execution: Execution) -> dict[Potential, Lattice]:
        potentials = [each.potential for each in geology.solved]
        return {each: Lattice(each, self._coordinates, execution) for each in potentials}

    def _slabs(self, lattices: dict[Potential, Lattice]) -> Iterator[tuple[partial, int]]:
        """For each slab of the grid along x, what samples a potential there, and its number of nodes."""
        shape, plane = self._grid.shape, size_of(self._grid.axes[1:])

        def sample(span: slice, potential: Potential) -> np.ndarray:
            parts = lattices[potential].parts([span] + [slice(None)] * (len(shape) - 1))
            return parts.reshape(-1, parts.shape[-1])

        step = max(_SLAB_NODES // plane, 1)
        for first in range(0, shape[0], step):
            yield partial(sample, slice(first, first + step)), min(step, shape[0] - first) * plane

    def _on_grid(self, geology: Geology, execution: Execution) -> list[np.ndarray]:
        require_memory(8 * len(geology.series) * self._air.size, "the series' fields")
        slabs = self._slabs(self._lattices(geology, execution))
        found = execution.map(lambda slab: np.array(geology.fields(*slab), np.float32), slabs)
        return list(np.hstack(list(found)).reshape(-1, *self._grid.shape))

    def _buried(self, places: np.ndarray) -> np.ndarray:
        if self._ground is None:
            return np.ones(len(places), bool)
        return np.asarray(places[:, -1] <= self._ground(places[:, :-1]))

    def _pieces(self) -> dict[int, list[Piece]]:
        """By their rows in the column."""
        if min(self._grid.shape) < 2:
            raise DataError("surfaces need two nodes along each axis; give a section two axes")
        geology, lattices = self._geology, self._lattices(self._geology, self._execution)
        parts = max(each.potential.weights.shape[1] for each in geology.solved)
        require_memory(
            (40 + 12 * len(geology.faults) + 24 * parts) * self._air.size, "the surfaces"
        )
        nodes = np.vstack([locate(geology.faults, *slab)[0] for slab in self._slabs(lattices)])
        nodes = nodes.reshape(*self._grid.shape, len(geology.faults))

        def exists(number: int, places: np.ndarray, signature: np.ndarray) -> np.ndarray:
            sides = sides_at(geology.faults, places)
            kept = self._buried(places) & (sides[:, owners[number][0].faults] == signature).all(
                axis=1
            )
            if number < len(geology.faults):
                first = geology.numbers[geology.faults[number].row]
                kept &= sides[:, number] != 0
                kept[kept] = geology.formations_at(places[kept]) >= first if first else True
                return kept
            overlaps = geology.overlaps(number - len(geology.faults), places[kept], sides[kept])
            kept[kept] = np.all([each <= 0 for each in overlaps.values()], axis=0)
            return kept

        owners = [(each.field, each.field.potential.levels, [each.row]) for each in geology.faults]
        owners += [(each.field, each.levels, each.rows) for each in geology.series]
        found: dict[int, list[Piece]] = {}
        for number, (field, levels, rows) in enumerate(owners):
            lattice, test = lattices[field.potential], partial(exists, number)
            for k, piece in level_pieces(
                field, list(levels), lattice, self._coordinates, nodes, test
            ):
                found.setdefault(rows[k], []).append(piece)
        if not found:
            raise DataError(f"no base or fault lies within the model, {self._grid}")
        return dict(sorted(found.items()))

    def _fits(self, field: Field, picks: Picks, rows: list[int]) -> Iterator[Fit]:
        misfits, levels = field.misfits(picks), field.potential.levels
        for surface, row in enumerate(rows):
            own, level = picks.surfaces == surface, float(levels[0] - levels[surface])
            yield Fit(
                self.column[row].formation, level, picks.places[own] * self._upward, misfits[own]
            )

    def _cube(self, values: np.ndarray, attributes: dict[str, str], last: str = "") -> Cube:
        axes = self._grid.file_axes + ((Axis(len(values), label=last),) if last else ())
        return Cube(np.ascontiguousarray(self._grid.to_file(values), np.float32), axes, attributes)

    def _named(self, values: np.ndarray, last: str = "") -> Cube:
        names = {f"formation{k}": name for k, name in enumerate(self.names)}
        return self._cube(values, {"label": "formation", **names}, last)
