"""Charts of points, curves and histograms, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from viewer.figures import DPI, STYLE, png


@dataclass(frozen=True)
class Series:
    """Series of one `colour`, a number, belong together. A histogram's `y` are the weights of `x`."""

    x: ArrayLike
    y: ArrayLike
    style: Literal["points", "line", "histogram"] = "points"
    label: str = ""
    colour: int = 0
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Chart:
    series: Sequence[Series]
    xlabel: str
    ylabel: str
    title: str = ""
    from_zero: bool = False


def draw_charts(charts: Sequence[Chart]) -> bytes:
    """A PNG."""
    with matplotlib.rc_context(STYLE):
        size = (6.4 if len(charts) == 1 else 4.2 * len(charts), 4.4)
        figure = Figure(size, DPI, layout="constrained")
        frames = figure.subplots(1, len(charts), squeeze=False)[0]
        for frame, chart in zip(frames, charts, strict=True):
            for each in chart.series:
                x, y = np.asarray(each.x), np.asarray(each.y)
                colour, label = f"C{each.colour}", each.label or None
                if each.style == "histogram":
                    frame.hist(x, 30, weights=y, color=colour, alpha=0.7, label=label)
                else:
                    mark = "o" if each.style == "points" else "-"
                    frame.plot(x, y, mark, color=colour, label=label)
                for name, point in zip(each.names, zip(x, y, strict=True), strict=False):
                    frame.annotate(name, point, (4, 4), textcoords="offset points", fontsize=8)
            frame.set(xlabel=chart.xlabel, ylabel=chart.ylabel, title=chart.title)
            frame.ticklabel_format(scilimits=(-3, 4))
            frame.grid(alpha=0.3)
            frame.margins(0.12 if any(each.names for each in chart.series) else 0.04)
            if chart.from_zero:
                frame.set(xlim=(0, None), ylim=(0, None))
            if any(each.label for each in chart.series):
                frame.legend(fontsize=8)
        return png(figure)
