"""An interpretation before and after its correction, each on its image."""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from rsf import Cube, Grid
from viewer.figures import DPI, STYLE, png

_COLOURS = "#ffd000", "#00c8ff", "#ff5ca8", "#52e052", "#ff8c1a", "#b58cff"


class Stage(NamedTuple):
    """`picks` are rows of x, z, value, and perhaps one standard deviation."""

    title: str
    image: Cube
    picks: np.ndarray
    faults: Sequence[np.ndarray]


def correction_page(*stages: Stage) -> bytes:
    """A PNG with a panel for each stage. Error bars reach two deviations each way."""
    grid = Grid.of(stages[0].image.axes, 2, "the image")
    shape = np.clip(grid.z.n * grid.z.d / (grid.x.n * grid.x.d), 0.25, 1)
    beside = shape > 0.45
    with matplotlib.rc_context(STYLE):
        size = (
            (8 * len(stages), 7.2 * shape + 0.9)
            if beside
            else (13, len(stages) * (12 * shape + 0.7))
        )
        figure = Figure(size, DPI, layout="compressed")
        frames = figure.subplots(
            *(1, len(stages))[:: 1 if beside else -1], sharex=True, sharey=True
        )
        for frame, stage in zip(frames, stages, strict=True):
            values = grid.from_file(stage.image.data).T
            clip = np.percentile(np.abs(values), 98.5) or 1
            edges = [
                edge for axis in grid.axes for edge in (axis.o - axis.d / 2, axis.last + axis.d / 2)
            ]
            look = {"cmap": "gray", "vmin": -clip, "vmax": clip, "interpolation": "bilinear"}
            frame.imshow(values, origin="lower", extent=edges, aspect="auto", **look)
            for fault in stage.faults:
                frame.plot(*fault.T, color="red", linewidth=1.4)
            for k, value in enumerate(np.unique(stage.picks[:, 2])):
                own = stage.picks[stage.picks[:, 2] == value]
                x, z, _, *error = own[:: len(own) // 150 + 1].T
                bars = 2 * error[0] if error else None
                marks = {
                    "markersize": 3.5,
                    "markeredgecolor": "black",
                    "markeredgewidth": 0.3,
                    "capsize": 1.5,
                }
                frame.errorbar(
                    x, z, bars, fmt="o", color=_COLOURS[k % len(_COLOURS)], elinewidth=1, **marks
                )
            frame.set(
                xlim=edges[:2], ylim=edges[2:][:: 1 if grid.points_up else -1], title=stage.title
            )
            frame.set(xlabel="x (m)", ylabel=f"{grid.z.label or 'z'} (m)", box_aspect=shape)
            frame.label_outer()
        return png(figure)
