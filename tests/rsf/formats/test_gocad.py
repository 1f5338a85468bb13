import numpy as np
import pytest

import rsf
from rsf import DataError

GOCAD = """GOCAD TSurf 1
HEADER {name: Top {x}
}
GOCAD_ORIGINAL_COORDINATE_SYSTEM
AXIS_UNIT "m" "m" "ft"
ZPOSITIVE Elevation
END_ORIGINAL_COORDINATE_SYSTEM
PROPERTIES "net gross" normal
NO_DATA_VALUES -99999 -99999
ESIZES 1 2
TFACE
PVRTX 5 0 0 -1000 0.5 1 2 CNXYZ
PVRTX 9 1 0 -1000 -99999 3 4
PVRTX 2 0 1 -2000 0.7 5 6
ATOM 11 9
TRGL 5 11 2
END
GOCAD PLine 1
ILINE
VRTX 1 0 0 0
VRTX 2 1 1 1
ILINE
VRTX 3 2 2 2
VRTX 4 3 3 3
END
"""


@pytest.mark.parametrize("suffix", ["", "ts", "vtp", "vtu", "vtk"])
def test_gocad_objects_are_read_and_survive_each_format(tmp_path, suffix):
    (tmp_path / "a.ts").write_text(GOCAD)
    surface, lines = rsf.read_meshes(tmp_path / "a.ts")
    assert lines.segments.tolist() == [[0, 1], [2, 3]] and surface.positive == "elevation"
    if suffix:
        rsf.write_meshes(tmp_path / f"b.{suffix}", [surface])
        (surface,) = rsf.read_meshes(tmp_path / f"b.{suffix}")
    (corners,) = surface.triangles
    assert np.allclose(surface.points[corners], [[0, 0, -304.8], [1, 0, -304.8], [0, 1, -609.6]])
    assert np.array_equal(
        surface.properties["net gross"][corners], [0.5, np.nan, 0.7], equal_nan=True
    )
    assert surface.properties["normal"][corners[1]].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOCAD[:-4], "is cut"),
        (GOCAD.replace("TRGL 5", "TRGL 6"), "line 16: .* names a vertex"),
        (GOCAD.replace("0 1 -2000 0.7 5 6", "0 1"), "line 14: .* is damaged"),
        ("GOCAD Voxet 1\nEND", "Voxet objects are not read"),
        ("1 2 3", "holds no GOCAD"),
    ],
)
def test_damaged_gocad_files_are_refused(tmp_path, text, message):
    (tmp_path / "a.ts").write_text(text)
    with pytest.raises(DataError, match=message):
        rsf.read_meshes(tmp_path / "a.ts")
