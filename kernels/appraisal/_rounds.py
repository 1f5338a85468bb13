"""The rounds of correcting an interpretation, with z down.

Each finds the horizons and faults in the image, makes a layered model of them, and compares its synthetic
images with the observed ones. The shifts move the horizons, and their change with offset corrects the
layers' velocities.
"""

from dataclasses import dataclass, replace

import numpy as np

from kernels._velocity import VelocityModel
from kernels.appraisal._comparison import LARGEST_ANGLE, Recording
from kernels.appraisal._finding import Found, Interpretation, find_horizons, sea_floor, strata_of
from kernels.appraisal._pieces import Piece, holder
from kernels.appraisal._posterior import Knots, smooth_errors
from kernels.appraisal._shifts import Shifts, relative_moveouts, signed_shifts
from kernels.numerics import gaussian, layer_shares
from kernels.runtime import Execution
from kernels.velocity import (
    LayeredVelocity,
    MoveoutRays,
    Moveouts,
    Strata,
    pick_events,
    under_water,
)

_MOST_KNOTS = 1200
# A synthetic horizon reflects at least, and at most, so much.
_CONTRASTS = 0.04, 0.2
# Moveout that no synthetic has corrected is this many times more biased.
_RAW_BIAS, _RAW_QUALITY = 2.5, 0.7
# In wavelengths: the least error of a shift, that of one whose correlation is 0.7, and how far errors are
# alike.
_LEAST_ERROR, _SHIFT_ERROR, _ERROR_LENGTH = 0.015, 0.046, 1.5
# Thin beds beside a horizon move it, alike all along it, by this many wavelengths over its strength.
_TUNING = 0.13


@dataclass(frozen=True)
class Round:
    """What was `found`, its `knots`, and the layers' new `velocity`. Before that last step of velocity, the
    median `shift` and `moveout` between the images, in metres, and their `match`."""

    found: Found
    knots: Knots
    velocity: np.ndarray
    shift: float
    moveout: float
    match: float


class Rounds:
    """Every round starts from the given picks, so that a better velocity can undo a wrong choice of event."""

    def __init__(
        self,
        recording: Recording,
        start: VelocityModel,
        given: Interpretation,
        execution: Execution,
    ) -> None:
        self._recording, self._start, self._given = recording, start, given
        self._grid, self._execution = start.grid, replace(execution, progress=None)
        self._layers: LayeredVelocity | None = None
        water = (1 - under_water(start.values)).sum(axis=1)
        # A smooth velocity starts to rise a little above the sea floor.
        top = start.grid.z.o + 0.15 * recording.wavelength
        self._floor = top + start.grid.z.d * water if water.any() else None
        cure = "2dRankModels compares interpretations from wells"
        self._rays = MoveoutRays.of(recording.survey, start.grid, False, LARGEST_ANGLE, cure)

    def next(self) -> Round:
        recording, grid, wavelength = self._recording, self._grid, self._recording.wavelength
        if self._layers:
            recording.migrate_in(self._layers.smooth)
        found = find_horizons(recording.image(), recording.lit, grid, self._given, self._floor)
        self._given, rock = replace(self._given, faults=found.faults), np.ones(grid.shape)
        if self._floor is not None:
            self._floor = sea_floor(found.image, self._floor)
            rock = np.clip((grid.z.coordinates() - self._floor[:, None]) / grid.z.d + 0.5, 0, 1)
        strata = strata_of(found, self._given.depths, rock)
        self._layers = layers = LayeredVelocity(self._start, strata, wavelength, self._layers)
        synthetic = recording.synthetic(layers.sharp, self._density(layers.sharp, strata, found))
        recording.migrate_in(layers.smooth)
        stacks = recording.stacks(synthetic)
        shifts = [signed_shifts(piece, found.image, *stacks) for piece in found.lies]
        lies = [
            replace(each, z=each.z + shift.lag)
            for each, shift in zip(found.lies, shifts, strict=True)
        ]
        picks, bias = self._moveouts(synthetic, strata, found)
        before = layers.change
        layers.fit(picks, bias, self._ties(lies, found), self._rays, self._execution)
        knots = _knots(found, lies, shifts, layers, layers.change - before)
        seen = [each for each, event in zip(shifts, found.events, strict=True) if event.seen]
        lags, matches = np.hstack([np.empty((2, 0)), *((each.lag, each.match) for each in seen)])
        medians = (
            float(np.median(np.abs(each))) if len(each) else np.nan
            for each in (lags, picks.moveout, matches)
        )
        return Round(found, knots, layers.smooth, *medians)

    def _ties(self, lies: list[Piece], found: Found) -> np.ndarray:
        """For each marker on a horizon that is seen: x, the imaged depth, the true one, and the image's
        error."""
        rows = []
        for x, z, horizon in self._given.markers:
            k = holder(lies, x, z, horizon)
            imaged, event = lies[k].depths(x), found.events[k]
            if event.seen and lies[k].x[0] <= x <= lies[k].x[-1]:
                rows.append((x, imaged, z, _TUNING * found.image.wavelength_at(z) / event.strength))
        return np.reshape(rows, (-1, 4))

    def _density(self, velocity: np.ndarray, strata: Strata, found: Found) -> np.ndarray:
        """Gardner's, but changed below each horizon so that it reflects as its event does."""
        density = 1000 + strata.rock * (310 * velocity**0.25 - 1000)
        logarithm = np.log(velocity * density)
        above = np.cumsum(layer_shares(strata.field, strata.levels.tolist()), axis=0)
        for horizon, level in enumerate(strata.levels):
            cells = (strata.field - level) / self._grid.z.d
            upper, lower = (
                np.average(logarithm, weights=(np.abs(cells - side) < 1) * strata.rock + 1e-12)
                for side in (-2, 2)
            )
            pairs = zip(found.lies, found.events, strict=True)
            event = max(
                (e for piece, e in pairs if piece.horizon == horizon),
                key=lambda e: e.strength * e.seen,
            )
            own = (lower - upper) / 2
            wanted = event.polarity * np.clip(own * event.polarity, *_CONTRASTS) * event.seen
            density = density * np.exp(2 * (wanted - own) * (1 - above[horizon]) * strata.rock)
        return np.asarray(density)

    def _moveouts(
        self, synthetic: np.ndarray, strata: Strata, found: Found
    ) -> tuple[Moveouts, np.ndarray]:
        """Against the synthetic's along the horizons, and as they are between them; and how biased each may
        be."""
        recording, grid = self._recording, self._grid
        observed, made = recording.gathers(
            synthetic, self._floor, float(np.median(self._start.values[:, 0]))
        )
        relative = relative_moveouts(found.seen, found.image, observed, made, recording.offsets)
        power = gaussian(
            np.mean(observed.real**2, axis=(0, 1)), [2 * recording.wavelength / grid.z.d]
        )
        level = np.sqrt(power.clip(0))
        raw = pick_events(
            observed.real / (level + 0.2 * level.max()), grid, recording.offsets, None, _RAW_QUALITY
        )
        nodes = tuple(np.round(grid.indices(np.column_stack([raw.x, raw.z]))).astype(np.int64).T)
        gaps = np.abs(strata.field[nodes][:, None] - strata.levels).min(axis=1)
        kept = (
            (gaps > recording.wavelength / 2)
            & (strata.rock[nodes] == 1)
            & (recording.lit[nodes] > 0.9)
        )
        names = "x", "z", "moveout", "reach", "dip", "quality"
        both = {name: np.r_[getattr(relative, name), getattr(raw, name)[kept]] for name in names}
        return Moveouts(**both, failed=0), np.r_[
            np.ones(len(relative.x)), np.full(kept.sum(), _RAW_BIAS)
        ]


