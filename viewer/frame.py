"""From data coordinates to the picture's.

Everything is described on three axes: across, into the screen, and vertical. Graphics cards work in
single precision, so each object's points are kept relative to its own corner, and only float64
matrices know where that corner lies.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rsf import Axis, ParameterError, role_of
from rsf.quantities import sense_of
from viewer.display import is_length, metres_per_unit, points_down, titled

# What an axis that is not a length is stretched to, against a width of one.
_SHAPE = np.array([1.0, 0.7, 0.7])
_MOST_ELONGATED = 30


@dataclass(frozen=True)
class Extent:
    """What something covers along one axis. Lengths are in metres and have no `quantity`."""

    low: float
    high: float
    title: str
    quantity: str = ""
    # For a vertical axis: the label that says whether it points down, as depth and time do.
    label: str = ""
    # Along a survey's lines, the metres from one of their numbers to the next.
    spacing: float = 1.0
    # Places and their labels, where an axis has these instead of numbers.
    marks: tuple[tuple[float, str], ...] = ()

    @classmethod
    def of(cls, axis: Axis, fallback: str) -> "Extent":
        """The extent of a sampled axis."""
        factor = metres_per_unit(axis) if is_length(axis) else 1
        low, high = sorted((axis.o * factor, axis.last * factor))
        if axis.spans_map:
            return cls(low, high, titled(axis.label, axis.unit), "", axis.label, spacing=factor)
        title = titled(axis.label or fallback, "m" if factor != 1 else axis.unit)
        quantity = "" if is_length(axis) else f"{role_of(axis.label) or axis.label} {axis.unit}"
        return cls(low, high, title, quantity, axis.label)


# A flat object has no extent into the screen.
Extents = tuple[Extent, Extent | None, Extent]


def fit_together(first: Extents, second: Extents) -> bool:
    """Whether two objects lie in the same space: a gather and a model do not, nor depth and elevation."""
    if {sense_of(first[2].label), sense_of(second[2].label)} == {"depth", "elevation"}:
        return False
    return all(a.quantity == b.quantity for a, b in zip(first, second, strict=True) if a and b)


def box_corners(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Bits 0, 1 and 2 of a corner's index pick the high ends."""
    return np.where(np.arange(8)[:, None] >> np.arange(3) & 1, high, low)


class Frame:
    """The box round some objects, scaled to about one unit, with its vertical pointing up.

    Seen `face_on`, as gathers are, it is pressed flat.
    """

    def __init__(
        self, objects: Sequence[Extents], exaggeration: float, face_on: bool = False
    ) -> None:
        lists = [[extent for each in objects if (extent := each[k])] for k in range(3)]
        self.flat = face_on or not lists[1]
        lists[1] = lists[1] or [Extent(0, 0, "")]
        turned = [[e for e in along if e.spacing != 1] for along in lists]
        self.titles = [(a or b)[0].title for a, b in zip(turned, lists, strict=True)]
        self.spacings = [along[0].spacing if along else 1.0 for along in turned]
        self.quantities = [along[0].quantity for along in lists]
        self.marks = [along[0].marks for along in lists]
        self.low = np.array([min(extent.low for extent in along) for along in lists])
        self.high = np.array([max(extent.high for extent in along) for along in lists])
        self.vertical_label = next((extent.label for extent in lists[2] if extent.label), "")
        spans = self.high - self.low
        lengths = np.array([not quantity for quantity in self.quantities]) & (spans > 0)
        self.scale = _SHAPE / np.where(spans > 0, spans, 1)
        if face_on:
            lengths[1] = False
            self.scale[1] *= 1e-6
        if lengths.sum() > 1:
            longest = spans[lengths].max()
            proper = lengths & (spans * _MOST_ELONGATED >= longest)
            self.scale[lengths] = np.where(proper, 1 / longest, 0.25 / spans.clip(1e-300))[lengths]
        self.scale[2] *= -exaggeration if points_down(self.vertical_label) else exaggeration
        self.origin = (self.low + self.high) / 2

    def to_picture(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - self.origin) * self.scale)

    def locate(self, at: Sequence[float]) -> np.ndarray:
        """The place in the picture of the numbers on its axes."""
        ways, point = [0, 2] if self.flat else [0, 1, 2], self.origin.copy()
        if len(at) == len(ways):
            point[ways] = np.multiply(at, np.take(self.spacings, ways))
        if len(at) != len(ways) or (point < self.low).any() or (point > self.high).any():
            low, high = self.low / self.spacings, self.high / self.spacings
            ranges = ", ".join(f"{self.titles[k]} {low[k]:.8g} to {high[k]:.8g}" for k in ways)
            raise ParameterError(f"at= must be a point of the picture: {ranges}")
        return self.to_picture(point)

    def corners(self) -> np.ndarray:
        """The box's corners in the picture."""
        return self.to_picture(box_corners(self.low, self.high))

    def placement(self, extents: Extents, layer: float) -> np.ndarray:
        """The matrix that places an object's points. Flat ones lie in layers on the front face."""
        matrix = np.diag([*self.scale, 1.0])
        corner = [extent.low if extent else self.low[1] for extent in extents]
        matrix[:3, 3] = self.to_picture(np.array(corner))
        if extents[1] is None or self.flat:
            matrix[1, 3] -= 1e-3 * (layer + 1)
        return matrix

    def resembles(self, other: "Frame") -> bool:
        """Whether another frame is so nearly this one that the view need not change."""
        spans = self.high - self.low
        near = np.maximum(abs(self.low - other.low), abs(self.high - other.high)) <= 1e-3 * spans
        same_way = np.array_equal(np.sign(self.scale), np.sign(other.scale))
        same_space = (self.flat, self.quantities) == (other.flat, other.quantities)
        return bool(near.all()) and same_way and same_space
