"""Which column of a table is which."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rsf.errors import DataError, warn
from rsf.units import column_role, split_column_name


@dataclass(frozen=True)
class Column:
    """A column that a reader wants: the names it goes by, and its `default` if it may be absent.

    With `is_label` its cells may be any text, and are numbered in order of appearance. With
    `by_name_only` it is never guessed from its place, so that a surplus column cannot pass for it.
    """

    names: tuple[str, ...]
    default: float | None = None
    is_label: bool = False
    by_name_only: bool = False


def select(table, coordinates, extras, drop_missing, along):
    columns = _match(table, coordinates, extras)
    names = ["" if k is None else table.names[k] for k in columns[len(coordinates) :]]
    rows = np.empty((len(table), len(columns)))
    for k, (column, wanted) in enumerate(zip(columns, [*coordinates, *extras], strict=True)):
        if isinstance(wanted, str):
            rows[:, k] = table.numbers(column or 0, "s" if wanted == "t" else "m")
        elif column is None:
            rows[:, k] = wanted.default
        else:
            rows[:, k] = table._labels(column) if wanted.is_label else table.numbers(column)
    gaps = np.isnan(rows).any(axis=1)
    if gaps.any():
        if gaps.all() or not drop_missing:
            raise DataError(f"{table._place(int(gaps.argmax()))}: a needed value is missing")
        warn(f"{table.path}: {gaps.sum()} of {len(rows)} rows have a gap and are left out")
    return rows[~gaps], [split_column_name(name)[1] for name in names]


def dimensions(table, extras: int = 0) -> int:
    """Whether the table's points have 2 or 3 coordinates, if `extras` more columns follow."""
    roles = {column_role(text)[:1] for text in table._layout.names}
    if not table._chosen and "x" in roles:
        return 3 if {"y", "z"} <= roles else 2
    return 3 if len(table.numeric_columns) - extras >= 3 else 2


def _match(table, coordinates: str, extras: Sequence[Column]) -> list[int | None]:
    wanted = [*coordinates, *(extra.names[0] for extra in extras)]
    required = len(coordinates) + sum(extra.default is None for extra in extras)
    free = table.numeric_columns
    found: list[int | None] = [None] * len(wanted)
    if table._layout.names and not table._chosen:
        found = _match_names(table, coordinates, extras)
        free = [k for k in free if k not in found]
    named = any(column is not None for column in found)
    spare = [k for k in range(len(table.names)) if k not in free and k not in found]
    if not table._chosen and not named and any(extra.is_label for extra in extras):
        free += [k for k in spare if any(table.text(k))]
    open_slots = [k for k in range(required if named else len(wanted)) if found[k] is None]
    if not table._chosen:
        unguessed = [len(coordinates) + k for k, extra in enumerate(extras) if extra.by_name_only]
        open_slots = [slot for slot in open_slots if slot not in unguessed]
    needed = sum(slot < required for slot in open_slots)
    # A column that is plainly a coordinate cannot stand in for another, but z may be a value.
    for slot, column in zip(open_slots, free, strict=False):
        role = column_role(table.names[column])[:1] if named else ""
        if not role or (slot >= len(coordinates) and role in "zt"):
            found[slot] = column
    if None in found[:required] or (open_slots and not needed <= len(free) <= len(open_slots)):
        raise DataError(
            f"{table.path} has the columns {', '.join(table.names)}, but "
            f"{' '.join(wanted[:required])} are needed; name or number them in that order, "
            f"as {table.path}:{':'.join(str(k + 1) for k in range(required))}"
        )
    for slot in range(required, len(wanted)):
        # Labels under another name must not be missed: curves would be joined.
        unused = [k for k in free + spare if k not in found and not column_role(table.names[k])]
        if named and found[slot] is None and extras[slot - len(coordinates)].is_label and unused:
            if len(unused) > 1:
                raise DataError(f"{table.path}: which column is {wanted[slot]}? Name it so")
            found[slot] = unused[0]
    guessed = [slot for slot in open_slots if slot < len(coordinates)]
    if table._layout.names and not table._chosen and guessed:
        pairs = (f"{table.names[found[slot] or 0]} as {wanted[slot]}" for slot in guessed)
        warn(f"{table.path}: taking {', '.join(pairs)}")
    return found


def _match_names(table, coordinates: str, extras: Sequence[Column]) -> list[int | None]:
    def find(labels: list[str], candidates: Iterable[str]) -> int | None:
        for candidate in candidates:
            matches = [k for k, label in enumerate(labels) if label == candidate]
            if len(matches) > 1:
                rivals = " and ".join(table.names[k] for k in matches)
                raise DataError(
                    f"{table.path}: {rivals} could each be {candidate.rstrip('?')}; "
                    f"list the columns to use after the path, as {table.path}:1:2"
                )
            if matches:
                return matches[0]
        return None

    plain = [bare_name(text) for text in table.names]
    others = [find(plain, extra.names) for extra in extras]
    roles = ["" if k in others else column_role(text) for k, text in enumerate(table.names)]
    # In two dimensions the second coordinate goes by either name.
    twin = {"xz": {"z": "y"}, "xy": {"y": "z"}}.get(coordinates, {})
    aliases = [role + twin.get(role, "") for role in coordinates]
    found = [find(roles, (role + mark for role in each for mark in ("", "?"))) for each in aliases]
    return [*found, *others]


def bare_name(name: str) -> str:
    return split_column_name(name)[0].lower().replace(" ", "_")
