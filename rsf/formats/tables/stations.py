"""A seismic crew's tables: stations, the pattern of each shot, lists of traces, shifts and mutes."""

from dataclasses import replace

import numpy as np

from rsf.errors import DataError
from rsf.formats.tables.columns import bare_name
from rsf.formats.tables.table import Column, Table
from rsf.grid import COORDINATES
from rsf.quantities import column_role
from rsf.units import unit_factor
from rsf.vertical import Vertical

_STATION = Column(("station", "stn", "sta", "peg", "point", "number", "no", "id"))
_SHOT, _CHANNEL = Column(("shot",)), Column(("channel", "chan", "receiver", "trace"))
_TIME = Column(("time", "t", "twt", "shift", "static", "delay"), quantities=("t",))


def stations_of(table: Table, along: Vertical) -> np.ndarray:
    """Rows of x, [y,] z and the station's number, which comes first where columns go by their place."""
    roles = {column_role(name)[:1] for name in table.names}
    if table._chosen or "x" not in roles:
        number, *coordinates = table.numeric_columns
        if len(coordinates) not in COORDINATES:
            raise DataError(
                f"{table.path} needs the columns station x z, or station x y z; name them, or list "
                "them in that order after the path"
            )
        table = replace(table, _chosen=(*coordinates, number))
    elif "z" not in roles:
        # A northing must not pass for a depth.
        raise DataError(
            f"{table.path} needs a column z, depth or elevation; add one, if only of zeros"
        )
    return table.select(COORDINATES[table.dimensions(1)], _STATION, drop_missing=False, along=along)


def pattern_of(table: Table) -> np.ndarray:
    """Rows of a source's station, and the first and last station of one or two runs of channels."""
    source = Column(("source", "source_station", "shot_station", "station", "sp"))
    ends = ["first", "last"]
    if "first2" in map(bare_name, table.names) or (
        len(table.numeric_columns) == 5 and (table._chosen or not table._layout.names)
    ):
        ends += ["first2", "last2"]
    columns = (Column((name, f"{name}_station", f"{name}_receiver")) for name in ends)
    return table.select("", source, *columns, drop_missing=False)


def traces_of(table: Table) -> np.ndarray:
    """Rows of shot and channel."""
    return table.select("", _SHOT, _CHANNEL, drop_missing=False)


def shifts_of(table: Table) -> tuple[np.ndarray | None, np.ndarray | None, np.ndarray]:
    """The shots, the channels, and the shifts in seconds. One of the first two may be absent."""
    names = set() if table._chosen else set(map(bare_name, table.names))
    keys = [key for key in (_SHOT, _CHANNEL) if names & set(key.names)]
    if not keys and len(table.numeric_columns) > 2:
        keys = [_SHOT, _CHANNEL]
    rows, units = table.select_with_units("", *(keys := keys or [_SHOT]), _TIME, drop_missing=False)
    found = dict(zip(keys, rows.T, strict=False))
    times = rows[:, -1] * unit_factor(units[-1], "s", f"the shifts in {table.path}")
    return found.get(_SHOT), found.get(_CHANNEL), times


def mute_of(table: Table) -> np.ndarray:
    """Rows of offset in metres and time in seconds."""
    offset = Column(("offset", "distance", "x"), quantities=("x",))
    rows, units = table.select_with_units("", offset, _TIME, drop_missing=False)
    factors = [unit_factor(*pair, table.path) for pair in zip(units, "ms", strict=True)]
    return np.asarray(rows * factors)
