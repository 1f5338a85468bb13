"""Cubes to and from other programs' arrays: NumPy, raw binary, text matrices, GSLIB grids, VTK, CSV."""

import io
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from rsf.axis import Axis, Geometry, shape_of, size_of, with_rank
from rsf.cube import Cube, Stream
from rsf.errors import DataError, ParameterError, warn
from rsf.formats.tables.numbers import is_missing
from rsf.formats.tables.table import Table, format_table
from rsf.grid import Grid
from rsf.placement import Placement, map_axes
from rsf.quantities import role_of
from rsf.units import convert_axis

_VTK_START = ("# vtk DataFile Version 3.0", "SIGMA", "BINARY")


def as_samples(data: np.ndarray, axes: Geometry | None, name: str) -> Stream:
    """An array as float32 (or complex) samples, on `axes` if it has their shape."""
    if data.dtype.kind not in "biufc" or not data.size:
        raise DataError(f"{name} holds no numbers, but {data.size} of {data.dtype}")
    if axes is not None:
        long = tuple(n for n in shape_of(axes) if n > 1)
        if np.squeeze(data).shape != long and data.shape != (size_of(axes),):
            raise DataError(
                f"{name} has the shape {data.shape}, but the geometry needs {shape_of(axes)}; axis 1 is last"
            )
        data = data.reshape(shape_of(axes))
    kind = np.complex64 if data.dtype.kind == "c" else np.float32
    return replace(Cube(data, axes or ()).stream(), dtype=np.dtype(kind), read_range=None)


def read_numpy(path: str, key: str | None, axes: Geometry | None) -> Stream:
    """An array of a .npy or .npz file. Pickled objects are refused."""
    with open(path, "rb") as file:
        if not file.read(6).startswith((b"\x93NUMPY", b"PK")):
            raise DataError(f"{path} is not a .npy or .npz file")
    try:
        data = np.load(path, mmap_mode="r", allow_pickle=False)
        if not isinstance(data, np.ndarray):
            if len(data.files) != 1 if key is None else key not in data.files:
                raise ParameterError(f"{path} holds {', '.join(data.files)}; choose one with key=")
            data = np.asarray(data[key or data.files[0]])
    except ParameterError:
        raise
    except Exception as error:
        raise DataError(f"{path} is cut, or holds no plain array: {error}") from error
    return as_samples(data, axes, path)


def read_binary(path: str, axes: Geometry, dtype: str, endian: str, skip: int) -> Stream:
    """Raw samples that fill `axes` exactly, after `skip` bytes."""
    kind = np.dtype(dtype).newbyteorder(">" if endian == "big" else "<")
    found, needed = os.path.getsize(path) - skip, size_of(axes) * kind.itemsize
    if found != needed or skip < 0:
        raise DataError(
            f"{path} holds {found} bytes, but {size_of(axes)} samples of {dtype} need {needed}"
        )
    return as_samples(np.memmap(path, kind, "r", skip), axes, path)


def matrix_of(table: Table, axes: Geometry | None, skipped: int = 0) -> Stream:
    """A table's rows as traces, without its first `skipped` columns."""
    columns = table.numeric_columns
    if columns and not table._chosen:
        # A column of gaps keeps its place, or the samples after it would move.
        others = set(range(len(table.names))) - set(columns)
        gaps = [k for k in others if all(map(is_missing, table.text(k)))]
        kept = [k for k in gaps if any(table.text(k)) or columns[0] < k < columns[-1]]
        columns = sorted(columns + kept)
    columns = columns[skipped:]
    if not columns or skipped < 0:
        raise ParameterError(f"{table.path} has {len(table.numeric_columns)} columns to skip from")
    if table._layout.parts:
        warn(f"{table.path}: the rows that end its lines are left out; :marker=none keeps them")
    return as_samples(np.column_stack([table.numbers(k) for k in columns]), axes, table.path)


def gslib_grid(table: Table, column: str | None, axes: Geometry | None) -> Stream:
    """One column of a grid in GSLIB's order, x fastest; repeats of the grid are realisations."""
    if column is None and len(table.numeric_columns) > 1:
        raise ParameterError(
            f"{table.path} has the columns {', '.join(table.names)}; choose one with column="
        )
    values = table.numbers(table.numeric_columns[0] if column is None else column)
    if axes is None:
        stated = re.search(r"(\d+)\s*[x ]\s*(\d+)\s*[x ]\s*(\d+)((?:\s+\S+){6})?", table.title)
        if stated is None or "0" in stated.groups()[:3]:
            raise ParameterError(f"{table.path} does not state its grid; give geometry=")
        extra = re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", stated[4] or "")
        placing = [float(each) for each in extra] if len(extra) == 6 else [0, 0, 0, 1, 1, 1]
        x, y, z = (Axis(int(stated[k + 1]), placing[k], placing[k + 3], "xyz"[k]) for k in range(3))
        axes = (x, y, z) if z.n > 1 else (x, y)
    repeats, rest = divmod(len(values), size_of(axes))
    if rest or not repeats:
        raise DataError(
            f"{table.path} has {len(values)} rows, but the grid has {size_of(axes)} nodes"
        )
    order = sorted(range(len(axes)), key=lambda k: role_of(axes[k].label) or "xyz"[min(k, 2)])
    data = values.reshape(repeats, *shape_of(tuple(axes[k] for k in order)))
    data = data.transpose(0, *(len(axes) - order.index(k) for k in reversed(range(len(axes)))))
    realisations = (Axis(repeats, label="realisation"),) if repeats > 1 else ()
    return as_samples(data, axes + realisations, table.path)


