"""Traveltime curves: each shot's picks as dots, against its modelled times as a line."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from rsf import DataError
from rsf.vertical import vertical_name
from viewer.figures import DPI, STYLE, check_size, png

# More curves than this cannot be told apart. The residuals still show every pick.
_MOST_CURVES = 16


def draw_traveltime_curves(
    observed: np.ndarray,
    modelled: np.ndarray | None = None,
    *,
    sense: str = "",
    title: str | None = None,
    size: Sequence[int] | None = None,
) -> bytes:
    """A PNG of two pick tables' rows, whose z is in this `sense`; with `modelled`, of the residuals too."""
    check_size(size)
    if modelled is not None and (
        len(modelled) != len(observed) or np.abs(modelled[:, :4] - observed[:, :4]).max() > 1e-3
    ):
        raise DataError(
            "predicted= must list the same sources and receivers as picks=, in their order"
        )
    # Each side runs along a line, or down a well.
    source, receiver = (k + int(np.ptp(observed[:, k : k + 2], axis=0).argmax()) for k in (0, 2))
    names = ["x", vertical_name(sense)]
    shots = np.unique(observed[:, :2], axis=0, return_inverse=True)[1].ravel()
    count = shots.max() + 1
    shown = np.linspace(0, count - 1, min(count, _MOST_CURVES)).round()
    with matplotlib.rc_context(STYLE):
        figure = Figure((8 if modelled is None else 13, 5), DPI, layout="constrained")
        if modelled is None:
            curves = figure.subplots()
        else:
            curves, chart = figure.subplots(1, 2, width_ratios=[3, 2])
            late = 1e3 * (observed[:, 4] - modelled[:, 4])
            most = np.quantile(np.abs(late), 0.98) or 1
            look = {"cmap": "coolwarm", "vmin": -most, "vmax": most, "marker": "s", "linewidths": 0}
            area = np.clip(6e4 / len(late), 1, 30)
            dots = chart.scatter(observed[:, receiver], observed[:, source], area, late, **look)
            figure.colorbar(dots, label="picked minus modelled (ms)", extend="both")
            chart.set(
                xlabel=f"receiver {names[receiver - 2]} (m)", ylabel=f"source {names[source]} (m)"
            )
            chart.set_title(f"residuals: rms {np.sqrt(np.mean(late**2)):.3g} ms", fontsize=10)
        for k, shot in enumerate(shown):
            rows = np.flatnonzero(shots == shot)
            rows = rows[np.argsort(observed[rows, receiver], kind="stable")]
            places, colour = observed[rows, receiver], f"C{k}"
            mark = ".-" if modelled is None else "."
            curves.plot(
                places, 1e3 * observed[rows, 4], mark, color=colour, markersize=4, linewidth=0.5
            )
            if modelled is not None:
                curves.plot(places, 1e3 * modelled[rows, 4], color=colour, linewidth=1)
        caption = "picked" if modelled is None else "picked (dots) and modelled (lines)"
        curves.set_title(f"{caption}: {len(shown)} of {count} shots", fontsize=10)
        curves.set(xlabel=f"receiver {names[receiver - 2]} (m)", ylabel="time (ms)")
        curves.grid(alpha=0.3)
        if title:
            figure.suptitle(title)
        return png(figure, size)
