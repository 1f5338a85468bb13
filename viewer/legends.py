"""The names that a cube of formations carries in its header, and their colours."""

import itertools
import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rsf import Cube
from viewer.colormaps import ROCKS, find_colormap

_ROWS, _LONGEST = 20, 40


def header_names(cube: Cube) -> list[str]:
    """Its `formation0`, `formation1` and so on."""
    found = (cube.attributes.get(f"formation{k}") for k in itertools.count())
    return [str(name) for name in itertools.takewhile(lambda name: name is not None, found)]


def formation_names(cube: Cube, values: np.ndarray) -> list[str]:
    """Those names, if the cube's `values` are still the formations' numbers."""
    names = header_names(cube) if cube.attributes.get("label") == "formation" else []
    return names if np.isin(values, np.arange(len(names))).all() else []


def formation_style(names: list[str], colormap: str | None) -> dict[str, Any]:
    """How to draw their numbers: one flat colour each."""
    colours: Any = [*ROCKS, *matplotlib.colormaps["tab20b"](np.arange(20) * 7 % 20)]
    if colormap:
        colours = find_colormap(colormap)(np.linspace(0, 1, len(names)))
    listed = ListedColormap([colours[k % len(colours)] for k in range(len(names))])
    return {"cmap": listed, "vmin": -0.5, "vmax": len(names) - 0.5}


def draw_key(figure: Figure, image: Any, frames: list[Any], title: str, names: list[str]) -> None:
    """A legend of the `names`, youngest on top; without any, a colour bar."""
    if not names:
        figure.colorbar(image, ax=frames, label=title, fraction=0.04, pad=0.015)
        return
    labels = [name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…" for name in names]
    columns = math.ceil(len(names) / _ROWS)
    width, height = figure.get_size_inches()
    width += columns * (0.6 + 0.08 * max(map(len, labels))) - 0.8
    figure.set_size_inches(width, max(height, 0.23 * min(len(names), _ROWS) + 0.8))
    patches = [Patch(facecolor=image.cmap(k), edgecolor="0.3") for k in range(len(names))]
    legend = figure.legend(
        patches, [" "] * len(names), loc="outside right center", ncols=columns, frameon=False
    )
    # Set afterwards, since matplotlib would drop a name that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
