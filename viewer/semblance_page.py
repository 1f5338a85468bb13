"""Panels of semblance with their picks."""

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from rsf import Cube
from viewer.figures import DPI, STYLE, png

_PANELS = 5


def draw_semblance(
    semblance: Cube, x: np.ndarray, times: np.ndarray, velocities: np.ndarray
) -> bytes:
    """A PNG of some panels (time, velocity, x) along the picked part of the line."""
    time, velocity, line = semblance.axes
    panels = np.rint((x - line.o) / line.d).astype(int).clip(0, line.n - 1)
    shown = np.unique(np.quantile(panels, np.linspace(0.1, 0.9, _PANELS), method="nearest"))
    extent = (
        velocity.o - velocity.d / 2,
        velocity.last + velocity.d / 2,
        time.last + time.d / 2,
        time.o - time.d / 2,
    )
    with matplotlib.rc_context(STYLE):
        figure = Figure((1.6 + 2.4 * len(shown), 5.6), DPI, layout="constrained")
        frames = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
        for frame, k in zip(frames, shown, strict=True):
            image = frame.imshow(
                semblance.data[k].T, "viridis", aspect="auto", vmin=0, vmax=1, extent=extent
            )
            frame.plot(velocities, times, ".", color="white", markersize=2, label="all picks")
            own = panels == k
            frame.plot(velocities[own], times[own], "o-", color="red", markersize=4, label="here")
            frame.set(
                title=f"x = {line.o + k * line.d:.0f} m",
                xlabel="stacking velocity (m/s)",
                xlim=(extent[0], max(min(extent[1], 1.3 * velocities.max()), velocity.o * 1.1)),
                ylim=extent[2:],
            )
        frames[0].set(ylabel="time (s)")
        frames[0].legend(fontsize=8, loc="upper right", facecolor="grey", labelcolor="white")
        figure.colorbar(image, ax=frames, label="semblance")
        return png(figure)
