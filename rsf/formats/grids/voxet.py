"""GOCAD voxets: a header of text, and a big-endian file for each property, with axis U fastest.

The first node lies at AXIS_O + AXIS_MIN * (AXIS_U, AXIS_V, AXIS_W), and the last likewise at AXIS_MAX.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rsf.axis import Axis
from rsf.cube import Cube
from rsf.errors import DataError, ParameterError, warn
from rsf.formats.gocad import quoted_words
from rsf.formats.grids.nodes import (
    ALIGNED,
    Nodes,
    nodes_of,
    numbers,
    require_count,
    rising,
    spelled,
    without_codes,
)
from rsf.memory import require_memory
from rsf.placement import axis_role, map_axes
from rsf.quantities import sense_of
from rsf.units import base_unit, convert_axis, unit_factor

_UNDEFINED = -99999
Settings = dict[str, list[str]]


class Voxet:
    """A header, and the one of its properties that `key` names or numbers."""

    def __init__(self, text: str, name: str, key: str | None) -> None:
        self.name = name
        self._grid: Settings = {}
        self._system: Settings = {}
        properties = self._parse(text)
        titles = {
            number: " ".join(each.get("PROPERTY", [number])) for number, each in properties.items()
        }
        if not titles:
            raise DataError(f"{name} is a voxet without any property")
        named = [
            number for number, title in titles.items() if title.lower() == (key or title).lower()
        ]
        chosen = named or [number for number in titles if number == key]
        if len(chosen) != 1:
            raise ParameterError(f"{name} holds {', '.join(titles.values())}; choose one with key=")
        self._title, self._property = titles[chosen[0]], properties[chosen[0]]
        self._column = list(properties).index(chosen[0]), len(properties)

    def _parse(self, text: str) -> dict[str, Settings]:
        objects = re.split(r"(?im)^\s*GOCAD\s+Voxet\b.*", text)
        if len(objects) != 2:
            raise DataError(f"{self.name} holds {len(objects) - 1} voxets; export one to a file")
        # A group states the coordinate system for its members.
        header, *inline = re.split(r"(?m)^\s*DATA\b", "".join(objects), maxsplit=1)
        self._inline = re.split(r"(?m)^\s*END\b", inline[0])[0].split() if inline else None
        properties: dict[str, Settings] = {}
        section = self._grid
        for line in re.sub(r"\{[^{}]*\}", "", header).splitlines():
            key, *words = quoted_words(line) or [""]
            if (key := key.upper()).endswith("ORIGINAL_COORDINATE_SYSTEM"):
                section = self._grid if key.startswith("END") else self._system
            elif (key == "PROPERTY" or key.startswith("PROP_")) and words[1:]:
                properties.setdefault(words[0], {})[key] = words[1:]
            else:
                section[key] = words
        return properties

    def _vector(self, key: str, default: float | None = None) -> np.ndarray:
        if key not in self._grid and default is not None:
            return np.full(3, default)
        found = numbers(self._grid.get(key, []), self.name)
        if len(found) != 3 or not np.isfinite(found).all():
            raise DataError(f"{self.name} needs three numbers after {key}")
        return found

    def _said(self, key: str, default: str = "") -> str:
        return " ".join(self._property.get(f"PROP_{key}", [default]))

    @property
    def data_path(self) -> str | None:
        """The property's file. It is sought beside the header, wherever it was when it was written."""
        if not (file := self._said("FILE")):
            return None
        return os.path.join(os.path.dirname(self.name), re.split(r"[/\\]", file)[-1])

    def _values(self, shape: tuple[int, ...]) -> np.ndarray:
        if (path := self.data_path) is None:
            if self._inline is None:
                raise DataError(
                    f"{self.name} has no PROP_FILE for {self._title}; export it as binary"
                )
            column, count = self._column
            require_count(len(self._inline), (*shape, count)[: 3 + (count > 1)], self.name)
            return numbers(self._inline[column::count], self.name)
        size, kind = self._said("ESIZE", "4"), self._said("ETYPE", "IEEE").upper()
        form, storage = self._said("FORMAT", "RAW").upper(), self._said("STORAGE_TYPE").upper()
        if form != "RAW" or size not in ("1", "2", "4", "8") or "RGB" in storage:
            cure = "ReadSegy reads its file" if form == "SEGY" else "export it as raw floats"
            raise DataError(
                f"{self.name}: {self._title} is {storage or form} of {size} bytes; {cure}"
            )
        signed = self._said("SIGNED", "1" if size == "2" else "0") != "0"
        letter = "f" if size in "48" and kind != "IBM" else "ui"[signed and kind != "IBM"]
        if not os.path.isfile(path):
            raise DataError(f"{self.name} keeps {self._title} in {path}, which is missing")
        offset = self._said("OFFSET", "0")
        if not offset.isdecimal() or (kind == "IBM" and size != "4"):
            raise DataError(
                f"{self.name}: the PROP_OFFSET or PROP_ESIZE of {self._title} is damaged"
            )
        count = max(os.path.getsize(path) - int(offset), 0) // int(size)
        require_count(count, shape, path)
        require_memory(count * (int(size) + 12), f"the voxet {self.name}")
        values = np.fromfile(path, f">{letter}{size}", count, offset=int(offset))
        if kind == "IBM":
            exponents = 4 * ((values >> 24 & 127).astype(np.int32) - 64) - 24
            return np.asarray(
                np.ldexp(values & 0xFFFFFF, exponents) * np.where(values >> 31, -1, 1)
            )
        return values

    def cube(self) -> Cube:
        """On rising axes, in the file's order."""
        counts = self._vector("AXIS_N")
        if (counts < 1).any() or (counts % 1).any():
            raise DataError(f"{self.name}: AXIS_N must be whole numbers, 1 or more")
        if any(kind.lower() != "even" for kind in self._grid.get("AXIS_TYPE", ())):
            raise DataError(f"{self.name} has an unevenly spaced axis; resample it before export")
        origin, steps, label, unit = self._in_space(counts)
        # Single precision leaves a trace of tilt in many headers.
        shares = np.abs(steps[:, 2]) / np.linalg.norm(steps, axis=1).clip(1e-300)
        *level, upright = np.argsort(shares, kind="stable").tolist()
        if shares[level].max() > 1e-5 or shares[upright] < 1 - 1e-9:
            raise DataError(
                f"{self.name} is tilted, or has an axis of no length; one must be vertical"
            )
        level.sort()
        if abs(steps[level[0], 0]) <= ALIGNED * abs(steps[level[0], 1]):
            level.reverse()
        codes = numbers(self._property.get("PROP_NO_DATA_VALUE", []), self.name)
        shape = tuple(map(int, counts[::-1]))
        values = without_codes(self._values(shape), *codes).reshape(shape)
        order = [2 - k for k in (level[1], level[0], upright)]
        vertical = Axis(int(counts[upright]), origin[2], steps[upright, 2], label, unit)
        vertical, values = rising(vertical, values.transpose(order), 2)
        axes, values, attributes = Nodes(values, origin[:2], steps[level, :2]).placed(self.name)
        found = dict(zip((*level, upright), (*axes, vertical), strict=True))
        unit = self._said("UNIT") or self._said("ORIGINAL_UNIT")
        attributes["label"] = self._title
        attributes |= {"unit": unit} if unit.lower() not in ("", "none", "unitless") else {}
        return Cube(
            values.transpose(np.argsort(order)), tuple(found[k] for k in range(3)), attributes
        )

    def _in_space(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, str, str]:
        """The first node and the three steps, in metres or seconds; and the vertical's label and unit."""
        units = self._system.get("AXIS_UNIT", ["m"] * 3)
        positive = "".join((self._grid | self._system).get("ZPOSITIVE", [])).lower()
        if len(units) != 3 or positive not in ("", "depth", "elevation"):
            raise DataError(f"{self.name} needs three units, and a ZPOSITIVE of Depth or Elevation")
        unit = "s" if base_unit(units[2]) == "s" else "m"
        targets = zip(units, ("m", "m", unit), strict=True)
        factors = np.array([unit_factor(*pair, f"AXIS_UNIT in {self.name}") for pair in targets])
        factors[2] *= -1 if (unit, positive) == ("s", "elevation") else 1
        vectors = np.array([self._vector(f"AXIS_{letter}") for letter in "UVW"]) * factors
        low, high = self._vector("AXIS_MIN", 0.0), self._vector("AXIS_MAX", 1.0)
        shares = np.where(counts > 1, (high - low) / np.maximum(counts - 1, 1), 1)
        if "AXIS_MAX" not in self._grid and "AXIS_D" in self._grid:
            shares = self._vector("AXIS_D")
        origin = self._vector("AXIS_O") * factors + low @ vectors
        return origin, vectors * shares[:, None], "t" if unit == "s" else positive or "z", unit


