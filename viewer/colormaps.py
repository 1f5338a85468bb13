"""Colormaps by name: matplotlib's, and two periodic ones that show the level lines of a field."""

import difflib

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, ListedColormap, is_color_like

from rsf import ParameterError

# The middle of each of a colormap's entries.
RAMP = (np.arange(1024) + 0.5) / 1024
_STRUCTURE_PERIODS, _STRATA = 6, 32
ROCKS = ("#f2d98d", "#b5793f", "#cfe0b4", "#5b8a72", "#e9b384", "#8c4a45", "#c3d3e3", "#56688f")
# Each stands out from gray, and from the others.
MARKER_COLOURS = (
    *("magenta", "cyan", "yellow", "red", "lime", "darkorange"),
    *("dodgerblue", "hotpink", "darkviolet", "seagreen", "sienna", "white"),
)
CURVE_COLOURS = (
    *("red", "lime", "deepskyblue", "gold", "darkorange", "darkviolet"),
    *("black", "blue", "hotpink", "seagreen", "sienna", "olive"),
)
SURFACE_COLOURS = ("tan", "lightsteelblue", "darkseagreen", "indianred", "plum", "khaki", "teal")


def checked_colours(names: list[str] | None) -> tuple[str, ...]:
    """Names such as red, or hexadecimal digits such as ff8800, with or without their #."""
    colours = []
    for name in names or ():
        spellings = [f"#{name}"] * (len(name) == 6) + [name.lower()] * (name.lower() != "none")
        if not (known := list(filter(is_color_like, spellings))):
            raise ParameterError(f"color={name} is unknown; give a name such as red, or ff8800")
        colours.append(known[0])
    return tuple(colours)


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
