"""Numbers that are not data: codes for an undefined value, and rows that end a line or a polygon.

Each may also be a real value, so it is judged against the rest of its column.
"""

import numpy as np

from rsf.errors import warn
from rsf.formats.tables.numbers import lone_number

Row = tuple[int, list[str]]

# GSLIB, OpendTect, ZMAP and Surfer mark gaps with 1e30 and more; no measurement is that large.
HUGE = 1e30
# Those of well logs, which find their way into tables too.
LOG_NULLS = (-999.25, -999.99, -9999.0, -9999.25, -9999.99, -99999.0, -999999.0)
_LARGE_CODES = (9999900.0, 9999999.0, 1e20, 1e21)
_CODES = (*LOG_NULLS, -99999.99, *_LARGE_CODES, *(-code for code in _LARGE_CODES))
# These are as often real, so they are only asked about.
_DOUBTFUL_CODES = (-999.0, 9999.0, 99999.0, 999999.0, -32767.0, -32768.0)
_ALL_CODES = np.sort(_CODES + _DOUBTFUL_CODES)
_IRAP_MARKER = 999.0
_WIDEST_POLYGON = 5


def find_codes(values: np.ndarray, is_horizontal: bool) -> tuple[list[float], list[float]]:
    """The codes that stand apart from the rest of a column: the sure ones, and the doubtful."""
    coded = _ALL_CODES[np.searchsorted(_ALL_CODES[:-1], values)] == values
    if not coded.any():
        return [], []
    others = values[~coded & ~np.isnan(values)]
    sure: list[float] = []
    doubtful: list[float] = []
    for code in np.unique(values[coded]).tolist():
        if not others.size:
            # A line of points may run along any northing.
            if not is_horizontal and (code < 0 or code in _CODES):
                (sure if code in _CODES else doubtful).append(code)
            continue
        low, high = others.min(), others.max()
        outward = code - high if code > 0 else low - code
        # Elevations may lie on either side of -999.25.
        distance = (max(outward, code - high) if abs(code) < 1e3 else outward) / abs(code)
        if distance > 0.5 or (distance > 0.2 and distance * abs(code) > high - low):
            (sure if code in _CODES else doubtful).append(code)
        elif distance > 0.1 and code in _CODES:
            doubtful.append(code)
    return sure, doubtful


def marker_lines(rows: list[Row], given: tuple[float, ...] | None, name: str) -> list[int]:
    """The lines that end a polygon or a curve: rows of the `given` numbers, or else Irap's of 999."""
    codes = (_IRAP_MARKER,) if given is None else given
    found = [
        (number, cells)
        for number, cells in rows
        if len(cells) > 1
        and cells[0] == cells[1]
        and lone_number(cells[0]) in codes
        and (len(cells) == 2 or lone_number(cells[2]) == lone_number(cells[0]))
    ]
    lines = [number for number, _ in found]
    if given is not None or not found:
        return lines
    if len(found[0][1]) > _WIDEST_POLYGON:
        return []
    marked = set(lines)
    width = min(len(found[0][1]), 3)
    others = [cells[:width] for k, cells in rows if k not in marked and len(cells) >= width]
    points = np.array([list(map(lone_number, cells)) for cells in others], float).reshape(-1, width)
    points = points[~np.isnan(points).any(axis=1)]
    if not len(points):
        return []
    near = (points.min(axis=0) < 1.1 * _IRAP_MARKER) & (points.max(axis=0) > 0.9 * _IRAP_MARKER)
    if len(lines) > 1 or not near.all():
        return lines
    # One such row, amid points like it. Irap ends its last line too; a grid has other nodes at 999.
    is_marker = lines[0] == rows[-1][0] and width == 3 and not (points == _IRAP_MARKER).any()
    taken, cure = ("the end of a line", "none") if is_marker else ("a point", "999")
    warn(
        f"{name}, line {lines[0]}: the row of 999 is taken for {taken}; if not, add :marker={cure}"
    )
    return lines if is_marker else []
