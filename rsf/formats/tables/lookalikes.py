"""Files that are not tables, known by how they start, so that none is read as one."""

import re

from rsf.errors import DataError

_AS_CSV = "save the table as CSV"
_AS_POINTS = "export it as points, with x y z on each line"
_BINARY = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a workbook or an archive", _AS_CSV),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "compressed", "unpack it"),
    (rb"\0\0\0\x20\xff\xff\xfc\x1c", "an Irap binary grid", _AS_POINTS),
    (rb"DS[BR]B", "a Surfer grid", _AS_POINTS),
    (rb"II\*\0|MM\0\*", "a TIFF image", _AS_POINTS),
    (rb"\0\0\x27\x0a", "a shapefile", _AS_POINTS),
    (rb"LASF", "a LAS point cloud", _AS_POINTS),
    (rb"roff-(?:bin|asc)", "a ROFF grid", _AS_POINTS),
    (rb"\x93NUMPY", "a NumPy array", "ReadNumpy reads it"),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _AS_CSV),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "an HDF5 or netCDF file", _AS_CSV),
    (rb"PAR1\x15", "a Parquet file", _AS_CSV),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"(?s)\xc3[\x40\xf0]?\xf1\x40|C[ 0]1 .{76}C[ 0]2 ", "a SEG-Y file", "ReadSegy reads it"),
)
# Each is matched at the first line that is not a comment.
_TEXT = (
    (r"~[VWC]", "a LAS file", "ReadLas turns it into a table"),
    (r"-996\s+\d+\s(?:\s*\S+\s){10}\s*(?:0\s+){7}", "an Irap grid", _AS_POINTS),
    (r"@.*,\s*GRID\b", "a ZMAP grid", _AS_POINTS),
    (r"@.*,\s*(?:POINT|DATA|VERT|FALT|CNTR)", "a ZMAP file of points or lines", _AS_POINTS),
    (r"F[SF]ASCI\s", "a CPS-3 file", _AS_POINTS),
    (r"DSAA\s", "a Surfer grid", _AS_POINTS),
    (r"ncols\s+\d+\s+nrows\s", "an Esri ASCII grid", _AS_POINTS),
    (
        r"(?:SPECGRID|MAPUNITS|MAPAXES|GRIDUNIT|PINCH|NOECHO)\s*(?:--|\n)",
        "an Eclipse grid",
        _AS_POINTS,
    ),
    (r"1\.0\s*\n[a-z].*\n.*\d\s*\n\d+\s*\n\S+ +(?:UNK|DISC|1) ", "an RMS well", _AS_POINTS),
    (r".*\nASCII\s+DATASET\s|ply\s+format\s", "a mesh", "ConvertMesh makes it a GOCAD file"),
    (r"<(?:\?xml|!doctype|html|table|VTKFile)", "XML or HTML", _AS_CSV),
    (r'\{\s*"|\[\s*[\[{]', "JSON", _AS_CSV),
)
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?:[#!%]|//|--).*+)*+\s*+")


def refuse_binary(start: bytes, name: str) -> None:
    """Refuse a file whose first bytes are not those of text."""
    for signature, kind, cure in _BINARY:
        if re.match(signature, start):
            raise DataError(f"{name} is {kind}, not a text table; {cure}")
    if b"\0\0\0\0" in start:
        raise DataError(f"{name} is binary, not a text table")


def refuse_other_text(text: str, name: str) -> None:
    """Refuse text in a format whose numbers are not rows and columns."""
    start = after_comments(text)
    for signature, kind, cure in _TEXT:
        if re.match(signature, start, re.IGNORECASE):
            raise DataError(f"{name} is {kind}, not a table; {cure}")


def after_comments(text: str) -> str:
    """The start of `text`, from its first line that is neither blank nor a comment."""
    comments = _LEADING_COMMENTS.match(text)
    return text[comments.end() if comments else 0 :][:2000]
