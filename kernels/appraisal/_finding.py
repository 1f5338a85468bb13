"""Picked horizons and faults, found in one image."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from kernels._velocity import VelocityModel
from kernels.appraisal._cutoffs import relocate
from kernels.appraisal._events import Event, background, choose_events
from kernels.appraisal._image import CURVES, Family, Image
from kernels.appraisal._pieces import Piece, cut_into_pieces, fault_x
from kernels.numerics import gaussian
from kernels.structure import interpolate
from kernels.velocity import Strata
from rsf import DataWarning, Grid

# A rise and a fall of impedance are equally likely where the velocity gains this share across a horizon,
# and the odds grow e-fold for each further such share, up to this probability.
_EVEN_GAIN, _SUREST = 0.015, 0.85


@dataclass(frozen=True)
class Interpretation:
    """`picks` and `markers` are rows of x, z and a horizon's number from the top; z is down.

    `rising` is the probability that impedance rises across each horizon.
    """

    picks: np.ndarray
    markers: np.ndarray
    faults: list[np.ndarray]
    move_faults: bool
    rising: np.ndarray

    @property
    def depths(self) -> np.ndarray:
        """Rising levels for the horizons, in about metres: their mean depths, as far as those rise."""
        numbers = self.picks[:, 2].astype(np.int64)
        means = np.bincount(numbers, self.picks[:, 1]) / np.bincount(numbers)
        steps = 0.01 * np.ptp(self.picks[:, 1]).clip(1) * np.arange(len(means))
        return np.asarray(np.maximum.accumulate(means - steps) + steps)


@dataclass(frozen=True)
class Found:
    """Each piece as it was `picked`; as it `lies` in the image, at every column; and its `events`."""

    image: Image
    faults: list[np.ndarray]
    picked: list[Piece]
    lies: list[Piece]
    events: list[Event]

    @property
    def seen(self) -> list[Piece]:
        return [piece for piece, event in zip(self.lies, self.events, strict=True) if event.seen]


def chances_of_rising(picks: np.ndarray, velocity: VelocityModel, wavelength: float) -> np.ndarray:
    """For each horizon, from a smooth velocity a wavelength above and below its picks."""
    grid, numbers = velocity.grid, picks[:, 2].astype(np.int64)
    above, below = (
        velocity.values[tuple(nodes.clip(0, np.array(grid.shape) - 1).T)]
        for side in (-1, 1)
        for nodes in [
            np.round(grid.indices(picks[:, :2] + [0, side * wavelength])).astype(np.int64)
        ]
    )
    gains = np.bincount(numbers, np.log(below / above)) / np.bincount(numbers)
    # A velocity that does not vary says nothing, and rises are commoner.
    gains = np.where(gains == 0, 1, gains)
    return np.asarray(
        np.clip((1 + np.tanh((gains / _EVEN_GAIN - 1) / 2)) / 2, 1 - _SUREST, _SUREST)
    )


def find_horizons(
    values: np.ndarray, lit: np.ndarray, grid: Grid, given: Interpretation, floor: np.ndarray | None
) -> Found:
    """In an analytic image [x, z], perhaps with a sea `floor` at these depths. A fault that does not move
    is the same array as was given."""
    found = _follow(Image(values, grid, given.faults, lit), given, given.faults, floor)
    for _ in range(2 * (given.move_faults and bool(given.faults))):
        faults = [relocate(found.image, fault, found.seen) for fault in found.faults]
        found = _follow(Image(values, grid, faults, lit), given, faults, floor)
    return found


def _under_floor(
    image: Image, piece: Piece, family: Family, floor: np.ndarray | None
) -> np.ndarray:
    """The curves that a piece may take. The sea floor outshines all, so only its own picks may have it."""
    if floor is None:
        return np.ones(family.z.shape[1], bool)
    below = np.interp(family.x, image.x, floor) + 0.6 * image.wavelength_at(floor.mean())
    return np.asarray(
        (family.z.mean(axis=0) > below.mean()) | (piece.depths(family.x).mean() < below.mean())
    )


def _follow(
    image: Image, given: Interpretation, faults: list[np.ndarray], floor: np.ndarray | None
) -> Found:
    picks, markers = given.picks, given.markers
    pieces = cut_into_pieces(picks, faults)
    families = [image.family(piece) for piece in pieces]
    noise, count = background(families), len(given.depths)
    members = [
        [k for k, piece in enumerate(pieces) if piece.horizon == horizon]
        for horizon in range(count)
    ]
    allowed = [_under_floor(image, *pair, floor) for pair in zip(pieces, families, strict=True)]
    events: dict[int, Event] = {}
    lies = list(pieces)

    def choose(horizon: int) -> list[Event]:
        own = [(pieces[k], families[k], allowed[k]) for k in members[horizon]]
        return choose_events(
            own, noise, given.rising[horizon], markers[markers[:, 2] == horizon, :2]
        )

    # The surest horizon takes its event first, and the rest must keep to their sides of it.
    waiting, changed = list(range(count)), set(range(count))
    choices: dict[int, list[Event]] = {}
    while waiting:
        choices |= {horizon: choose(horizon) for horizon in changed & set(waiting)}
        waiting.remove(horizon := max(waiting, key=lambda each: choices[each][0].score))
        changed = set()
        for k, event in zip(members[horizon], choices[horizon], strict=True):
            family, events[k] = families[k], event
            z = family.z[:, event.curve] if event.seen else pieces[k].depths(family.x)
            lies[k] = replace(pieces[k], x=family.x, z=z)
            for j in (j for other in waiting for j in members[other] if event.seen):
                shared = (families[j].x >= family.x[0]) & (families[j].x <= family.x[-1])
                if shared.any() and pieces[j].side == pieces[k].side:
                    gaps = (
                        families[j].z[shared] - lies[k].depths(families[j].x[shared])[:, None]
                    ).mean(axis=0)
                    clear = gaps * np.sign(pieces[j].horizon - horizon) > 0.3 * family.wavelength
                    changed |= set() if clear.all() else {pieces[j].horizon}
                    allowed[j] &= clear
    return Found(image, faults, pieces, lies, [events[k] for k in range(len(pieces))])


def stratigraphic_field(
    grid: Grid, picks: np.ndarray, levels: np.ndarray, faults: list[np.ndarray], wavelength: float
) -> np.ndarray:
    """[x, z], through rows of x, z and a horizon's number, at that horizon's level, in about metres."""
    rows = np.column_stack([picks[:, :2], levels[picks[:, 2].astype(np.int64)]])
    if len(levels) == 1:
        # One horizon gives no gradient, so it gets a twin on either side.
        rows = np.vstack(
            [rows + side * np.array([0, wavelength, wavelength]) for side in (-1, 0, 1)]
        )
    # What there was to say of these picks and faults has been said of the given ones.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        field = interpolate(grid.file_axes, rows, faults=faults).field
    return np.array(grid.from_file(field.data), np.float64)


def strata_of(found: Found, levels: np.ndarray, rock: np.ndarray) -> Strata:
    """The layers between the horizons as they lie in the image."""
    image, grid = found.image, found.image.grid
    step = max(round(image.wavelength / grid.x.d / 3), 1)
    points = [
        np.column_stack(np.broadcast_arrays(each.x, each.z, each.horizon))[
            np.r_[: len(each.x) : step, -1]
        ]
        for each in found.lies
    ]
    ages = stratigraphic_field(grid, np.vstack(points), levels, found.faults, image.wavelength)
    blocks = sum(
        (image.x[:, None] > fault_x(fault, image.z) for fault in found.faults),
        np.zeros(grid.shape, np.int64),
    )
    return Strata(ages, levels, blocks, rock)


def sea_floor(image: Image, rough: np.ndarray) -> np.ndarray:
    """Its depth at each x: the image's highest peak near a `rough` one."""
    from scipy.ndimage import median_filter

    wavelength = float(image.wavelength_at(rough.mean()))
    depths = rough[:, None] + wavelength * np.linspace(-0.7, 0.7, 1 + round(2.8 * CURVES))
    values = image.at(image.x[:, None], depths).real
    peaks, lit = values.max(axis=1), image.read(image.lit, image.x, rough) > 0.9
    if not (peaks[lit] > 0).any():
        return rough
    moves = (depths[np.arange(len(rough)), values.argmax(axis=1)] - rough)[lit]
    cells = wavelength / image.grid.x.d
    moves = median_filter(
        np.interp(image.x, image.x[lit], moves), 2 * round(2 * cells) + 1, mode="nearest"
    )
    return np.asarray(rough + gaussian(moves, [cells]))
