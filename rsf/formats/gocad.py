"""GOCAD's text objects: TSurf, PLine and VSet."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from rsf.errors import DataError
from rsf.mesh import Mesh
from rsf.units import base_unit, unit_factor

_KINDS = ("tsurf", "pline", "vset")
_CONTAINERS = ("heterogeneousgroup", "homogeneousgroup", "model3d")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LISTS = ("PROPERTIES", "FIELDS", "ESIZES", "NO_DATA_VALUES", "AXIS_UNIT", "ZPOSITIVE")


def quoted_words(line: str) -> list[str]:
    """A line's words, of which one in quotes may hold spaces."""
    return [(quoted or bare).strip() for quoted, bare in _WORD.findall(line)]


def parse_gocad(text: str, name: str) -> list[Mesh]:
    """Every surface, line and point set in the text of a file called `name`."""
    meshes: list[Mesh] = []
    current: _Object | None = None
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.split()
        if not words or words[0].startswith("#"):
            continue
        try:
            if words[0].upper() == "GOCAD":
                kind = words[1].lower()
                if current is not None:
                    raise DataError("a new object starts before the last one's END")
                if kind not in _KINDS + _CONTAINERS:
                    cure = (
                        "ReadGrid reads it" if kind == "voxet" else "export a TSurf, PLine or VSet"
                    )
                    raise DataError(f"{words[1]} objects are not read as meshes; {cure}")
                current = _Object(kind) if kind in _KINDS else None
            elif current is not None and words[0].upper() == "END":
                meshes.append(current.finish(name))
                current = None
            elif current is not None:
                current.take(line, words)
        except DataError as error:
            raise DataError(f"{name}, line {number}: {error}") from error
        except (ValueError, IndexError, KeyError) as error:
            unknown = isinstance(error, KeyError)
            cause = "names a vertex that was not given" if unknown else "is damaged"
            raise DataError(f"{name}, line {number}: {line.strip()[:60]!r} {cause}") from error
    if current is not None:
        raise DataError(f"{name} is cut: its last object has no END")
    if not meshes:
        raise DataError(f"{name} holds no GOCAD TSurf, PLine or VSet")
    return meshes


