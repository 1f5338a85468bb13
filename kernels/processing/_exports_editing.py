"""Exports, until they are merged into the package."""

from kernels.processing._geometry import (
    assign_geometry,
    midpoint_fold,
    survey_from_offsets,
    survey_from_stations,
)
from kernels.processing._killing import kill_traces
from kernels.processing._selection import fill_by_reciprocity, select_traces
from kernels.processing._statics import listed_shifts, shift_traces
from kernels.processing._weighting import mute_by_offset

__all__ = [
    "assign_geometry",
    "fill_by_reciprocity",
    "kill_traces",
    "listed_shifts",
    "midpoint_fold",
    "mute_by_offset",
    "select_traces",
    "shift_traces",
    "survey_from_offsets",
    "survey_from_stations",
]
