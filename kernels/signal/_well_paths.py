"""A well's path, as a position for each measured depth.

Between two stations of a survey the hole is the circular arc that has both their directions:
the method of minimum curvature.
"""

from dataclasses import dataclass

import numpy as np

from rsf import DataError

# Chords of this angle stay within a millimetre of an arc whose radius is a kilometre.
_CHORD_ANGLE = np.radians(0.1)
_MOST_CHORDS = 1_000_000


@dataclass(frozen=True)
class WellPath:
    """Rows of x (east), y (north) and depth (down) at rising measured depths, in metres.

    The hole is straight between the rows, vertical above the first, and goes straight on below the last.
    """

    measured_depths: np.ndarray
    points: np.ndarray

    def __post_init__(self) -> None:
        if self.points.shape != (len(self.measured_depths), 3) or not len(self.points):
            raise DataError("a well's path needs x, y and depth at each measured depth")
        if not np.isfinite(self.points).all() or not (np.diff(self.measured_depths) > 0).all():
            raise DataError("a well's path needs finite positions, and measured depths that rise")

    def at(self, measured_depths: np.ndarray) -> np.ndarray:
        """Rows of x, y and depth."""
        wanted, known = np.asarray(measured_depths, np.float64), self.measured_depths
        down = onward = np.array([0, 0, 1.0])
        if len(known) > 1:
            onward = (self.points[-1] - self.points[-2]) / (known[-1] - known[-2])
        return (
            np.column_stack([np.interp(wanted, known, column) for column in self.points.T])
            + np.outer(np.minimum(wanted - known[0], 0), down)
            + np.outer(np.maximum(wanted - known[-1], 0), onward)
        )

    def reaching(self, depths: np.ndarray) -> np.ndarray:
        """The measured depths at which the hole first reaches these depths; NaN if it never does."""
        depths = np.asarray(depths, np.float64)
        known = np.array([self.measured_depths[0] - 1, *self.measured_depths])
        known = np.append(known, known[-1] + 1)
        vertical = self.at(known)[:, 2]
        below = np.searchsorted(np.maximum.accumulate(vertical), depths).clip(1, len(known) - 1)
        slope = np.diff(vertical)[below - 1] / np.diff(known)[below - 1]
        return known[below] - (vertical[below] - depths) / np.where(slope > 1e-9, slope, np.nan)


def minimum_curvature(
    measured_depths: np.ndarray,
    inclinations: np.ndarray,
    azimuths: np.ndarray,
    head: tuple[float, float, float] = (0, 0, 0),
) -> WellPath:
    """The path of a deviation survey, from the `head`'s x, y and depth at measured depth zero.

    Inclination is in degrees from straight down, and azimuth in degrees clockwise from north (y).
    A survey that starts below the head is tied to it by a vertical station there.
    """
    stations = np.column_stack([measured_depths, inclinations, azimuths]).astype(np.float64)
    stations = np.unique(stations, axis=0)
    if not len(stations) or not np.isfinite(stations).all() or stations[0, 0] < 0:
        raise DataError("a survey needs stations of finite numbers, at measured depths from 0")
    if (np.abs(stations[:, 1] - 90) > 90).any() or (np.abs(stations[:, 2]) > 360).any():
        raise DataError(
            "inclinations lie from 0 to 180 degrees, and azimuths within 360; check the columns"
        )
    if stations[0, 0] > 0:
        stations = np.vstack([[0, 0, 0], stations])
    measured, (tilt, bearing) = stations[:, 0], np.radians(stations[:, 1:].T)
    if not (lengths := np.diff(measured)).all():
        raise DataError(f"the survey has two directions at {measured[lengths.argmin()]:g} m")
    tangents = np.column_stack(
        [np.sin(tilt) * np.sin(bearing), np.sin(tilt) * np.cos(bearing), np.cos(tilt)]
    )
    doglegs = 2 * np.arcsin((np.linalg.norm(np.diff(tangents, axis=0), axis=1) / 2).clip(max=1))
    counts = np.ceil(doglegs / _CHORD_ANGLE).astype(int).clip(min=1)
    if (doglegs > np.radians(179)).any() or counts.sum() > _MOST_CHORDS + len(counts):
        raise DataError("the survey turns as no hole can; check its columns")
    # Each chord's arc, and the fraction of that arc at its middle.
    arc = np.repeat(np.arange(len(counts)), counts)
    middle = (np.arange(len(arc)) - (np.cumsum(counts) - counts)[arc] + 0.5) / counts[arc]
    # sin(f a) / sin(a), written with sinc so that a straight hole is no special case.
    turns = doglegs[arc] / np.pi
    directions = sum(
        (share * np.sinc(share * turns) / np.sinc(turns))[:, None] * tangents[station]
        for share, station in ((1 - middle, arc), (middle, arc + 1))
    )
    steps = (lengths / counts)[arc]
    chords = (steps * np.sinc(turns / counts[arc] / 2))[:, None] * directions
    return WellPath(np.cumsum([0, *steps]), np.cumsum(np.vstack([head, chords]), axis=0))
