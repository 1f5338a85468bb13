"""Esri ASCII grids: rows of cells from the north. A cell's value stands at its centre."""

from collections.abc import Iterator

from rsf.errors import DataError, warn
from rsf.formats.grids.nodes import (
    Nodes,
    numbers,
    require_count,
    shape_from,
    spelled,
    without_codes,
    wrapped,
)

KEYS = "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value".split()  # noqa: SIM905
_SPELLINGS = {"xllcentre": "xllcenter", "yllcentre": "yllcenter", "nodata": "nodata_value"}
_SPELLINGS |= {"xcellsize": "dx", "ycellsize": "dy", "xdim": "dx", "ydim": "dy"}
_UNDEFINED = -9999


def read_text(text: str, name: str) -> Nodes:
    words, header, start = text.split(), {}, 0
    while (
        start + 1 < len(words) and (key := _SPELLINGS.get(low := words[start].lower(), low)) in KEYS
    ):
        header[key], start = words[start + 1], start + 2

    def setting(*keys: str) -> float:
        if not (given := [header[key] for key in keys if key in header]):
            raise DataError(f"{name}: its header lacks {' or '.join(keys)}")
        return float(numbers(given, name)[0])

    shape = shape_from(setting("ncols"), setting("nrows"), name)
    steps = [setting(f"d{axis}", "cellsize") for axis in "xy"]
    if not min(steps) > 0:
        raise DataError(f"{name}: its cellsize must be above zero")
    origin = [
        setting(f"{axis}llcenter", f"{axis}llcorner") + step / 2 * (f"{axis}llcenter" not in header)
        for axis, step in zip("xy", steps, strict=True)
    ]
    # The format's own default holds where no code is given, and any word may be the code.
    code = header.get("nodata_value", str(_UNDEFINED))
    codes = [] if code.isalpha() or code == "*" else numbers([code], name).tolist()
    values = numbers(["nan" if word == code else word for word in words[start:]], name)
    require_count(len(values), shape, name)
    return Nodes.plain(without_codes(values, *codes).reshape(shape)[::-1], origin, steps)


def text_lines(nodes: Nodes) -> Iterator[str]:
    (dx, dy), corner = nodes.spacings, nodes.origin - nodes.spacings / 2
    header = dict(zip(KEYS, [*nodes.counts, *corner], strict=False))
    if abs(dx - dy) * nodes.counts[1] <= 1e-4 * dx:
        header["cellsize"] = dx
    else:
        warn("the cells are not square: GDAL and QGIS read their dx and dy, but ArcGIS does not")
        header |= {"dx": dx, "dy": dy}
    header["NODATA_value"] = code = nodes.free_code(_UNDEFINED)
    yield from (f"{key} {spelled([value])}" for key, value in header.items())
    yield from wrapped(nodes.filled(code)[::-1], nodes.counts[0])
