"""Colormaps by name: matplotlib's, and two periodic ones that show the level lines of a field."""

import difflib

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, ListedColormap

from rsf import ParameterError

_ENTRIES = 1024
_STRUCTURE_PERIODS, _STRATA = 6, 32
_ROCK_COLOURS = [
    "#f2d98d",
    "#b5793f",
    "#cfe0b4",
    "#5b8a72",
    "#e9b384",
    "#8c4a45",
    "#c3d3e3",
    "#56688f",
]


def find_colormap(name: str) -> Colormap:
    """The colormap of this name, in which NaN is transparent."""
    position = (np.arange(_ENTRIES) + 0.5) / _ENTRIES
    if name == "structure":
        return ListedColormap(matplotlib.colormaps["hsv"](position * _STRUCTURE_PERIODS % 1), name)
    if name == "stratigraphy":
        strata = (position * _STRATA).astype(int) % len(_ROCK_COLOURS)
        return ListedColormap([_ROCK_COLOURS[k] for k in strata], name)
    if name not in matplotlib.colormaps:
        near = difflib.get_close_matches(
            name, ["structure", "stratigraphy", *matplotlib.colormaps], 1
        )
        hint = f"did you mean {near[0]}?" if near else "try jet, gray, structure or stratigraphy"
        raise ParameterError(f"colormap={name} is unknown; {hint}")
    return matplotlib.colormaps[name]
