"""One page of candidates, their error maps and their ranks."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from rsf import Cube, Grid
from viewer.figures import DPI, STYLE, png

_MOST_SHOWN, _MOST_BARS = 12, 40


def ranking_page(
    models: Mapping[str, Cube],
    maps: Cube,
    region: Cube,
    misfits: Mapping[str, float],
    groups: Sequence[Sequence[str]],
) -> bytes:
    """A PNG. `maps` are in the order of `models`, and `misfits` best first."""
    grid, ranked = Grid.of(region.axes, 2, "the region"), list(misfits)
    shown = ranked if len(ranked) <= _MOST_SHOWN else ranked[: _MOST_SHOWN - 2] + ranked[-2:]
    inside, x, z = grid.from_file(region.data).T > 0, grid.x.coordinates(), grid.z.coordinates()
    errors = {name: grid.from_file(each).T for name, each in zip(models, maps.data, strict=True)}
    top = np.percentile([errors[name][inside] for name in shown], 99.5) or 1
    extent = x[0], x[-1], z[-1], z[0]
    shape = min(max((z[-1] - z[0]) / (x[-1] - x[0]), 0.35), 1.1)
    across = 2 if len(shown) > 3 else 1
    rows = math.ceil(len(shown) / across)
    group_of = {name: k for k, group in enumerate(groups) for name in group}
    with matplotlib.rc_context(STYLE | {"font.size": 9}):
        size = (6.6 * across + 1, rows * (3.1 * shape + 0.4) + 2.8)
        figure = Figure(size, DPI, layout="constrained")
        halves = figure.add_gridspec(2, 1, height_ratios=[size[1] - 2.3, 2.3])
        above, below = (figure.add_subfigure(halves[k]) for k in range(2))
        frames = above.subplots(rows, 2 * across, sharex=True, sharey=True, squeeze=False)
        for pair in frames.reshape(-1, 2)[len(shown) :]:
            for frame in pair:
                frame.set_visible(False)
        for name, (left, right) in zip(shown, frames.reshape(-1, 2), strict=False):
            layers = Grid.of(models[name].axes, 2, name).from_file(models[name].data).T
            look: dict[str, Any] = {"extent": extent, "aspect": "auto"}
            left.imshow(layers, cmap="Set3", vmin=0, vmax=max(11, layers.max()), **look)
            image = right.imshow(errors[name], cmap="inferno", vmin=0, vmax=top, **look)
            tie = f", tie {group_of[name] + 1}" if name in group_of else ""
            left.set_title(f"{ranked.index(name) + 1}. {name[-36:]}", loc="left")
            right.set_title(f"misfit {misfits[name]:.4g}{tie}", loc="left")
            for frame, colour in ((left, "black"), (right, "cyan")):
                if not inside.all():
                    frame.contour(x, z, inside, [0.5], colors=colour, linewidths=1)
                frame.set(xlabel="x (m)", ylabel="z (m)")
                frame.label_outer()
        above.colorbar(image, ax=frames, label="error", fraction=0.03, pad=0.01, extend="max")
        frame, listed = below.subplots(), ranked[:_MOST_BARS]
        colours = [f"C{1 + group_of[name] % 9}" if name in group_of else "C0" for name in listed]
        frame.bar(range(len(listed)), [misfits[name] for name in listed], color=colours)
        turn = 0 if sum(map(len, listed)) < 65 * across else 90
        frame.set_xticks(range(len(listed)), [name[-24:] for name in listed], rotation=turn)
        note = "; the data cannot tell apart bars that share a colour other than blue"
        frame.set(ylabel="misfit in the region", title="Best first" + note * bool(groups))
        return png(figure)
