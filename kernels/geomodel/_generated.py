"""A generated district, and what a geologist would bring back from it.

Folded beds slide along two faults, of which one stops at the other. An unconformity cuts them and
the faults, and younger beds onlap its relief. z is elevation. Nothing here uses a potential field.
"""

from typing import NamedTuple

import numpy as np

from kernels._checks import random_numbers
from kernels.geomodel._column import Unit
from kernels.geomodel._observations import Observations

COLUMN = [
    Unit("Clay", "basin", "onlap"),
    Unit("Sand", "basin", "onlap"),
    Unit("Conglomerate", "valley", "erode"),
    Unit("Main fault", "main", "fault"),
    Unit("Cross fault", "cross", "fault"),
    Unit("Marl", "folded", "erode"),
    Unit("Limestone", "folded", "erode"),
    Unit("Shale", "folded", "erode"),
    Unit("Sandstone", "folded", "erode"),
]
_NAMES = [unit.formation for unit in COLUMN if unit.relation != "fault"]
_FAULTS = [unit.formation for unit in COLUMN if unit.relation == "fault"]
# The district's corners, and the errors of a contact in metres and of a dip in degrees.
LOW, HIGH = np.array([0.0, 0, -1000]), np.array([4000.0, 3000, 400])
_ERROR, _DIP_ERROR = 2.0, 3.0
_FOLDED = 3


class Fieldwork(NamedTuple):
    """The `points` and `orientations`, and every sample of the `logs` as x, y, z and formation."""

    points: Observations
    orientations: Observations
    logs: np.ndarray


