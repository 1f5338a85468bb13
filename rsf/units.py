"""What an axis is, by its label, and how its unit becomes metres or seconds."""

import re
import unicodedata
from dataclasses import replace

from rsf.axis import Axis
from rsf.errors import DataError

_SPELLINGS = {
    "m": {
        "m meter meters metre metres mtr mtrs": 1.0,
        "km kilometer kilometers kilometre kilometres": 1e3,
        "cm centimeter centimeters centimetre centimetres": 1e-2,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
        "ft f foot feet": 0.3048,
        "kft": 304.8,
        "usft ftus": 1200 / 3937,
    },
    "s": {
        "s sec secs second seconds": 1.0,
        "ms msec msecs millisec millisecond milliseconds": 1e-3,
        "us usec usecs µs μs μsec microsec microsecs microsecond microseconds micros": 1e-6,
    },
    "s/m": {"s/m": 1.0, "us/m uspm usm": 1e-6, "us/ft uspf uspft usf": 1e-6 / 0.3048},
    "kg/m3": {"kg/m3 k/m kgm3": 1.0, "g/cm3 g/c gcc gmcc grcc gcm3 gpcc sg": 1e3},
    "m/s": {"m/s mps": 1.0, "km/s": 1e3, "ft/s fps": 0.3048, "kft/s": 304.8},
}
# Spellings that are no unit at the end of a column's name, or that serve only within a ratio.
_PARTS = {
    "m": {"inch inches": 0.0254, ".1in 0.1in 1in .1inch 0.1inch": 0.00254},
    "kg": {
        "kg k kilogram kilograms": 1.0,
        "g gm gr gms gram grams": 1e-3,
        "t tonne": 1e3,
        "lb lbs lbm": 0.45359237,
    },
    "m3": {"m3": 1.0, "cm3 cc c3 ccm ml": 1e-6, "l dm3": 1e-3, "ft3 f3 cuft": 0.3048**3},
}
_FACTORS = {
    target: {name: factor for names, factor in table.items() for name in names.split()}
    for target, table in _SPELLINGS.items()
}
_UNITS = {
    name: (base, factor)
    for tables in (_SPELLINGS, _PARTS)
    for base, table in tables.items()
    for names, factor in table.items()
    for name in names.split()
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


def _parsed(unit: str) -> tuple[str, float]:
    """The SI unit of the same kind, empty if it is unknown, and the factor that leads to it."""
    spelling = unicodedata.normalize("NFKC", unit).lower().replace("\N{MINUS SIGN}", "-")
    spelling = re.sub(r"[\s_]+per[\s_]+", "/", re.sub(r"\^|\*\*|[()\[\]]", "", spelling))
    # A negative power, as in g.cm-3 or m s-1.
    spelling = re.sub(r"[\s.*·]+([a-z]+)-(?:1|(3))$", r"/\1\2", spelling.strip())
    spelling = re.sub(r"\s", "", spelling).rstrip(".")
    if spelling in _UNITS:
        return _UNITS[spelling]
    above, _, below = spelling.partition("/")
    if above in _UNITS and below in _UNITS:
        base = f"{_UNITS[above][0]}/{_UNITS[below][0]}"
        if base in _SPELLINGS:
            return base, _UNITS[above][1] / _UNITS[below][1]
    return "", 1.0


def base_unit(unit: str) -> str:
    """The SI unit of this one's kind, such as `m`, `s` or `s/m`; empty if it is unknown."""
    base = _parsed(unit)[0]
    return base if base in _SPELLINGS else ""


def unit_factor(unit: str, target: str, name: str) -> float:
    """What turns a quantity in `unit` into `target`. No unit means `target` already."""
    known = ", ".join(names.split()[0] for names in _SPELLINGS[target])
    base, factor = _parsed(unit.strip() or target)
    if base != target:
        raise DataError(f'{name} is in "{unit}", which does not convert to {target}; use {known}')
    return factor


def factor_between(unit: str, target: str, name: str) -> float:
    """What turns a quantity in `unit` into `target`, which may be any unit. No unit means `target`."""
    if unit.strip().lower() in ("", target.strip().lower()):
        return 1.0
    if not base_unit(unit) or base_unit(unit) != base_unit(target):
        raise DataError(f'{name} is in "{unit}", which does not convert to "{target}"')
    return _parsed(unit)[1] / _parsed(target)[1]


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
