"""What an axis is, by its label, and how its unit becomes metres or seconds."""

import re
from dataclasses import replace

from rsf.axis import Axis
from rsf.errors import DataError

_SPELLINGS = {
    "m": {
        "m meter meters metre metres": 1.0,
        "km kilometer kilometers kilometre kilometres": 1e3,
        "cm": 1e-2,
        "mm": 1e-3,
        "ft f foot feet": 0.3048,
        "kft": 304.8,
    },
    "s": {
        "s sec secs second seconds": 1.0,
        "ms msec millisecond milliseconds": 1e-3,
        "us usec µs μs": 1e-6,
    },
    "s/m": {
        "s/m": 1.0,
        "us/m usec/m µs/m μs/m": 1e-6,
        "us/ft us/f usec/ft usec/f uspf µs/ft μs/ft": 1e-6 / 0.3048,
    },
    "kg/m3": {"kg/m3 k/m3 k/m kg/m^3 kg/m³": 1.0, "g/cm3 g/cc g/c3 gm/cc g/cm^3 g/cm³": 1e3},
    "m/s": {
        "m/s m/sec mps": 1.0,
        "km/s km/sec m/ms": 1e3,
        "ft/s ft/sec f/s fps": 0.3048,
        "kft/s": 304.8,
    },
}
_FACTORS = {
    target: {name: factor for names, factor in table.items() for name in names.split()}
    for target, table in _SPELLINGS.items()
}
_ROLES = {
    **dict.fromkeys(["x", "distance", "lateral", "east", "easting"], "x"),
    **dict.fromkeys(["y", "north", "northing"], "y"),
    **dict.fromkeys(["z", "depth", "elevation"], "z"),
    **dict.fromkeys(["t", "time", "twt", "two way time", "two-way time"], "t"),
}


def split_label(label: str) -> tuple[str, str]:
    """A name and the unit that follows it in brackets, as in `Depth (km)`."""
    match = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", label.strip())
    return (match[1], match[2].strip()) if match else (label.strip(), "")


def role_of(label: str) -> str:
    """`x`, `y`, `z` or `t` as the label says; empty when it says none of them."""
    return _ROLES.get(split_label(label)[0].lower(), "")


def unit_factor(unit: str, target: str, name: str) -> float:
    """What turns a quantity in `unit` into `target`. No unit means `target` already."""
    factors = _FACTORS[target]
    spelling = unit.strip().lower() or target
    if spelling not in factors:
        known = ", ".join(names.split()[0] for names in _SPELLINGS[target])
        raise DataError(f'{name} is in "{unit}", which does not convert to {target}; use {known}')
    return factors[spelling]


def factor_between(unit: str, target: str, name: str) -> float:
    """What turns a quantity in `unit` into `target`, which may be any unit. No unit means `target`."""
    given, wanted = unit.strip().lower(), target.strip().lower()
    if given in ("", wanted):
        return 1.0
    for factors in _FACTORS.values():
        if given in factors and wanted in factors:
            return factors[given] / factors[wanted]
    raise DataError(f'{name} is in "{unit}", which does not convert to "{target}"')


def convert_axis(axis: Axis, target: str, name: str) -> Axis:
    """The axis in `target` units, `m` or `s`."""
    label, bracketed = split_label(axis.label)
    factor = unit_factor(axis.unit or bracketed, target, name)
    return replace(axis, o=axis.o * factor, d=axis.d * factor, label=label, unit=target)


def split_column_name(name: str) -> tuple[str, str]:
    """A table column's name and its unit, as in `x (km)`, `x [km]` or `x_km`."""
    bare, unit = split_label(name)
    if (
        not unit
        and (spelled := re.fullmatch(r"(.+?)\s+in\s+(\w+)", bare))
        and spelled[2].lower() in _FACTORS["m"]
    ):
        return spelled[1], spelled[2]
    head, _, tail = re.sub("[ /]", "_", bare).rpartition("_")
    if not unit and head and any(tail.lower() in _FACTORS[target] for target in ("m", "s")):
        return bare[: len(head)], tail
    return bare, unit


def column_role(name: str) -> str:
    """The coordinate in a table column: as `role_of`, but `z?` for a guess such as `Source_Z`."""
    bare = split_column_name(name)[0].lower()
    # An elevation is never taken for a depth unless the user chooses that column.
    if "elevation" in bare:
        return ""
    if role := role_of(bare):
        return role
    short = re.fullmatch(
        r"(?:[srg]|utm|src|rec)([xyz])|([xyz])(?:[sr]|coord\w*|pos\w*|loc\w*)", bare
    )
    words = [short[1] or short[2]] if short else re.split(r"[\W_]+", bare.replace("tvd", "depth "))
    roles = {role_of(word) for word in words} - {""}
    return f"{roles.pop()}?" if len(roles) == 1 and len(words) <= 3 else ""