def write_numpy(file: BinaryIO, cube: Cube | Stream) -> None:
    """A .npy file, whose last axis is axis 1."""
    header = io.BytesIO()
    description = {"descr": cube.dtype.str, "fortran_order": False, "shape": shape_of(cube.axes)}
    np.lib.format.write_array_header_1_0(header, description)
    file.write(header.getvalue())
    file.writelines(block.view(np.uint8).data for block in cube.stream().samples())


def csv_lines(cube: Cube | Stream) -> Iterator[str]:
    """A table with a row for each sample: its coordinates, on the map too if it is turned, then its value."""

    def title(label: str, unit: str) -> str:
        return f"{label} ({unit})" if unit else label

    names = [title(axis.label or f"axis{k + 1}", axis.unit) for k, axis in enumerate(cube.axes)]
    value = title(cube.attributes.get("label", "value"), cube.attributes.get("unit", ""))
    values = [f"{value} real", f"{value} imaginary"] if cube.dtype.kind == "c" else [value]
    placement = Placement.of(cube.axes)
    placement = None if placement and placement.frame.counts_lines else placement
    names += ["x (m)", "y (m)"] if placement else []
    yield format_table(names + values, [], ",")
    texts = [np.array([f"{v:.15g}" for v in axis.coordinates()], object) for axis in cube.axes]
    done = 0
    for batch in cube.stream().panels(0, 1 << 16):
        indices = np.unravel_index(np.arange(done, done + len(batch)), shape_of(cube.axes))[::-1]
        parts = (batch.real, batch.imag) if cube.dtype.kind == "c" else (batch,)
        columns = [text[index] for text, index in zip(texts, indices, strict=True)]
        if placement:
            pairs = zip(cube.axes, indices, strict=True)
            places = placement.frame.positions({a.label: a.o + a.d * index for a, index in pairs})
            columns += list(places.T.round(4).astype(str))
        columns += [part.astype(str) for part in parts]
        yield "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))
        done += len(batch)


def write_vtk(file: BinaryIO, cube: Cube) -> None:
    """A legacy VTK image. A model's axes go to x, y and z; other cubes keep their order."""
    axes = with_rank(cube.axes, 3, "the cube")
    data = cube.data.reshape(shape_of(axes)).T
    if cube.dtype.kind == "c":
        raise DataError("the samples are complex; Math can take their abs, real or imag")
    if sum(axis.spans_map for axis in cube.axes) == 2:
        return _write_turned_vtk(file, cube)
    if all(role_of(axis.label) in ("x", "y", "z") for axis in cube.axes) and len(cube.axes) > 1:
        grid = Grid.of(cube.axes, len(cube.axes), "the cube")
        gap = 1 if "z" in [role_of(axis.label) for axis in cube.axes] else 2
        axes, data = grid.axes, grid.from_file(cube.data)
        if len(axes) == 2:
            axes, data = (*axes[:gap], Axis(1), *axes[gap:]), np.expand_dims(data, gap)
    lines = [*_VTK_START, "DATASET STRUCTURED_POINTS"]
    for key, field in (("DIMENSIONS", "n"), ("ORIGIN", "o"), ("SPACING", "d")):
        lines.append(" ".join([key, *(repr(getattr(axis, field)) for axis in axes)]))
    _write_vtk_values(file, lines, cube, data)


def _write_turned_vtk(file: BinaryIO, cube: Cube) -> None:
    """A legacy image cannot be turned, so each node is given its place."""
    axes = with_rank(cube.axes, 3, "the cube")
    order = [*map_axes(axes, "the cube")]
    order += [k for k in range(3) if k not in order]
    first, second, vertical = (axes[k] for k in order)
    if role_of(vertical.label) == "z":
        vertical = convert_axis(vertical, "m", "the vertical axis")
    assert first.frame
    numbers = {first.label: first.coordinates(), second.label: second.coordinates()[:, None]}
    places = first.frame.positions(numbers)
    lines = [
        *_VTK_START,
        "DATASET STRUCTURED_GRID",
        f"DIMENSIONS {first.n} {second.n} {vertical.n}",
    ]
    file.write("\n".join([*lines, f"POINTS {cube.data.size} double\n"]).encode())
    for level in vertical.coordinates():
        file.write(np.insert(places, 2, level, axis=-1).astype(">f8").tobytes())
    _write_vtk_values(file, [""], cube, cube.data.reshape(shape_of(axes)).T.transpose(order))


def _write_vtk_values(file: BinaryIO, lines: list[str], cube: Cube, data: np.ndarray) -> None:
    name = re.sub(r"[^A-Za-z0-9_]", "_", cube.attributes.get("label", "")) or "values"
    lines += [f"POINT_DATA {data.size}", f"SCALARS {name[:200]} float 1", "LOOKUP_TABLE default"]
    file.write("\n".join(lines).encode() + b"\n")
    file.writelines(block.astype(">f4").tobytes() for block in Cube(data.T).stream().samples())
    file.write(b"\n")