class _Object:
    def __init__(self, kind: str) -> None:
        self.kind, self.name, self.block = kind, "", ""
        self.lists: dict[str, list[str]] = {}
        self.rows: list[list[float]] = []
        self.index: dict[int, int] = {}
        self.cells: dict[str, list[list[int]]] = {"TRGL": [], "SEG": []}
        self.line_starts = [0]

    def take(self, line: str, words: list[str]) -> None:
        key = words[0].upper()
        if "{" in line and not self.block:
            self.block, line = key.partition("{")[0], line.partition("{")[2]
        if self.block or key == "HDR":
            setting = re.match(r"\s*(?:HDR\s+)?name\s*:(.*?)\}?\s*$", line)
            if setting and self.block in ("HEADER", ""):
                self.name = setting[1].strip()
            self.block = "" if line.rstrip().endswith("}") else self.block
        elif key in ("VRTX", "PVRTX"):
            point = [float(words[k]) for k in (2, 3, 4)]
            self._add(words[1], point, words[5:] if key == "PVRTX" else None)
        elif key == "ATOM":
            self._add(words[1], self.rows[self.index[int(words[2])]], None)
        elif key == "PATOM":
            self._add(words[1], self.rows[self.index[int(words[2])]][:3], words[3:])
        elif key in self.cells:
            corners = (1, 2, 3) if key == "TRGL" else (1, 2)
            self.cells[key].append([self.index[int(words[k])] for k in corners])
        elif key == "ILINE":
            self.line_starts.append(len(self.rows))
        elif key in _LISTS:
            self.lists[key] = quoted_words(line)[1:]

    def _sizes(self) -> dict[str, int]:
        names = self.lists.get("PROPERTIES") or self.lists.get("FIELDS", [])
        return dict(zip(names, map(int, self.lists.get("ESIZES", ["1"] * len(names))), strict=True))

    def _add(self, identifier: str, row: list[float], values: list[str] | None) -> None:
        count = sum(self._sizes().values())
        if values is not None:
            row = row + [float(values[k]) for k in range(count)]
        self.index[int(identifier)] = len(self.rows)
        self.rows.append(row + [np.nan] * (3 + count - len(row)))

    def finish(self, file: str) -> Mesh:
        sizes = self._sizes()
        rows = np.array(self.rows).reshape(-1, 3 + sum(sizes.values()))
        units = self.lists.get("AXIS_UNIT", ["m"] * 3)
        if len(units) != 3:
            raise DataError(f"AXIS_UNIT has {len(units)} units for three axes")
        # A time axis is kept as it is: it has no length to convert to.
        time_unit = units[2].lower() if base_unit(units[2]) == "s" else ""
        lengths = [*units[:2], "m" if time_unit else units[2]]
        factors = [unit_factor(unit, "m", "AXIS_UNIT") for unit in lengths]
        properties, start = {}, 3
        for k, (key, size) in enumerate(sizes.items()):
            values = rows[:, start : start + size].copy()
            for code in self.lists.get("NO_DATA_VALUES", [])[k : k + 1]:
                values[values == float(code)] = np.nan
            properties[key], start = values[:, 0] if size == 1 else values, start + size
        segments = self.cells["SEG"]
        if self.kind == "pline" and not segments:
            segments = [[k - 1, k] for k in range(len(rows)) if k not in self.line_starts]
        positive = "".join(self.lists.get("ZPOSITIVE", [])).lower()
        if positive not in ("", "depth", "elevation"):
            raise DataError(f"ZPOSITIVE {positive} is neither Depth nor Elevation")
        points, cells = rows[:, :3] * factors, (np.array(self.cells["TRGL"]), np.array(segments))
        return Mesh(points, *cells, properties, self.name or file, positive, time_unit)


def format_gocad(meshes: Sequence[Mesh]) -> Iterator[str]:
    """The lines of a file with one object for each mesh."""

    def plain(text: str) -> str:
        return re.sub(r'["{}\x00-\x1f]', " ", text)

    for mesh in meshes:
        kinds = ("TSurf", "TFACE") if len(mesh.triangles) else ("PLine", "ILINE")
        kind, part = kinds if len(mesh.triangles) or len(mesh.segments) else ("VSet", "SUBVSET")
        yield from (f"GOCAD {kind} 1", "HEADER {", f"name: {plain(mesh.name) or kind}", "}")
        if mesh.sense:
            yield from ("GOCAD_ORIGINAL_COORDINATE_SYSTEM", "NAME Default", "AXIS_NAME X Y Z")
            yield f"AXIS_UNIT m m {mesh.time_unit or 'm'}"
            yield f"ZPOSITIVE {mesh.positive.capitalize() or 'Depth'}"
            yield "END_ORIGINAL_COORDINATE_SYSTEM"
        columns = [values.reshape(len(mesh.points), -1) for values in mesh.properties.values()]
        if columns:
            yield "PROPERTIES " + " ".join(f'"{plain(key)}"' for key in mesh.properties)
            yield "NO_DATA_VALUES" + " -99999" * len(columns)
            yield "ESIZES " + " ".join(str(values.shape[1]) for values in columns)
        yield part
        rows = np.nan_to_num(np.hstack([mesh.points, *columns]), nan=-99999)
        for k, row in enumerate(rows.tolist(), start=1):
            yield f"{'P' * bool(columns)}VRTX {k} {' '.join(map(repr, row))}"
        key, cells = ("TRGL", mesh.triangles) if kind == "TSurf" else ("SEG", mesh.segments)
        yield from (f"{key} {' '.join(map(str, cell))}" for cell in (cells + 1).tolist())
        yield "END"
