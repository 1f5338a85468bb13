"""One page of candidates, their error maps and their ranks.

A volume is shown by the section through the middle of its region, and by its errors seen from above.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rsf import Axis, Cube, Grid
from viewer.figures import DPI, STYLE, png

_MOST_SHOWN, _MOST_BARS = 12, 40


class _Plane(NamedTuple):
    """Two of a model's axes with their labels, and the region on them [across, up]."""

    axes: tuple[Axis, Axis]
    labels: tuple[str, str]
    inside: np.ndarray
    upward: bool

    @property
    def shape(self) -> float:
        """Its height over its width, as drawn."""
        width, height = (axis.last - axis.o for axis in self.axes)
        return min(max(height / width, 0.35), 1.1)

    def draw(self, frame: Axes, values: np.ndarray, outline: str, **look: Any) -> Any:
        across, up = self.axes
        extent = across.o, across.last, up.o, up.last
        image = frame.imshow(values.T, origin="lower", extent=extent, aspect="auto", vmin=0, **look)
        if not self.inside.all():
            places = across.coordinates(), up.coordinates()
            frame.contour(*places, self.inside.T, [0.5], colors=outline, linewidths=1)
        frame.set(xlabel=self.labels[0], ylabel=self.labels[1])
        frame.yaxis.set_inverted(not self.upward)
        return image


class _Views:
    """The `planes` that show a model: a section, and for a volume the map."""

    def __init__(self, grid: Grid, inside: np.ndarray) -> None:
        self._inside, self._row = inside, 0
        names = [
            grid.file_axes[k].label if grid.file_axes[k].is_placed else name
            for k, name in zip(grid.order[:-1], "xy", strict=False)
        ]
        x, *y, z = (f"{name} (m)" for name in [*names, "elevation" if grid.points_up else "z"])
        if y:
            # The median, unlike the mean, lies in a region of several parts.
            self._row = int(np.percentile(np.nonzero(inside)[1], 50, method="lower"))
        self.planes = [_Plane((grid.x, grid.z), (x, z), self.section(inside), grid.points_up)]
        if y:
            self.planes.append(_Plane((grid.x, grid.axes[1]), (x, y[0]), inside.max(axis=2), True))

    def section(self, values: np.ndarray) -> np.ndarray:
        return values[:, self._row] if values.ndim == 3 else values

    def from_above(self, values: np.ndarray) -> np.ndarray:
        """The mean over the region's depths."""
        return np.asarray(values[..., self._inside.any(axis=(0, 1))].mean(axis=2))

    def mark_section(self, frame: Axes) -> None:
        frame.axhline(self.planes[1].axes[1].coordinates()[self._row], c="white", lw=0.8, ls="--")


def ranking_page(
    models: Mapping[str, Cube],
    maps: Cube,
    region: Cube,
    misfits: Mapping[str, float],
    groups: Sequence[Sequence[str]],
) -> bytes:
    """A PNG. `maps` are in the order of `models`, and `misfits` best first."""
    dimensions, ranked = len(region.axes), list(misfits)
    grid = Grid.of(region.axes, dimensions, "the region")
    shown = ranked if len(ranked) <= _MOST_SHOWN else ranked[: _MOST_SHOWN - 2] + ranked[-2:]
    views = _Views(grid, inside := grid.from_file(region.data) > 0)
    errors = {name: grid.from_file(each) for name, each in zip(models, maps.data, strict=True)}
    top = np.percentile([errors[name][inside] for name in shown], 99.5) or 1
    section, across = views.planes[0], 2 if len(shown) > 3 else 1
    rows = math.ceil(len(shown) / across)
    widths = [1, 1, *(section.shape / plan.shape for plan in views.planes[1:])]
    group_of = {name: k for k, group in enumerate(groups) for name in group}
    with matplotlib.rc_context(STYLE | {"font.size": 9}):
        size = (6.6 * across + 1, rows * (6.2 / sum(widths) * section.shape + 0.4) + 2.8)
        figure = Figure(size, DPI, layout="constrained")
        halves = figure.add_gridspec(2, 1, height_ratios=[size[1] - 2.3, 2.3])
        above, below = (figure.add_subfigure(halves[k]) for k in range(2))
        frames = above.subplots(
            rows, dimensions * across, squeeze=False, width_ratios=widths * across
        )
        for frame in frames.flat[dimensions * len(shown) :]:
            frame.set_visible(False)
        for name, (left, right, *plans) in zip(shown, frames.reshape(-1, dimensions), strict=False):
            own = Grid.of(models[name].axes, dimensions, name)
            layers = grid.taken_from(own, own.from_file(models[name].data), name)
            highest = max(11, np.nanmax(layers))
            section.draw(left, views.section(layers), "black", cmap="Set3", vmax=highest)
            look: dict[str, Any] = {"outline": "cyan", "cmap": "inferno", "vmax": top}
            image = section.draw(right, views.section(errors[name]), **look)
            tie = f", tie {group_of[name] + 1}" if name in group_of else ""
            left.set_title(f"{ranked.index(name) + 1}. {name[-72 // dimensions :]}", loc="left")
            right.set_title(f"misfit {misfits[name]:.4g}{tie}", loc="left")
            right.label_outer()
            left.label_outer()
            for frame in plans:
                views.planes[1].draw(frame, views.from_above(errors[name]), **look)
                views.mark_section(frame)
                frame.set_title("from above", loc="left")
                frame.label_outer()
                frame.set_ylabel(views.planes[1].labels[1])
                frame.tick_params(labelleft=True)
        above.colorbar(image, ax=frames, label="error", fraction=0.03, pad=0.01, extend="max")
        frame, listed = below.subplots(), ranked[:_MOST_BARS]
        colours = [f"C{1 + group_of[name] % 9}" if name in group_of else "C0" for name in listed]
        frame.bar(range(len(listed)), [misfits[name] for name in listed], color=colours)
        turn = 0 if sum(map(len, listed)) < 65 * across else 90
        frame.set_xticks(range(len(listed)), [name[-24:] for name in listed], rotation=turn)
        note = "; the data cannot tell apart bars that share a colour other than blue"
        frame.set(ylabel="misfit in the region", title="Best first" + note * bool(groups))
        return png(figure)