def encode_voxet(cube: Cube, data_name: str) -> tuple[Iterator[str], Iterator[bytes]]:
    """The header's lines, and the property's file."""
    first, second = map_axes(cube.axes, "the cube")
    rest = [k for k, axis in enumerate(cube.axes) if k not in (first, second) and axis.n > 1]
    rest = rest or [k for k, axis in enumerate(cube.axes) if axis_role(axis) in ("z", "t")]
    if len(rest) != 1 or axis_role(cube.axes[rest[0]]) not in ("z", "t"):
        raise DataError(
            "a voxet needs x, y and one axis of depth, elevation or time; Window the cube"
        )
    data = np.moveaxis(cube.data.T, (second, first, rest[0]), (0, 1, 2))
    sense = sense_of(cube.axes[rest[0]].label)
    vertical = convert_axis(
        cube.axes[rest[0]], "s" if sense == "time" else "m", "the vertical axis"
    )
    if sense == "time":
        vertical = replace(vertical, o=1e3 * vertical.o, d=1e3 * vertical.d, unit="ms")
    elif not sense:
        warn("the vertical axis is labelled z, and is written as depth; else label it elevation")
    vertical, data = rising(vertical, data.reshape(data.shape[:3]), 2)
    nodes = nodes_of(data, cube.axes[first], cube.axes[second])
    code = nodes.free_code(_UNDEFINED)
    levels = (replace(nodes, values=level) for level in np.moveaxis(nodes.values, 2, 0))
    blocks = (level.filled(code).astype(">f4").tobytes() for level in levels)
    return _header(cube, nodes, vertical, data_name, code), blocks


