"""Mesh files: GOCAD's, and through PyVista those of VTK and its like."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rsf.atomic import FilePath, replacing
from rsf.errors import DataError, ParameterError, warn
from rsf.formats.gocad import format_gocad, parse_gocad
from rsf.mesh import Mesh, merge_meshes
from rsf.text import decode_text
from rsf.units import base_unit
from rsf.vertical import OPPOSITE

GOCAD_SUFFIXES = (".ts", ".tsurf", ".pl", ".pline", ".vs", ".vset", ".mx", ".gocad")
_WRITTEN_SUFFIXES = (".vtk", ".vtp", ".vtu", ".ply", ".stl", ".obj")
# Listed, since PyVista would also unpickle a file, and so run whatever it holds.
VTK_SUFFIXES = (*_WRITTEN_SUFFIXES, ".vts", ".vtr", ".vti", ".vtm", ".byu", ".facet", ".tri")
# VTK's own formats carry these as field data; PLY, STL and OBJ have no place for them.
_SAID = ("positive", "time_unit")


def _suffix(path: FilePath) -> str:
    return os.path.splitext(path)[1].lower()


def is_mesh_file(path: FilePath) -> bool:
    """Whether the name is that of a mesh file."""
    return _suffix(path) in GOCAD_SUFFIXES + VTK_SUFFIXES


def read_meshes(path: FilePath) -> list[Mesh]:
    """The objects in a mesh file. Polygons become triangles, and solids their outer surface."""
    name = os.fspath(path)
    with open(name, "rb") as file:
        if _suffix(name) not in VTK_SUFFIXES:
            return parse_gocad(decode_text(file.read(), name), name)
    import pyvista

    with vtk_errors(name):
        dataset: Any = pyvista.read(name)
        several = hasattr(dataset, "n_blocks")
        blocks = dataset.recursive_iterator(skip_none=True) if several else [dataset]
        meshes = [_from_dataset(block, name) for block in blocks if block.n_points]
    if not meshes:
        raise DataError(f"{name} holds no points; it is cut, or not a {_suffix(name)} file")
    return meshes


@contextlib.contextmanager
def vtk_errors(name: str) -> Iterator[None]:
    """Turn what VTK would only log, before returning half a mesh, into an error."""
    from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

    previous, log = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(log)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise DataError(f"{name} cannot be read: {str(error).strip().splitlines()[0]}") from error
    finally:
        vtkOutputWindow.SetInstance(previous)
    if "error" in log.GetOutput().lower():
        reason = log.GetOutput().strip().splitlines()[1:2] or [""]
        raise DataError(f"{name} is cut or damaged: {reason[0].partition('): ')[2][:120]}")


def _from_dataset(dataset: Any, name: str) -> Mesh:
    import pyvista

    said = {key: str(dataset.field_data[key][0]) for key in _SAID if key in dataset.field_data}
    is_time = base_unit(said.get("time_unit", "s")) == "s"
    if said.get("positive", "depth") not in OPPOSITE or not is_time:
        said = {}
    if not dataset.point_data.keys() and dataset.cell_data.keys():
        dataset = dataset.cell_data_to_point_data()
    if not isinstance(dataset, pyvista.PolyData):
        dataset = dataset.extract_surface(pass_pointid=False, pass_cellid=False, algorithm=None)
    if dataset.n_lines or dataset.n_strips or dataset.faces.size:
        dataset = dataset.triangulate(pass_lines=True)
    properties = {
        key: np.array(values, np.float64)
        for key, values in dataset.point_data.items()
        if values.dtype.kind in "fiub"
    }
    triangles, segments = dataset.faces.reshape(-1, 4)[:, 1:], dataset.lines.reshape(-1, 3)[:, 1:]
    return Mesh(np.array(dataset.points), triangles, segments, properties, name, **said)


def to_dataset(mesh: Mesh) -> Any:
    """The mesh as PyVista's PolyData."""
    import pyvista

    def cells(indices: np.ndarray) -> Any:
        return pyvista.CellArray.from_regular_cells(indices) if len(indices) else None

    dataset = pyvista.PolyData(mesh.points, faces=cells(mesh.triangles), lines=cells(mesh.segments))
    for key, values in mesh.properties.items():
        dataset.point_data[key] = values
    return dataset


def write_meshes(path: FilePath, meshes: Sequence[Mesh]) -> None:
    """Write meshes in the format that the name ends in. Only GOCAD's keeps them apart."""
    with replacing(path) as file:
        file.write(encode_meshes(meshes, _suffix(path)))


def encode_meshes(meshes: Sequence[Mesh], suffix: str) -> bytes:
    """The content of a mesh file with this suffix."""
    if suffix in GOCAD_SUFFIXES:
        return "".join(f"{line}\n" for line in format_gocad(meshes)).encode(errors="replace")
    if suffix not in _WRITTEN_SUFFIXES:
        raise ParameterError(f"a mesh file ends in .ts, .pl, .vs or {', '.join(_WRITTEN_SUFFIXES)}")
    whole = merge_meshes(meshes)
    if whole.time_unit and not suffix.startswith(".vt"):
        warn(f"z is a time in {whole.time_unit}, which a {suffix} file cannot say")
    dataset = to_dataset(whole)
    dataset = dataset.cast_to_unstructured_grid() if suffix == ".vtu" else dataset
    dataset.field_data.update({key: [text] for key in _SAID if (text := getattr(whole, key))})
    return dataset_bytes(dataset, suffix)


def dataset_bytes(dataset: Any, suffix: str) -> bytes:
    import tempfile

    with tempfile.NamedTemporaryFile(suffix=suffix) as scratch:
        dataset.save(scratch.name)
        return scratch.read()
