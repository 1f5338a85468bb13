"""Correct an interpretation from the data: the question with which Irakarama's thesis ends (figure 101)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows, random_numbers, report_outside, require_positive
from kernels._cubes import model_cube
from kernels._shots import Shots
from kernels._survey import Survey
from kernels._velocity import Velocity, VelocityModel, velocity_model
from kernels.appraisal._comparison import Recording
from kernels.appraisal._finding import Interpretation, chances_of_rising, stratigraphic_field
from kernels.appraisal._pieces import holder, in_order, number_horizons
from kernels.appraisal._posterior import combine
from kernels.appraisal._rounds import Round, Rounds
from kernels.inversion import Observations
from kernels.runtime import Execution
from rsf import Axis, Cube, DataError, Grid, Mesh, Stream, as_points, warn

# In wavelengths: how well the image places a fault, and the doubt of an event that is worth a warning.
_FAULT_ERROR, _DOUBTFUL = 0.12, 0.25


@dataclass(frozen=True)
class Correction:
    """An interpretation after so many iterations.

    `picks` are the given ones, in their order, as rows of x, z, value and one standard deviation in metres.
    `unseen` are the values of the horizons that the data do not show. The `velocity` is layered, and
    blurred just enough to migrate in; `image` is that in which this iteration looked for the horizons.
    `shift` and `moveout` are the median misfits between observed and synthetic images, in metres, and
    `match` is their median correlation.
    """

    iteration: int
    picks: np.ndarray
    faults: list[np.ndarray]
    unseen: list[float]
    velocity: Cube
    image: Cube
    shift: float
    moveout: float
    match: float
    _posterior: "_Posterior" = field(repr=False)

    def realisations(
        self, count: int, seed: int = 0, *, execution: Execution = Execution()
    ) -> Stream:
        """Interpretations drawn within the uncertainty, along a last axis, as `label_layers` numbers
        layers."""
        require_positive(realisations=count)
        random_numbers(seed)
        draws = execution.spread(
            lambda k: self._posterior.draw(seed, k), range(count), "realisations"
        )
        return Stream(
            draws, (*self.velocity.axes, Axis(count, 1, 1, "realisation")), {"label": "layer"}
        )


def update_model(
    observations: Observations,
    values: ArrayLike,
    velocity: Velocity,
    *,
    faults: Sequence[np.ndarray | Cube | Mesh] = (),
    markers: ArrayLike | None = None,
    iterations: int = 2,
    move_faults: bool = True,
    shots: Shots = None,
    execution: Execution = Execution(),
) -> Iterator[Correction]:
    """Move picked horizons and faults to where the gathers put them, and yield each iteration's result.

    `values` and `markers` are rows of x, z and a horizon's value; markers are certain, as from wells.
    `velocity` is a smooth migration velocity. The gathers are primaries, and need no wavelet.
    """
    require_positive(iterations=iterations)
    observations.survey.require_line("the correction")
    model = velocity_model(velocity)
    grid, flip = model.grid, np.array([1, -1 if model.grid.points_up else 1])
    rows, tops = (
        data_rows(each, 2, name) for each, name in ((values, "values"), (markers, "markers"))
    )
    for name, each in (("picks", rows), ("markers", tops)):
        report_outside(grid.contains(each[:, :2]), each[:, :2], grid, name)
    if any(isinstance(each, Mesh) for each in faults):
        raise DataError("faults= must be curves (x z curve_id) here, since they are moved")
    curves = [as_points(each, "faults", 2, along=grid.z) * flip for each in faults]  # type: ignore[arg-type]
    levels, picks, marked = number_horizons(
        rows * [*flip, 1], tops[grid.contains(tops[:, :2])] * [*flip, 1]
    )
    survey, start = observations.survey.along(grid.z), model.top_first()
    survey = Survey(survey.sources * flip, survey.receivers * flip)
    recording = Recording(replace(observations, survey=survey), start, shots, execution)
    rising = chances_of_rising(picks, start, recording.wavelength)
    given = Interpretation(picks, marked, curves, move_faults, rising)
    rounds, moveouts = Rounds(recording, start, given, execution), []
    for iteration in range(1, iterations + 1):
        execution.report("iterations", iteration - 1, iterations)
        latest = rounds.next()
        posterior = _Posterior(latest, given, grid, rising=levels[0] <= levels[-1])
        seen = set(latest.knots.horizon[latest.knots.seen])
        unseen = [float(level) for number, level in enumerate(levels) if number not in seen]
        moveouts.append(latest.moveout)
        if iteration == iterations:
            execution.report("iterations", iterations, iterations)
            _report(latest, levels, unseen, curves, moveouts, move_faults)
        depths, errors = posterior.at_picks()
        yield Correction(
            iteration,
            np.column_stack([rows[:, 0], flip[1] * depths + 0, rows[:, 2], errors]),
            [each * flip + 0 for each in latest.found.faults],
            unseen,
            VelocityModel(grid, grid.top_first(latest.velocity).astype(model.values.dtype)).cube(),
            model_cube(grid, grid.top_first(latest.found.image.values.real), np.float32, "image"),
            latest.shift,
            latest.moveout,
            latest.match,
            posterior,
        )


def _report(
    last: Round,
    levels: np.ndarray,
    unseen: list[float],
    faults: list[np.ndarray],
    moveouts: list[float],
    moving: bool,
) -> None:
    knots = last.knots
    if not knots.seen.any():
        raise DataError(
            "the image shows no reflector near any horizon; check the picks' units and sense, the "
            "velocity, and that the survey covers them"
        )
    for number, level in enumerate(levels):
        own = knots.horizon == number
        if level in unseen:
            warn(f"the data do not show horizon {level:g}, which stays where it was")
        elif (dark := (~knots.seen[own]).mean()) > 0.2:
            warn(
                f"the data do not show {dark:.0%} of horizon {level:g}; there it only follows the rest"
            )
        if (doubt := knots.doubt[own].max()) > _DOUBTFUL * knots.wavelength[own].mean():
            warn(
                f"horizon {level:g} may be on the wrong event, by {doubt:.0f} m rms; a marker would settle it"
            )
    for number, (old, new) in enumerate(zip(faults, last.found.faults, strict=True), start=1):
        if moving and new is old:
            warn(f"no horizon is seen on both sides of fault {number}, which stays where it was")
    if moveouts[-1] > max(1.5 * moveouts[0], 0.04 * knots.wavelength.mean()):
        warn(
            f"the residual moveout grew from {moveouts[0]:.1f} to {moveouts[-1]:.1f} m, so these layers "
            "do not suit the velocity; trust iterations=1 more"
        )


class _Posterior:
    """Depths at a round's knots and their covariance, and the interpretations that they stand for."""

    def __init__(self, latest: Round, given: Interpretation, grid: Grid, rising: bool) -> None:
        self._knots, self._pieces, self._faults = (
            latest.knots,
            latest.found.picked,
            latest.found.faults,
        )
        self._given, self._grid, self._rising = given, grid, rising
        self._downward = latest.found.image.grid
        self._moved = [new is not old for old, new in zip(given.faults, self._faults, strict=True)]
        rows = np.zeros((len(given.markers), len(self._knots.x)))
        for row, (x, z, horizon) in zip(rows, given.markers, strict=True):
            own = self._knots.piece == holder(self._pieces, x, z, horizon)
            places = self._knots.x[own]
            # A marker beyond the picks has corrected the velocity, and can tie no pick.
            if places[0] - self._downward.x.d <= x <= places[-1] + self._downward.x.d:
                row[own] = [np.interp(x, places, each) for each in np.eye(len(places))]
        tied = rows.any(axis=1)
        self._depths, self._covariance = combine(self._knots, (rows[tied], given.markers[tied, 1]))
        variances, modes = np.linalg.eigh(self._covariance)
        self._modes = modes * np.sqrt(variances.clip(0))

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """From the knots to all picks."""
        result = np.empty(len(self._given.picks))
        for number, piece in enumerate(self._pieces):
            own = self._knots.piece == number
            whole = own.sum() == len(piece.x)
            result[piece.picks] = (
                values[own] if whole else np.interp(piece.x, self._knots.x[own], values[own])
            )
        return result

    def _placed(self, depths: np.ndarray) -> np.ndarray:
        # Between knots a pick keeps its own detail only if nothing moved it.
        moves = self._spread(depths - self._knots.picked)
        placed = np.where(
            np.abs(moves) < 0.5, self._given.picks[:, 1] + moves, self._spread(depths)
        )
        return in_order(self._pieces, placed)

    def at_picks(self) -> tuple[np.ndarray, np.ndarray]:
        return self._placed(self._depths), self._spread(
            np.sqrt(self._covariance.diagonal().clip(0))
        )

    def draw(self, seed: int, number: int) -> np.ndarray:
        random, wavelength = random_numbers(seed, number), float(np.median(self._knots.wavelength))
        picks = self._given.picks.copy()
        picks[:, 1] = self._placed(
            self._depths + self._modes @ random.standard_normal(len(self._depths))
        )
        faults = [
            fault + np.array([moved * _FAULT_ERROR * wavelength * random.standard_normal(), 0])
            for fault, moved in zip(self._faults, self._moved, strict=True)
        ]
        ages = stratigraphic_field(self._downward, picks, self._given.depths, faults, wavelength)
        layers = np.searchsorted(self._given.depths, ages, side="right")
        layers = layers if self._rising else len(self._given.depths) - layers
        return np.asarray(self._grid.to_file(self._grid.top_first(layers)), np.float32)
