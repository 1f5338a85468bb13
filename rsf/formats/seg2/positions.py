"""Where SEG-2 records were shot and recorded: by their own strings, or by a crew's stations.

Both ways give a table of stations (rows of x, [y,] z and a number), and the numbers that were used.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from rsf.errors import DataError, ParameterError, warn
from rsf.formats.seg2.blocks import Trace
from rsf.units import unit_factor

Match = Literal["station", "location", "order"]
_TABLES = "give stations= and shotstations="


class Stations(NamedTuple):
    """The tables of receivers and of sources, and the numbers [shot] and [shot, channel] in them."""

    receiver_table: np.ndarray
    source_table: np.ndarray
    sources: np.ndarray
    receivers: np.ndarray


def header_stations(
    shots: list[list[Trace]], lengths: str | None, coordinates: str, z: str
) -> Stations:
    """From the LOCATION strings, which list `coordinates` (xyz or xz). z becomes depth."""

    def point(trace: Trace, keyword: str) -> list[float]:
        values = trace.numbers(keyword, _TABLES)
        if not 1 <= len(values) <= len(coordinates):
            raise DataError(f"{trace}: {keyword} holds {len(values)} coordinates; {_TABLES}")
        found, metres = dict(zip(coordinates, values, strict=False)), _metres(trace, lengths)
        depth = found.get("z", 0) * (1 if z == "depth" else -1) + 0.0
        return [metres * each for each in (found["x"], found.get("y", 0), depth)]

    sources, receivers = (
        np.array([[point(trace, keyword) for trace in shot] for shot in shots])
        for keyword in ("SOURCE_LOCATION", "RECEIVER_LOCATION")
    )
    sources = _one_source(sources, shots)
    if receivers.shape[1] > 1 and not np.ptp(receivers, axis=1).any():
        raise DataError(f"{shots[0][0].path}: all its receivers have one location; {_TABLES}")
    if len(shots) > 1 and not np.ptp(sources, axis=0).any():
        warn(f"all {len(shots)} shots have one SOURCE_LOCATION; if they moved, {_TABLES}")
    elif len(shots) > 2 and _count_stations([shot[0] for shot in shots]):
        warn(
            "SOURCE_LOCATION goes up by one with each station, so it may be no distance; if it is "
            f"not, {_TABLES}"
        )
    # Numbered along the line, since distances along a slanting one run from the first station.
    points, numbers = np.unique(
        np.vstack([sources, receivers.reshape(-1, 3)]), axis=0, return_inverse=True
    )
    table = np.column_stack([points, np.arange(len(points))])
    numbers = numbers.ravel()
    return Stations(
        table, table, numbers[: len(shots)], numbers[len(shots) :].reshape(len(shots), -1)
    )


def _metres(trace: Trace, lengths: str | None) -> float:
    unit = lengths or trace.strings.get("UNITS", "")
    try:
        return unit_factor("" if unit.upper() == "NONE" else unit, "m", "")
    except DataError:
        raise DataError(f"{trace.path} has UNITS {unit[:40]!r}; give lengths=") from None


def _count_stations(traces: list[Trace]) -> bool:
    keywords = "SOURCE_LOCATION", "SOURCE_STATION_NUMBER"
    try:
        pairs = np.array([[float(trace.strings[key]) for key in keywords] for trace in traces])
    except (KeyError, ValueError):
        return False
    return not np.ptp(pairs[:, 0] - pairs[:, 1])


def _one_source(values: np.ndarray, shots: list[list[Trace]]) -> np.ndarray:
    """[shot, ...] from [shot, channel, ...]."""
    for shot, each in zip(shots, values, strict=True):
        if (each != each[0]).any():
            raise DataError(
                f"{shot[0].path} holds traces of several sources; part them with channels=, or if "
                f"its headers are wrong {_TABLES} with match=order"
            )
    return values[:, 0]


def table_stations(
    shots: list[list[Trace]],
    receiver_table: np.ndarray,
    source_table: np.ndarray | None,
    match: Match | None,
    shot_numbers: Sequence[int] | None,
) -> Stations:
    """From tables. Without one of their own, sources stand at the receivers' stations."""
    source_table = receiver_table if source_table is None else source_table
    if (receivers := _stated(shots, "RECEIVER", match)) is None:
        row = _in_order(receiver_table, len(shots[0]), "channels", "RECEIVER", match)
        receivers = np.tile(row, (len(shots), 1))
    elif len(shots[0]) > 1 and not np.ptp(receivers, axis=1).any():
        raise DataError(f"{shots[0][0].path}: all its receivers have one station; try match=order")
    if shot_numbers is not None:
        if len(shot_numbers) != len(shots):
            raise ParameterError(
                f"shotnumbers= lists {len(shot_numbers)} stations, but there are {len(shots)} files"
            )
        sources = np.array(shot_numbers, float)
    elif (stated := _stated(shots, "SOURCE", match)) is None:
        sources = _in_order(source_table, len(shots), "files", "SOURCE", match)
    else:
        sources = _one_source(stated, shots)
        _warn_of_repeats(sources, source_table[:, -1], shots)
    return Stations(receiver_table, source_table, sources, receivers)


def _stated(shots: list[list[Trace]], end: str, match: Match | None) -> np.ndarray | None:
    """The stations [shot, channel] of one end of the traces; None if they are to go by their order."""
    keyword = f"{end}_LOCATION" if match == "location" else f"{end}_STATION_NUMBER"
    lacking = [trace for shot in shots for trace in shot if not trace.strings.get(keyword)]
    if match == "order" or (not match and len(lacking) == len(shots) * len(shots[0])):
        return None
    cure = "choose another match="
    if lacking:
        raise DataError(f"{lacking[0]} has no {keyword}; {cure}")
    return np.array(
        [[(trace.numbers(keyword, cure) or [np.nan])[0] for trace in shot] for shot in shots]
    )


def _in_order(
    table: np.ndarray, count: int, what: str, end: str, match: Match | None
) -> np.ndarray:
    reason = "" if match else f"the headers have no {end}_STATION_NUMBER, so "
    if len(table) != count:
        cure = "give shotnumbers=" if end == "SOURCE" else "choose channels="
        raise DataError(
            f"{reason}the {count} {what} need a row each, but their table has {len(table)} stations; "
            f"{cure}, or match=location if {end}_LOCATION is the station"
        )
    if reason:
        warn(f"{reason}the {what} take their table's rows in order")
    return table[:, -1]


def _warn_of_repeats(sources: np.ndarray, listed: np.ndarray, shots: list[list[Trace]]) -> None:
    """An observer who forgets to step the station leaves one twice, and another unused."""
    numbers, counts = np.unique(sources, return_counts=True)
    unused = np.setdiff1d(listed, numbers)
    if counts.max() > 1 and unused.size:
        twice = numbers[counts.argmax()]
        first, second = (shots[k][0].path for k in np.flatnonzero(sources == twice)[:2])
        warn(
            f"{first} and {second} are both shot at station {twice:.10g}, and none at "
            f"{unused[np.abs(unused - twice).argmin()]:.10g}; if a header is wrong, give "
            "match=order or shotnumbers="
        )
