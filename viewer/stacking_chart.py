"""A survey's stacking chart and fold."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from rsf import Cube, unit_factor
from rsf.placement import Placement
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


def survey_chart(sources: np.ndarray, receivers: np.ndarray, live: np.ndarray, fold: Cube) -> bytes:
    """A PNG of a 3-D survey, whose points are in map coordinates and whose `fold` is a map."""
    groups = np.broadcast_to(receivers[..., :2], (*live.shape, 2))
    east, north = (groups - sources[:, None, :2])[live].T
    offsets = np.hypot(east, north)
    with matplotlib.rc_context(STYLE):
        figure = Figure((11, 9), DPI, layout="constrained")
        stations = figure.add_subplot(3, 2, (1, 3))
        bins = figure.add_subplot(3, 2, (2, 4), sharex=stations, sharey=stations)
        for points, marker, colour, label in (
            (groups[live], "o", "C0", f"{live.sum()} live traces"),
            (groups[~live], "x", "C1", f"{(~live).sum()} dead traces"),
            (sources[:, :2], "*", "black", f"{len(sources)} sources"),
        ):
            places = np.unique(points @ [1, 1j])
            places = places[:: len(places) // _MOST_MARKS + 1]
            size = np.clip(120 / np.sqrt(len(places) + 1), 1, 3 if marker == "o" else 7)
            stations.plot(places.real, places.imag, marker, ms=size, color=colour, label=label)
        figure.legend(loc="outside upper center", ncols=3, markerscale=2)
        counts = np.ma.masked_equal(fold.data, 0)
        mesh = bins.pcolormesh(*_corners(fold), counts, vmin=0, vmax=max(fold.data.max(), 1))
        figure.colorbar(mesh, label="fold", shrink=0.6)
        for frame, title in ((stations, "stations"), (bins, "midpoints")):
            frame.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", title=title)
            frame.ticklabel_format(useOffset=False, style="plain")
            frame.locator_params("x", nbins=4)
        below = figure.add_subplot(3, 2, 5, xlabel="offset (m)", ylabel="traces")
        below.hist(offsets, 40)
        rose: Any = figure.add_subplot(3, 2, 6, projection="polar")
        rose.set(theta_zero_location="N", theta_direction=-1, xlabel="azimuth of the receiver")
        # Sectors are centred on the compass's points, along which most surveys run.
        half = np.pi / 24
        azimuths = (np.arctan2(east, north)[offsets > 0] + half) % (2 * np.pi) - half
        rose.hist(azimuths, np.linspace(-half, 2 * np.pi - half, 25))
        rose.set_yticklabels([])
        return png(figure)


def _corners(fold: Cube) -> np.ndarray:
    """The x and the y of the bins' corners."""
    edges = np.meshgrid(*(axis.o + axis.d * (np.arange(axis.n + 1) - 0.5) for axis in fold.axes))
    if placement := Placement.of(fold.axes):
        numbers = {axis.label: each for axis, each in zip(fold.axes, edges, strict=True)}
        return np.moveaxis(placement.frame.positions(numbers), -1, 0)
    metres = [unit_factor(axis.unit, "m", axis.label) for axis in fold.axes]
    return np.asarray(np.array(edges) * np.reshape(metres, (2, 1, 1)))