def _knots(
    found: Found, lies: list[Piece], shifts: list[Shifts], layers: LayeredVelocity, step: np.ndarray
) -> Knots:
    """At the picks, or some of them: where the image puts each after a last `step` of velocity, and its
    errors."""
    image, columns = found.image, []
    stride = sum(len(each.x) for each in found.picked) // _MOST_KNOTS + 1
    for number, (picked, piece, shift, event) in enumerate(
        zip(found.picked, lies, shifts, found.events, strict=True)
    ):
        some = np.unique(np.r_[: len(picked.x) : stride, len(picked.x) - 1])
        x, wavelength = picked.x[some], float(image.wavelength_at(piece.z.mean()))
        inside = image.grid.contains(np.column_stack([x, picked.z[some]]))
        lit = image.read(image.lit, x, found.lies[number].depths(x)) * inside
        match = np.interp(x, piece.x, shift.match).clip(0.1, 1)
        local = (
            np.hypot(_LEAST_ERROR, _SHIFT_ERROR * np.sqrt(1 - match**2) / match)
            / lit.clip(0.5) ** 2
        )
        place = x, piece.horizon, number, wavelength, picked.z[some], piece.depths(x) + event.lean
        errors = (
            wavelength * local,
            wavelength * _TUNING / max(event.strength, 1),
            event.doubt * event.seen,
        )
        columns.append(np.broadcast_arrays(*place, event.seen & (lit > 0.5), *errors))
    x, horizon, piece_of, wavelengths, given, imaged, seen, local, tuning, doubt = np.hstack(
        columns
    )
    rows = layers.depth_rows(np.column_stack([x, imaged]))
    alike = 0.9 * smooth_errors(x, piece_of, _ERROR_LENGTH * wavelengths) + 0.1 * np.eye(len(x))
    covariance = rows @ layers.covariance @ rows.T + np.outer(local, local) * alike
    covariance += np.outer(tuning, tuning) * (horizon[:, None] == horizon)
    return Knots(
        x, horizon, piece_of, wavelengths, given, imaged + rows @ step, seen > 0, covariance, doubt
    )
