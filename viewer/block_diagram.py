"""A cube as a block seen from the south-east. NaN on top is air, so the block has its relief."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from rsf import Cube, DataError, Grid
from viewer import display
from viewer.legends import draw_key

# Where a metre northward goes on the page; the front face keeps its true shape.
_RECEDING = np.array([0.45, 0.4])
_MOST_CELLS, _LEAST_HEIGHT = 500, 0.2


def draw_block(
    figure: Figure, cube: Cube, style: dict[str, Any], exaggeration: float | None, names: list[str]
) -> None:
    """Its top, its south face and its east face."""
    if sum(axis.n > 1 for axis in cube.axes) != 3:
        raise DataError(
            "a block diagram needs a cube of x, y and z; Window can take one out of more"
        )
    grid = Grid.of(cube.axes, 3, "the cube")
    kept = tuple(slice(None, None, n // _MOST_CELLS + 1) for n in grid.shape)
    values = display.real_values(grid.top_first(grid.from_file(cube.data))[kept])
    sign = 1 if grid.points_up else -1
    x, y, z = (
        np.linspace(a.o - a.d / 2, a.last + a.d / 2, n + 1)
        for a, n in zip(grid.axes, values.shape, strict=True)
    )
    z = grid.top_first(z) * sign
    stretch = exaggeration or max(np.ceil(_LEAST_HEIGHT * np.ptp(x) / np.ptp(z)), 1)
    first = np.isfinite(values).argmax(axis=2)
    top = np.take_along_axis(values, first[..., None], axis=2)
    values = np.where(np.arange(len(z) - 1) < first[..., None], top, values)
    ground = _relief(np.where(np.isfinite(top[..., 0]), z[first], z[-1]))
    colours = ScalarMappable(Normalize(style["vmin"], style["vmax"]), style["cmap"])
    frame = figure.subplots()

    def page(east: Any, north: Any, up: Any) -> np.ndarray:
        east, north, up = np.broadcast_arrays(east, north - y[0], up)
        return np.asarray(np.stack([east, up * stretch], -1) + north[..., None] * _RECEDING)

    def face(corners: np.ndarray, cells: np.ndarray, light: Any) -> None:
        shaded = colours.to_rgba(cells)
        shaded[..., :3] = np.clip(shaded[..., :3] * np.asarray(light)[..., None], 0, 1)
        frame.add_collection(QuadMesh(corners, facecolors=shaded.reshape(-1, 4), antialiased=False))
        for edge in (corners[0], corners[-1], corners[:, 0], corners[:, -1]):
            frame.plot(*edge.T, color="0.15", linewidth=0.8, zorder=1)

    slopes = np.gradient(ground * stretch, x, y)
    light = 1 + 0.25 * np.tanh(2 * (slopes[0] - slopes[1] / 2))[1:, 1:]
    # From the back, so that hills hide what is behind them.
    face(page(x, y[::-1, None], ground.T[::-1]), top[:, ::-1, 0].T, light.T[::-1])
    face(page(x[-1], y[:, None], np.minimum(z, ground[-1, :, None])), values[-1], 0.8)
    face(page(x[:, None], y[0], np.minimum(z, ground[:, 0, None])), values[:, 0], 0.97)
    titles = [
        display.titled(axis.label or name, "m") for axis, name in zip(grid.axes, "xyz", strict=True)
    ]
    for north in _ticks(y[0] + np.ptp(y) / 10, y[-1], 4):
        frame.annotate(
            f"{north:.10g}", tuple(page(x[-1], north, z[-1])), (6, -8), textcoords="offset points"
        )
    frame.annotate(
        titles[1], tuple(page(x[-1], y.mean(), z[-1])), (30, -32), textcoords="offset points"
    )
    heights = _ticks(z[-1], ground[0, 0], 5)
    frame.set_yticks(heights * stretch, [f"{sign * each + 0:.10g}" for each in heights])
    frame.set_xticks(_ticks(x[0], x[-1], 6))
    far = page(x[-1], y[-1], ground.max())
    frame.set(
        xlim=(x[0], far[0] + 0.08 * np.ptp(x)), ylim=(z[-1] * stretch, far[1]), aspect="equal"
    )
    frame.set(
        xlabel=titles[0], ylabel=titles[2] + f", stretched {stretch:g} times" * bool(stretch != 1)
    )
    frame.spines[:].set_visible(False)
    shape = (far[1] - z[-1] * stretch) / (far[0] - x[0])
    figure.set_size_inches(min(10, 8 / shape + 2), min(max(8 * shape + 1, 3), 9))
    draw_key(figure, colours, [frame], display.value_title(cube), names)


def _relief(heights: np.ndarray) -> np.ndarray:
    """Heights at the cells' corners, without the steps from one row of nodes to the next."""
    from scipy.ndimage import gaussian_filter

    padded = np.pad(
        gaussian_filter(heights, np.array(heights.shape) / 70, mode="nearest"), 1, "edge"
    )
    return np.asarray((padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4)


def _ticks(low: float, high: float, count: int) -> np.ndarray:
    from matplotlib.ticker import MaxNLocator

    ticks = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high))
    return np.asarray(ticks[(ticks >= low) & (ticks <= high)])