def _header(cube: Cube, nodes: Nodes, vertical: Axis, data_name: str, code: float) -> Iterator[str]:
    def plain(key: str, default: str) -> str:
        return re.sub(r'["{}\x00-\x1f]', " ", cube.attributes.get(key, "")).strip() or default

    counts = np.array([*nodes.counts, vertical.n])
    steps = np.array([[*nodes.steps[0], 0], [*nodes.steps[1], 0], [0, 0, vertical.d]])
    yield from ("GOCAD Voxet 1", "HEADER {", f"name: {plain('title', 'voxet')}", "}")
    yield from ("GOCAD_ORIGINAL_COORDINATE_SYSTEM", "NAME Default", 'AXIS_NAME "X" "Y" "Z"')
    yield f'AXIS_UNIT "m" "m" "{vertical.unit}"'
    yield f"ZPOSITIVE {'Elevation' if sense_of(vertical.label) == 'elevation' else 'Depth'}"
    yield "END_ORIGINAL_COORDINATE_SYSTEM"
    yield f"AXIS_O {spelled([*nodes.origin, vertical.o])}"
    for letter, step, count in zip("UVW", steps, counts, strict=True):
        yield f"AXIS_{letter} {spelled(step * max(count - 1, 1))}"
    yield from ("AXIS_MIN 0 0 0", "AXIS_MAX 1 1 1", f"AXIS_N {spelled(counts.tolist())}")
    yield from ("AXIS_TYPE even even even", f'PROPERTY 1 "{plain("label", "values")}"')
    yield f'PROP_UNIT 1 "{plain("unit", "none")}"'
    yield f"PROP_NO_DATA_VALUE 1 {spelled([code])}"
    yield from ("PROP_ESIZE 1 4", "PROP_ETYPE 1 IEEE", "PROP_FORMAT 1 RAW", "PROP_OFFSET 1 0")
    yield f'PROP_FILE 1 "{data_name}"' if " " in data_name else f"PROP_FILE 1 {data_name}"
    yield "END"
