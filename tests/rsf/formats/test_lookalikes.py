import gzip
import struct

import pytest

from rsf import DataError


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("# a cube\nGOCAD Voxet 1\nAXIS_O 0 0 0\nEND", "Voxet"),
        ("GOCAD SGrid 1\nAXIS_N 2 2 2\nEND", "SGrid"),
        ("-996 2 25 25\n0 25 0 25\n2 0 0 0\n0 0 0 0 0 0 0\n1 2 3 4\n", "an Irap grid"),
        (struct.pack(">3i", 32, -996, 2), "an Irap binary grid"),
        ("! made\n@map HEADER, GRID, 5\n15, 1e30, , 4, 1\n@\n1 2 3", "a ZMAP grid"),
        ("# log\n~Version\nVERS. 2.0 :\n~A\n1 2\n3 4", "a LAS file.*ReadLas"),
        ("DSAA\n2 2\n0 1\n0 1\n1 4\n1 2\n3 4", "a Surfer grid"),
        ("NCOLS 2\nNROWS 2\n1 2\n3 4", "an Esri ASCII grid"),
        ("FSASCI 0 1 COMPUTED 0 1e30\n1 2 3", "a CPS-3 file"),
        ("# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\n0 0 0", "a mesh"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "a workbook"),
        (gzip.compress(b"1 2", mtime=0), "compressed"),
        ("C 1 CLIENT".encode("cp500"), "a SEG-Y file"),
    ],
)
def test_other_formats_are_named(table, text, kind):
    with pytest.raises(DataError, match=kind):
        table(text)
