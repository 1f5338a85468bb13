"""Files that are mistaken for a table, for SEG-Y, SEG-2 or LAS, known by how they start."""

import re

from rsf.errors import DataError

TABLE, SEGY, SEG2, LAS = "a text table", "a SEG-Y file", "a SEG-2 file", "a LAS file"
GRID = "a grid that ReadGrid knows"
# For a file that has no cure of its own, by what it should have been.
CURES = {
    TABLE: "save the table as CSV",
    SEGY: "convert it to SEG-Y",
    SEG2: "export it from the recorder as SEG-2 or SEG-Y",
    LAS: "export the logs as LAS 2.0",
    GRID: "export it as an Irap, ZMAP+, Esri ASCII or Surfer grid",
}
_UNPACK = "unpack it first"
_AS_POINTS = "export it as points, with x y z on each line"
_AS_GRID = "ReadGrid reads it"
_BINARY = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a workbook or an archive", "unpack it, or {}"),
    (rb"\x1f\x8b", "compressed with gzip", _UNPACK),
    (rb"BZh\d1AY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", _UNPACK),
    (rb".{257}ustar *\0", "a tar archive", _UNPACK),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
    (rb"\0\0\0\x20\xff\xff\xfc\x1c", "an Irap binary grid", _AS_GRID),
    (rb"DS[BR]B", "a Surfer grid", _AS_GRID),
    (rb"II\*\0|MM\0\*", "a TIFF image", _AS_POINTS),
    (rb"\0\0\x27\x0a.{24}\xe8\x03", "a shapefile", _AS_POINTS),
    (rb"LASF", "a lidar point cloud", _AS_POINTS),
    (rb"roff-(?:bin|asc)", "a ROFF grid", _AS_POINTS),
    (rb"\x93NUMPY", "a NumPy array", "ReadNumpy reads it"),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "ReadMatlab reads it"),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "an HDF5 or netCDF file", ""),
    (rb"PAR1\x15", "a Parquet file", ""),
    (rb"%PDF-", "a PDF document", ""),
    (rb"\x89PNG|\xff\xd8\xff[\xe0\xe1]", "a picture", ""),
    (rb"\xc3[\x40\xf0]?\xf1\x40|C[ 0]1 .{76}C[ 0]2 ", SEGY, "ReadSegy reads it"),
    (rb"\x55\x3a.\0|\x3a\x55\0", SEG2, "ReadSeg2 reads it"),
    (rb"VBS\0|VCS\0", "a ZGY file", ""),
    (rb"(?:.{12})?[ \d]{4}V1\.\d\dRECORD", "DLIS", ""),
    # A reel, tape or file header, perhaps within a tape image.
    (rb"(?:\0{8}.{4})?\0.[\0-\x7f]\0[\x80\x82\x84]\0", "LIS", ""),
)
# A sound table may start as these do, so they only explain a file that is not SEG-Y.
_NOT_SEGY = (
    (rb"[ \d]{4}SD\d\.\d", "a SEG-D file", ""),
    (rb"[ \d]{4}SY\d\.\d", "SEG-Y behind a tape label", "remove that with tail -c +129"),
    (rb"\d{6}[DRQM][ \0][\w ]{5}|MS\x03", "a miniSEED file", ""),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "download the file again"),
    (rb"GOCAD ", "a GOCAD file", ""),
    (rb"(?i)(\s*#[^\n]*\n)*\s*~V", LAS, "ReadLas reads it"),
    (rb"[^\0]*\sin=\"", "an RSF header", "commands read it as it is"),
)
# SEG-D starts with decimal digits, two in a byte: the file's number, the format, 12 digits of
# constants, the year, a count of blocks, and the day and hour.
_SEG_D = re.compile(
    r"(\d{4}|ffff)([089]0(15|22|24|36|38|42|44|48|58|80)|0200).{12}\d\d.(?!000)[0-3]\d\d[0-2]\d"
)
_ECLIPSE = "SPECGRID|MAPUNITS|MAPAXES|GRIDUNIT|PINCH|NOECHO"
# Each is matched at the first line that is not a comment.
_TEXT = (
    (r"~[VWC]", LAS, "ReadLas turns it into a table"),
    (r"-996\s+\d+\s(?:\s*\S+\s){10}\s*(?:0\s+){7}", "an Irap grid", _AS_GRID),
    (r"@.*,\s*GRID\b", "a ZMAP grid", _AS_GRID),
    (r"@.*,\s*(?:POINT|DATA|VERT|FALT|CNTR)", "a ZMAP file of points or lines", _AS_POINTS),
    (r"F[SF]ASCI\s", "a CPS-3 file", _AS_POINTS),
    (r"DSAA\s", "a Surfer grid", _AS_GRID),
    (r"ncols\s+\d+\s+nrows\s", "an Esri ASCII grid", _AS_GRID),
    (rf"(?:{_ECLIPSE})\s*(?:--|\n)", "an Eclipse grid", _AS_POINTS),
    (r"1\.0\s*\n[a-z].*\n.*\d\s*\n\d+\s*\n\S+ +(?:UNK|DISC|1) ", "an RMS well", _AS_POINTS),
    (r".*\nASCII\s+DATASET\s|ply\s+format\s", "a mesh", "ConvertMesh makes it a GOCAD file"),
    (r"<(?:\?xml|!doctype|html|table|VTKFile)", "XML or HTML", CURES[TABLE]),
    (r'\{\s*"|\[\s*[\[{]', "JSON", CURES[TABLE]),
)
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?:[#!%]|//|--).*+)*+\s*+")


def other_format(start: bytes, wanted: str) -> str:
    """What a file that starts so is instead of the `wanted`, and the cure; empty if it is unknown."""
    for signature, kind, own in _BINARY + _NOT_SEGY * (wanted in (SEGY, SEG2)):
        if kind != wanted and re.match(signature, start, re.DOTALL):
            suits = own and (own != _AS_POINTS or wanted == TABLE)
            return f"{kind}, not {wanted}; {own.format(CURES[wanted]) if suits else CURES[wanted]}"
    seg_d = wanted in (SEGY, SEG2) and _SEG_D.match(start[:16].hex())
    return f"a SEG-D file, not {wanted}; {CURES[wanted]}" if seg_d else ""


def refuse_binary(start: bytes, name: str) -> None:
    """Refuse a table whose first bytes are not those of text."""
    if other := other_format(start, TABLE):
        raise DataError(f"{name} is {other}")
    if b"\0\0\0\0" in start:
        raise DataError(f"{name} is binary, not {TABLE}")


def refuse_other_text(text: str, name: str) -> None:
    """Refuse text in a format whose numbers are not rows and columns."""
    start = after_comments(text)
    for signature, kind, cure in _TEXT:
        if re.match(signature, start, re.IGNORECASE):
            raise DataError(f"{name} is {kind}, not a table; {cure}")


def after_comments(text: str, length: int = 2000) -> str:
    """The start of `text`, from its first line that is neither blank nor a comment."""
    comments = _LEADING_COMMENTS.match(text)
    return text[comments.end() if comments else 0 :][:length]
