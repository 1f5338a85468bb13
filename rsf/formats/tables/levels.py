"""A table's vertical column, and the table again with other numbers in it."""

from dataclasses import dataclass

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.tables.numbers import to_number
from rsf.formats.tables.table import Table, format_table
from rsf.quantities import column_role, is_outright, quantity_of, sense_of, split_column_name

_LATERAL = ("x", "y", "inline", "crossline")
_DIRECTIONS = ("dip", "nz", "inclination", "plunge")
_MARKER = "999"


@dataclass(frozen=True)
class Levels:
    """The positions of a `table`'s vertical `column`, and of its `lateral` ones by their quantity."""

    table: Table
    column: int
    lateral: dict[str, int]

    @classmethod
    def of(cls, table: Table, to: str | None = None, dimensions: int = 2) -> "Levels":
        """The column to convert `to` a sense: by name, else the last one listed, else by place.

        Without a header, the columns are those of a value file of at least these `dimensions`.
        """
        names = table.names
        among = list(table._chosen) or list(range(len(names)))
        found = [k for k in among if column_role(names[k])[:1] in ("z", "t")]
        if len(found) > 1 and to:
            found = [k for k in found if (sense_of(names[k]) == "time") != (to == "time")] or found
        found = [k for k in found if is_outright(names[k])] or found
        if len(found) > 1 or not (found or table._chosen or not table._layout.names):
            raise DataError(
                f"{table.path} has the columns {', '.join(names)}; name the one to convert after "
                f"the path, as {table.path}:{found[0] + 1 if found else 'COLUMN'}"
            )
        if not found and not table._chosen:
            among = table.numeric_columns
            among = among[: 3 if len(among) > 3 else dimensions]
            if len(table.numeric_columns) > 2:
                warn(
                    f"{table.path}: taking column {among[-1] + 1} as the vertical; else list x, "
                    "[y,] and the vertical after the path"
                )
        column = found[0] if found else among[-1]
        if quantity_of(names[column]) == "md":
            raise DataError(f"{table.path}: measured depth is no depth; give the true vertical one")
        named = [k for k in range(len(names)) if quantity_of(names[k]) in _LATERAL and k != column]
        # Of several that could be x, a listed one wins, and then one that is called just that.
        named.sort(key=lambda k: (k in table._chosen, is_outright(names[k]), -k))
        lateral = {quantity_of(names[k]): k for k in named}
        if table._chosen or not table._layout.names:
            before = zip("xy", among[: among.index(column)], strict=False)
            lateral |= {name: k for name, k in before if k not in named}
        return cls(table, column, lateral)

    @property
    def label(self) -> str:
        """What the column says it is, unless the path's `:positive=` does."""
        name, said = self.table.names[self.column], self.table._positive
        return said if said and said != sense_of(name) else split_column_name(name)[0]

    @property
    def unit(self) -> str:
        return split_column_name(self.table.names[self.column])[1]

    def place(self, name: str) -> np.ndarray:
        """A lateral coordinate; x and y are in metres."""
        return self.table.numbers(self.lateral[name], "m" if name in "xy" else "")

    def format(self, values: np.ndarray, sense: str, separator: str) -> str:
        """The whole table, with `values` in metres or seconds in the vertical column."""
        table, names = self.table, self.table.names
        for k, name in enumerate(names):
            if k != self.column and (quantity_of(name) in _DIRECTIONS or sense_of(name) == sense):
                warn(f"{table.path}: the column {name} is kept as it is")
        if not table._layout.names:
            names = [{k: q for q, k in self.lateral.items()}.get(k, n) for k, n in enumerate(names)]
        names[self.column] = f"{sense} ({'s' if sense == 'time' else 'm'})"
        columns: list[list] = [table.text(k) for k in range(len(names))]
        numbers = [[to_number(cell, table._decimal) for cell in cells] for cells in columns]
        if table._decimal != "point":
            columns = [a if None in b else b for a, b in zip(columns, numbers, strict=True)]
        columns[self.column] = [float(f"{value:.12g}") for value in values]
        rows: list[tuple] = []
        parts = table._layout.parts
        for k, row in enumerate(zip(*columns, strict=True)):
            rows.append(row)
            if parts and parts[k : k + 2] != [parts[k]] * 2:
                rows.append((_MARKER,) * len(row))
        plain = separator != "," and not table._layout.names and all(None not in n for n in numbers)
        return format_table(names, rows, separator, commented=plain)
