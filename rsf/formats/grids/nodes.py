"""What all grid formats share: where the nodes lie, and runs of numbers as text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rsf.axis import Axis, Geometry
from rsf.errors import DataError
from rsf.frame import MapFrame
from rsf.placement import frame_keys
from rsf.units import convert_axis

# No format's code for an undefined node that is this large can be a value.
_HUGE = 0.999e30
# A step that strays less than this share of its length from x, y or z follows it.
ALIGNED = 1e-7


@dataclass(frozen=True)
class Nodes:
    """`values[j, i]` lies at `origin + i * steps[0] + j * steps[1]`, and is NaN where undefined."""

    values: np.ndarray
    origin: np.ndarray
    steps: np.ndarray

    @classmethod
    def plain(cls, values: np.ndarray, origin: Sequence[float], steps: Sequence[float]) -> "Nodes":
        """Rows along x, from the south."""
        return cls(values, np.array(origin), np.diag(steps))

    @classmethod
    def between(cls, values: np.ndarray, limits: Sequence[float]) -> "Nodes":
        """Rows along x, whose first and last nodes lie at x0, x1, y0, y1."""
        first, last, cells = np.array(limits[::2]), limits[1::2], np.array(values.shape[::-1]) - 1
        steps = np.where(cells > 0, (last - first) / np.maximum(cells, 1), 1)
        return cls(values, first, np.diag(steps))

    @property
    def counts(self) -> tuple[int, int]:
        return self.values.shape[1], self.values.shape[0]

    @property
    def spacings(self) -> np.ndarray:
        return np.asarray(np.hypot(*self.steps.T))

    @property
    def limits(self) -> list[float]:
        """x0, x1, y0, y1, were the rows to run along x."""
        last = self.origin + self.spacings * (np.array(self.counts) - 1)
        return np.column_stack([self.origin, last]).ravel().tolist()

    @property
    def is_turned(self) -> bool:
        return bool((np.abs(self.steps[[0, 1], [1, 0]]) > ALIGNED * self.spacings).any())

    @property
    def value_range(self) -> list[float]:
        known = self.values[np.isfinite(self.values)]
        return [float(known.min()), float(known.max())] if known.size else [0.0, 0.0]

    def free_code(self, usual: float) -> float:
        """A code for undefined nodes that no value is near, and that single precision holds exactly."""
        return -1e9 if (np.abs(self.values - usual) < 0.1).any() else usual

    def filled(self, code: float) -> np.ndarray:
        return np.where(np.isfinite(self.values), self.values, np.float32(code))

    def placed(self, name: str) -> tuple[Geometry, np.ndarray, dict[str, str]]:
        """The axes, the values on them and the header's keys: x and y, rising; or if turned, u and v."""
        if not np.isfinite([*self.origin, *self.steps.flat]).all() or not self.spacings.all():
            raise DataError(f"{name}: its header gives the nodes no spacing, or no finite place")
        values, axes = self.values, []
        if self.is_turned:
            angles = np.degrees(np.arctan2(self.steps[:, 1], self.steps[:, 0])).round(10)
            frame = MapFrame.turned(self.origin, *angles % 360)
            for label, n, spacing in zip("uv", self.counts, self.spacings, strict=True):
                axes.append(Axis(n, 0, _tidy(spacing), label, "m", frame))
        else:
            for k, (label, n) in enumerate(zip("xy", self.counts, strict=True)):
                axis, values = rising(
                    Axis(n, self.origin[k], self.steps[k, k], label, "m"), values, 1 - k
                )
                axes.append(axis)
        return tuple(axes), values, frame_keys(tuple(axes))


def _tidy(value: float) -> float:
    return float(f"{value:.14g}")


def rising(axis: Axis, values: np.ndarray, along: int) -> tuple[Axis, np.ndarray]:
    """The axis with a positive step, and the values, which have it as their axis `along`, to match."""
    start = axis.last if axis.d < 0 else axis.o
    forward = Axis(axis.n, _tidy(start), _tidy(abs(axis.d)), axis.label, axis.unit, axis.frame)
    return forward, np.flip(values, along) if axis.d < 0 else values


def nodes_of(values: np.ndarray, first: Axis, second: Axis) -> Nodes:
    """Values [second, first, ...] on x and y, or on the two axes of a turned grid."""
    if not first.spans_map:
        first, second = (
            convert_axis(axis, "m", axis.label or "an axis") for axis in (first, second)
        )
    first, values = rising(first, values, 1)
    second, values = rising(second, values, 0)
    if first.frame and first.spans_map:
        origin = first.frame.positions({axis.label: axis.o for axis in (first, second)})
        return Nodes(values, origin, first.frame.steps * [[first.d], [second.d]])
    return Nodes.plain(values, (first.o, second.o), (first.d, second.d))


def without_codes(values: np.ndarray, *codes: float) -> np.ndarray:
    """As float32, and NaN where they are huge or one of the `codes`."""
    with np.errstate(over="ignore", invalid="ignore"):
        single = values.astype(np.float32)
        single[~(np.abs(single) < _HUGE) | np.isin(single, np.array(codes, np.float32))] = np.nan
    return single


def numbers(words: Sequence[str], name: str) -> np.ndarray:
    """Words as numbers. Some programs write decimal commas, and Fortran's write D for E."""
    try:
        return np.array(words, np.float64)
    except ValueError:
        pass
    found = np.empty(len(words))
    for k, word in enumerate(words):
        try:
            found[k] = float(re.sub(r"(?<=[\d.])[dD]", "e", word).replace(",", "."))
        except ValueError:
            raise DataError(f"{name} has {word[:30]!r} where a number should be") from None
    return found


def shape_from(columns: float, rows: float, name: str) -> tuple[int, int]:
    """(rows, columns), if a header's numbers can be such."""
    if not all(1 <= count < 2**31 and count == int(count) for count in (columns, rows)):
        raise DataError(f"{name}: its header gives {columns:g} columns and {rows:g} rows")
    return int(rows), int(columns)


def require_count(found: int, shape: tuple[int, ...], name: str) -> None:
    """One value too many or too few would shift every row after it."""
    if found != (wanted := int(np.prod(shape, dtype=object))):
        sizes = " x ".join(map(str, shape[::-1]))
        cause = "it was cut" if found < wanted else "something was added"
        raise DataError(
            f"{name} holds {found} values, but its header's {sizes} nodes need {wanted}; {cause}, "
            "so export it again"
        )


def spelled(values: Sequence[float]) -> str:
    return " ".join(f"{value + 0:.15g}" for value in values)


def wrapped(rows: np.ndarray, width: int, form: str = "{:.9g}", gap: str = " ") -> Iterator[str]:
    """Lines of at most `width` numbers; each row starts a new one."""
    for row in rows:
        words = list(map(form.format, row.tolist()))
        yield from (gap.join(words[k : k + width]) for k in range(0, len(words), width))