class District:
    """The truth, for a seed."""

    def __init__(self, seed: int) -> None:
        self._random = random = random_numbers(seed)
        draw = random.uniform
        self._phases, self._trend = draw(0, 2 * np.pi, 8), draw(-0.6, 0.6)
        self._fold = draw(70, 140), draw(2200, 3400)
        self._tilt = draw(-0.05, 0.05, 2)
        self._bases = draw(-50, 50) - np.cumsum([0, *draw(150, 240, 3)])
        self._valley = draw(1000, 1500), draw(300, 380), draw(750, 950)
        self._normals = [
            _pole(draw(55, 70), 90 + draw(-15, 15)),
            _pole(draw(60, 75), random.choice([0, 180]) + draw(-20, 20)),
        ]
        self._pivots = np.array([[draw(2100, 2500), 1500, 0], [3200, draw(1200, 1800), 0]])
        self._slips = draw(130, 220), draw(80, 150)

    def ground(self, places: np.ndarray) -> np.ndarray:
        """The elevation of the ground over these places."""
        x, y, phases = places[:, 0], places[:, 1], self._phases
        return np.asarray(210 + 70 * np.sin(x / 520 + phases[0]) + 60 * np.sin(y / 430 + phases[1]))

    def formations(self, places: np.ndarray) -> np.ndarray:
        """Their numbers, or NaN above the ground."""
        heights = self._heights(places)
        result = _FOLDED + (heights[_FOLDED:] < 0).sum(axis=0)
        result = np.where(heights[2] >= 0, (heights[:2] < 0).sum(axis=0), result)
        return np.where(places[:, 2] > self.ground(places), np.nan, result)

    def survey(self, boreholes: int = 30, traverses: int = 8) -> Fieldwork:
        """Log boreholes and walk traverses. A contact is named after the formation that lies on it."""
        random, lines = self._random, []
        rows = int(np.ceil(np.sqrt(boreholes * 0.75)))
        for k in range(boreholes):
            cell = np.array([k // rows, k % rows]) + random.uniform(0.1, 0.9, 2)
            head = np.r_[cell / [np.ceil(boreholes / rows), rows] * HIGH[:2], 0]
            top = self.ground(head[None])[0]
            depths = np.arange(0, random.uniform(800, 1300), 1.0)
            lines.append(np.column_stack([np.tile(head[:2], (len(depths), 1)), top - depths]))
        for k in range(traverses):
            along, share = k % 2, (k // 2 + random.uniform(0.3, 0.7)) / np.ceil(traverses / 2)
            line = np.zeros((int(HIGH[along] / 2), 3))
            line[:, along], line[:, 1 - along] = 2 * np.arange(len(line)), share * HIGH[1 - along]
            line[:, 2] = self.ground(line) - 0.01
            lines.append(line)
        contacts = [each for line in lines for each in self._contacts(line)]
        dips = [each for line in lines[boreholes:] for each in self._dips(line)]
        places, names = zip(*contacts, strict=True)
        stations, owners, normals = zip(*dips, strict=True)
        blurred = normals + random.normal(0, np.radians(_DIP_ERROR), (len(normals), 3))
        samples = np.vstack([line[::10] for line in lines])
        return Fieldwork(
            Observations(places + random.normal(0, _ERROR, (len(places), 3)), names),
            Observations(
                np.array(stations), owners, blurred / np.linalg.norm(blurred, axis=1)[:, None]
            ),
            np.column_stack([samples, self.formations(samples)]),
        )

    def _hanging(self, places: np.ndarray) -> np.ndarray:
        """Whether each place is in the hanging wall of each fault, [fault, place]."""
        pairs = zip(self._pivots, self._normals, strict=True)
        main, cross = ((places - pivot) @ normal > 0 for pivot, normal in pairs)
        return np.array([main, main & cross])

    def _heights(self, places: np.ndarray) -> np.ndarray:
        """How far each place is above each formation's base, [formation, place]."""
        (x, y, z), phases = places.T, self._phases
        middle, depth, width = self._valley
        aside = (x - middle - 200 * np.sin(y / 800 + phases[2])) / width
        floor = 200 + 0.06 * x - (depth + 120) * np.exp(-(aside**2))
        fill = z - 0.015 * (y - 1500) - 0.01 * x
        # The cross fault slides along the line where the two meet, so that no gap opens.
        main, cross = self._normals
        lines = np.cross(main, np.cross(main, [0, 0, 1])), np.cross(main, cross)
        for line, slip, hanging in zip(lines, self._slips, self._hanging(places), strict=True):
            places = places + np.outer(
                hanging, slip * np.sign(line[2]) * line / np.linalg.norm(line)
            )
        (u, v, w), (height, length) = places.T, self._fold
        across = u * np.cos(self._trend) + v * np.sin(self._trend)
        fold = height * np.sin(2 * np.pi * across / length + phases[3])
        fold *= 1 + 0.3 * np.sin(v / 900 + phases[4])
        fold += self._tilt[0] * (u - 2000) + self._tilt[1] * (v - 1500)
        swell = 12 * np.sin(u / 1100 + phases[5]) + 12 * np.sin(v / 900 + phases[6])
        folded = [w - fold - base - k * swell for k, base in enumerate(self._bases)]
        return np.array([fill - 110, fill + 10, z - floor, *folded])

    def _contacts(self, line: np.ndarray) -> list[tuple[np.ndarray, str]]:
        found, hanging = self.formations(line), self._hanging(line)
        faulted = (hanging[:, 1:] != hanging[:, :-1]) & (
            np.minimum(found[1:], found[:-1]) >= _FOLDED
        )
        contacts = []
        for k in np.flatnonzero((found[1:] != found[:-1]) | faulted.any(axis=0)):
            if np.isfinite(found[k : k + 2]).all():
                fault = _FAULTS[faulted[:, k].argmax()] if faulted[:, k].any() else ""
                name = fault or _NAMES[int(found[k : k + 2].min())]
                contacts.append((line[k : k + 2].mean(axis=0), name))
        return contacts

    def _dips(self, line: np.ndarray) -> list[tuple[np.ndarray, str, np.ndarray]]:
        """Bedding every 700 m, and each fault where it is crossed."""
        dips = [
            (place, name, self._normals[_FAULTS.index(name)])
            for place, name in self._contacts(line)
            if name in _FAULTS
        ]
        for place in line[150::350]:
            number = int(self.formations(place[None])[0])
            if number != 2 and number < len(_NAMES):
                heights = self._heights(place + np.vstack([np.zeros(3), 1e-3 * np.eye(3)]))[number]
                gradient = heights[1:] - heights[0]
                dips.append((place, _NAMES[number], gradient / np.linalg.norm(gradient)))
        return dips


def _pole(dip: float, direction: float) -> np.ndarray:
    dip, direction = np.radians([dip, direction])
    return np.array([np.sin(dip) * np.sin(direction), np.sin(dip) * np.cos(direction), np.cos(dip)])
