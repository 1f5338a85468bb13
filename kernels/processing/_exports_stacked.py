"""Exports, until they are merged into the package."""

from kernels.processing._depth_conversion import (
    convert_cube,
    convert_levels,
    convert_map,
    convert_mesh,
)
from kernels.processing._poststack_migration import migrate_section
from kernels.processing._vertical_axes import find_vertical
from kernels.processing._vertical_rays import VerticalRays

__all__ = [
    "VerticalRays",
    "convert_cube",
    "convert_levels",
    "convert_map",
    "convert_mesh",
    "find_vertical",
    "migrate_section",
]
