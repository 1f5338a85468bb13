"""The original SIGMA's spelling of names and keys, which comes down to ours before anything runs.

The build reads this file too, for the executables' names, so it imports nothing of SIGMA's at its top.
"""

import os
import re

# The original tells its interpolators with orientations (O) from those with gradients (G).
_LETTERED = re.compile(r"(3dFDSIS\d+A8)[OG](System(?:_cpu|_gpu)?)")
# Each key's own name here, and the columns that are read after the coordinates: one, or a vector's.
_TABLES = {"val": ("values", False), "orient": ("tangents", True), "grad": ("gradients", True)}


def executables(command: str) -> list[str]:
    """The further names of one of our commands."""
    lettered = [command.replace("System", f"{letter}System") for letter in "OG"]
    lettered = [name for name in lettered if _LETTERED.fullmatch(name)]
    return [*lettered, *(f"S2Go_{name}" for name in (command, *lettered))]


def own_name(name: str) -> str:
    """Our name for a command."""
    name = name.removeprefix("S2Go_")
    return "".join(match.groups()) if (match := _LETTERED.fullmatch(name)) else name


def is_input_key(command: str, key: str) -> bool:
    """Whether this key names the file that we take on stdin."""
    return key == "geom" and "FDSIS" in command


def own_setting(command: str, key: str, text: str) -> tuple[str, str]:
    """Our key and value. The original reads columns by place, and ignores any further ones."""
    if key not in _TABLES or "FDSIS" not in command:
        return key, text
    (own, vector), dimensions = _TABLES[key], int(command[0])
    count = dimensions + (dimensions if vector else 1)
    return own, ",".join(_first_columns(path, count) for path in text.split(","))


def _first_columns(path: str, count: int) -> str:
    from rsf.formats.tables.table import read_table, split_table_path

    name, suffixes = split_table_path(os.path.expanduser(path))
    if not name or any("=" not in suffix for suffix in suffixes):
        return path
    # A header outranks places. A pipe cannot be read twice, and is taken to have none.
    if os.path.isfile(name):
        names = read_table(":".join([name, *suffixes])).names
        if len(names) <= count or names[0] != "column1":
            return path
    return ":".join([path, *map(str, range(1, count + 1))])
