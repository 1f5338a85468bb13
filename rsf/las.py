"""Well logs in LAS files, through lasio."""

import io
import os
import re
from dataclasses import dataclass

import numpy as np

from rsf.atomic import FilePath
from rsf.errors import DataError, warn
from rsf.memory import require_memory
from rsf.text import decode_text
from rsf.units import unit_factor


@dataclass(frozen=True)
class Curve:
    """A log, NaN where null. A repeated name is numbered, as `DT:1` and `DT:2`."""

    name: str
    unit: str
    values: np.ndarray


def read_las(path: FilePath, depth_unit: str | None = None) -> list[Curve]:
    """The curves, depth first and in metres. `depth_unit` overrides the file's."""
    import logging

    import lasio

    name = os.fspath(path)
    with open(name, "rb") as file:
        start = decode_text(file.read(1 << 16).ljust(4), name)
        if not re.search(r"^\s*~[VWC]", start, re.MULTILINE | re.IGNORECASE):
            raise DataError(f"{name} is not a LAS file: it has no ~Version or ~Curve section")
        require_memory(20 * os.fstat(file.fileno()).st_size, name)
        file.seek(0)
        text = decode_text(file.read(), name)
    log = io.StringIO()
    complaints = logging.StreamHandler(log)
    logger = logging.getLogger("lasio")
    logger.addHandler(complaints)
    try:
        las = lasio.read(
            io.StringIO(text), mnemonic_case="preserve", null_policy="none", engine="normal"
        )
    except Exception as error:
        raise DataError(
            f"{name} is cut or damaged: {str(error).strip().splitlines()[-1][:150]}"
        ) from error
    finally:
        logger.removeHandler(complaints)
    curves = [Curve(curve.mnemonic, curve.unit, np.array(curve.data)) for curve in las.curves]
    if not curves or not len(curves[0].values) or curves[0].values.dtype.kind != "f":
        raise DataError(f"{name} has no rows that start with a depth")
    well = {item.mnemonic.upper(): item for item in las.well}
    wrapped = any(
        item.mnemonic.upper() == "WRAP" and str(item.value).upper() == "YES" for item in las.version
    )
    _require_whole_rows(text, name, len(curves), wrapped, log.getvalue())
    null = well["NULL"].value if "NULL" in well else None
    for curve in curves[1:]:
        # Only the declared null, and never in depth, where -999.25 can be real.
        if curve.values.dtype.kind == "f" and isinstance(null, float | int | np.number):
            curve.values[curve.values == null] = np.nan
    index = curves[0]
    stop = well["STOP"].value if "STOP" in well else None
    if (
        isinstance(stop, float | np.number)
        and len(index.values) > 1
        and abs(stop - index.values[-1]) > 2 * np.abs(np.diff(index.values)).max()
    ):
        warn(f"{name} ends at {index.values[-1]:g}, but says it stops at {stop:g}; it may be cut")
    unit = depth_unit or index.unit or (well["STRT"].unit if "STRT" in well else "")
    try:
        factor = (
            0.00254
            if re.fullmatch(r"0?\.?1\s*in(ch)?", unit.lower())
            else unit_factor(unit, "m", "depth")
        )
    except DataError as error:
        raise DataError(f"{name}: {error}, as depthunit=") from error
    if factor != 1:
        warn(f"{name}: depth is converted from {unit} to metres")
    return [Curve(index.name, "m", index.values * factor), *curves[1:]]


def find_curve(curves: list[Curve], names: list[str], file: str) -> Curve:
    """The first of these names that a curve has, in any case."""
    for name in names:
        for curve in curves:
            if curve.name.lower() == name.lower():
                return curve
    raise DataError(
        f"{file} has no curve {' or '.join(names[:3])}; it has {', '.join(each.name for each in curves)}"
    )


def _require_whole_rows(text: str, name: str, columns: int, wrapped: bool, complaints: str) -> None:
    """lasio pours all numbers into one array, so short rows would shift curves into each other."""
    if "no data in ~A" in complaints:
        raise DataError(f"{name} has fewer columns than its {columns} curves")
    heading = re.search(r"^\s*~A.*\n", text, re.MULTILINE | re.IGNORECASE)
    if heading is None or wrapped:
        return
    first = text.count("\n", 0, heading.end()) + 1
    for number, line in enumerate(
        text[heading.end() :].partition("\n~")[0].split("\n"), start=first
    ):
        found = len(re.split(r"[\s,]+|(?<=\d)(?=-)", line.strip()))
        if line.strip() and not line.lstrip().startswith("#") and found < columns:
            raise DataError(f"{name}, line {number}: it has {found} values for {columns} curves")
