"""Colormaps by name: matplotlib's, and two periodic ones that show the level lines of a field."""

import difflib

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, ListedColormap

from rsf import ParameterError

# The middle of each of a colormap's entries.
RAMP = (np.arange(1024) + 0.5) / 1024
_STRUCTURE_PERIODS, _STRATA = 6, 32
ROCKS = ("#f2d98d", "#b5793f", "#cfe0b4", "#5b8a72", "#e9b384", "#8c4a45", "#c3d3e3", "#56688f")


def find_colormap(name: str) -> Colormap:
    """The colormap of this name, in which NaN is transparent."""
    if name == "structure":
        return ListedColormap(matplotlib.colormaps["hsv"](RAMP * _STRUCTURE_PERIODS % 1), name)
    if name == "stratigraphy":
        strata = (RAMP * _STRATA).astype(int) % len(ROCKS)
        return ListedColormap([ROCKS[k] for k in strata], name)
    if name not in matplotlib.colormaps:
        known = ["structure", "stratigraphy", *matplotlib.colormaps]
        near = difflib.get_close_matches(name, known, 1)
        hint = f"did you mean {near[0]}?" if near else "try jet, gray, structure or stratigraphy"
        raise ParameterError(f"colormap={name} is unknown; {hint}")
    return matplotlib.colormaps[name]
