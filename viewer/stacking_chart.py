"""A survey's stacking chart and fold."""

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from rsf import Cube
from viewer.figures import DPI, STYLE, png

# More marks than this only cover each other.
_MOST_MARKS = 200_000


def stacking_chart(sources: np.ndarray, offsets: np.ndarray, live: np.ndarray, fold: Cube) -> bytes:
    """A PNG, of the sources' x and of traces [shot, receiver]."""
    numbers = np.arange(1, len(sources) + 1)
    shots, receivers = np.broadcast_arrays(numbers[:, None], sources[:, None] + offsets)
    size = float(np.clip(300 / max(offsets.shape), 1, 5))
    with matplotlib.rc_context(STYLE):
        figure = Figure((9, 9), DPI, layout="constrained")
        surface, subsurface, below = figure.subplots(3, sharex=True, height_ratios=[3, 3, 2])
        for chosen, colour, name in ((live, "C0", "live"), (~live, "C1", "dead")):
            step = int(chosen.sum()) // _MOST_MARKS + 1
            for frame, x, y in (
                (surface, receivers, shots),
                (subsurface, receivers - offsets / 2, offsets),
            ):
                label = f"{chosen.sum()} {name} traces"
                frame.plot(
                    x[chosen][::step],
                    y[chosen][::step],
                    "o",
                    ms=size,
                    mew=0,
                    color=colour,
                    label=label,
                )
        surface.plot(
            sources,
            numbers,
            "*",
            ms=size + 2,
            mew=0,
            color="black",
            label=f"{len(sources)} sources",
        )
        figure.legend(
            *surface.get_legend_handles_labels(), loc="outside upper center", ncols=3, markerscale=2
        )
        surface.set(xlabel="receiver x (m)", ylabel="shot")
        surface.locator_params("y", integer=True, min_n_ticks=1)
        subsurface.set(xlabel="midpoint x (m)", ylabel="offset (m)")
        (bins,) = fold.axes
        below.stairs(fold.data, bins.o + bins.d * (np.arange(bins.n + 1) - 0.5), fill=True)
        below.set(xlabel=f"midpoint x (m), in bins of {bins.d:.4g} m", ylabel="fold")
        for frame in (surface, subsurface, below):
            frame.grid(alpha=0.3)
            frame.tick_params(labelbottom=True)
        return png(figure)
