import datetime
import zipfile
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pytest

import rsf
from rsf import DataError, DataWarning, ParameterError
from rsf.formats.tables.first_breaks import read_first_breaks
from rsf.formats.tables.table import split_table_paths
from rsf.formats.tables.wells import read_time_depth

POINTS = [["x", "z"], [1.5, 2], [3, 4.25]]
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def cell(value, reference):
    """A tuple is a formula and its stored result, and bytes are an error."""
    if isinstance(value, tuple):
        return f'<c r="{reference}"><f>{value[0]}</f><v>{value[1]}</v></c>'
    if isinstance(value, bytes):
        return f'<c r="{reference}" t="e"><v>{value.decode()}</v></c>'
    if isinstance(value, datetime.date):
        return f'<c r="{reference}" t="d"><v>{value}</v></c>'
    if isinstance(value, str):
        return f'<c r="{reference}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return "" if value is None else f'<c r="{reference}"><v>{value!r}</v></c>'


@pytest.fixture
def book(tmp_path):
    def write(sheets, merged=(), hidden=(), more="", calculation=""):
        sheets = sheets if isinstance(sheets, dict) else {"Sheet1": sheets}
        listed = links = ""
        with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
            for k, (name, rows) in enumerate(sheets.items()):
                state = "hidden" if name in hidden else "visible"
                listed += f'<sheet name={quoteattr(name)} state="{state}" r:id="r{k}"/>'
                links += f'<Relationship Id="r{k}" Type="{LINKS}/worksheet" Target="worksheets/s{k}.xml"/>'
                data = "".join(
                    f'<row r="{r}">'
                    + "".join(cell(value, f"{chr(65 + c)}{r}") for c, value in enumerate(row))
                    + "</row>"
                    for r, row in enumerate(rows, 1)
                )
                ranges = "".join(f'<mergeCell ref="{each}"/>' for each in merged)
                archive.writestr(
                    f"xl/worksheets/s{k}.xml",
                    f"<worksheet><sheetData>{data}{more}</sheetData>"
                    f"<mergeCells>{ranges}</mergeCells></worksheet>",
                )
            archive.writestr(
                "xl/workbook.xml",
                f'<workbook xmlns:r="{LINKS}"><sheets>{listed}</sheets>{calculation}</workbook>',
            )
            archive.writestr(
                "xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>"
            )
            archive.writestr(
                "_rels/.rels",
                f'<Relationships><Relationship Id="r" Type="{LINKS}/officeDocument" '
                'Target="xl/workbook.xml"/></Relationships>',
            )
        return str(tmp_path / "b.xlsx")

    return write


def points(path):
    return rsf.read_points(path).tolist()


@pytest.mark.parametrize(
    "rows",
    [
        POINTS[1:],
        [["Line 7, as staked"], [], [None, None, "x", None, "z"], [None, None, 1.5, None, 2], [],
         [None, None, 3, None, 4.25]],
        [["x", "z"], [" 1,5", 2], ["3", 4.25]],
        [["x", "z"], ["km", "m"], [0.0015, ("1+1", 2)], [0.003, "4.25"]],
        [["x", "z"], [1.5, 2, None, "checked; twice"], [3, 4.25], [None, None, None, "a note"]],
        [["day", "x", "z", "ratio"], [datetime.date(2020, 3, 1), 1.5, 2, b"#DIV/0!"],
         [datetime.date(2020, 3, 2), 3, 4.25, 1]],
        [["x;z"], ["1,5;2"], ["3;4,25"]],
    ],
)  # fmt: skip
def test_sheets_as_people_lay_them_out(book, rows):
    assert points(book(rows)) == POINTS[1:]


def test_sheets_are_chosen_after_the_path(book):
    sheets = {"Old": [[9, 9]] * 2, "Notes": [["see next"]], "Line 7, west": POINTS, "B": [[7, 8]]}
    path = book(sheets, hidden=["Old"])
    with pytest.warns(DataWarning, match="reading the sheet Line 7, west, and not Notes, B"):
        assert points(path) == POINTS[1:]
    assert points(f"{path}:line_7_west:z:x") == [[2, 1.5], [4.25, 3]]
    assert points(f"{path}:sheet=3") == [[7, 8]]
    assert points(f"{path}:Old") == [[9, 9]] * 2
    for wrong in ("Tops", "sheet=Tops"):
        with pytest.raises(DataError, match=r"no sheet.* Tops.*Old, Notes"):
            points(f"{path}:{wrong}")
    listed = [f"{path}:Line 7, west", f"{path}:B", "absent.csv"]
    assert split_table_paths(",".join(listed)) == listed


def test_merged_headers_and_names(book):
    rows = [
        ["Tops of the field"],
        ["Well", "Position (km)", None, "Depth", None],
        [None, "X", "Y", "MD", "TVDSS"],
        ["A #1; old", 1, 2, 30, 25],
        [None, 1, 2, 40, 35],
    ]
    table = rsf.read_table(book(rows, ["A1:E1", "A2:A3", "B2:C2", "D2:E2", "A4:A5"]))
    assert table.text("well") == ["A #1; old"] * 2
    assert table.select("xyz").tolist() == [[1000, 2000, 25], [1000, 2000, 35]]
    rows = [["Source", None, "Receiver", None, "Time"], [*"xzxz", "ms"], [1, 2, 3, 4, 50]]
    assert read_first_breaks(book(rows, ["A1:B1", "C1:D1"])).tolist() == [[1, 2, 3, 4, 0.05]]


def test_titles_reach_the_reader_of_wells(book):
    path = book([["Times are one-way"], ["MD (ft)", "Time (ms)"], [0, 0], [1000, 100]])
    with pytest.warns(DataWarning, match="taken as owt"):
        np.testing.assert_allclose(read_time_depth(rsf.read_table(path)).pairs[1], [304.8, 0.2])


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (b"#REF!", "line 4: z is '#REF!'"),
        (datetime.date(2020, 3, 1), "line 4: z is '2020-03-01'"),
        ("1,234", "decimals or thousands"),
    ],
)
def test_damaged_cells_are_not_gaps(book, value, message):
    with pytest.raises(DataError, match=message):
        rsf.read_table(book([*POINTS, [5, value]])).select("xz")


@pytest.mark.parametrize(("result", "calculation"), [("", ""), (0, '<calcPr fullCalcOnLoad="1"/>')])
def test_formulas_that_were_never_calculated(book, result, calculation):
    path = book([*POINTS, [5, ("B3+1", result)]], calculation=calculation)
    with pytest.warns(DataWarning, match="save it"), pytest.raises(DataError, match="line 4: z"):
        points(path)


def test_exploding_and_broken_workbooks_are_refused(book, tmp_path, table):
    with pytest.raises(DataError, match="too large"):
        points(book(POINTS, more=f'<row r="1048576">{cell(1, "XFD1048576")}</row>'))
    with zipfile.ZipFile(path := book(POINTS), "a") as archive:
        archive.writestr("xl/sharedStrings.xml", "")
        archive.getinfo("xl/sharedStrings.xml").file_size = 1 << 30
    with pytest.raises(DataError, match="too large"):
        points(path)
    with pytest.raises(DataError, match="nothing on the sheet"):
        points(book([]))
    with pytest.raises(DataError, match="damaged"):
        table((tmp_path / "b.xlsx").read_bytes()[:-40])
    with pytest.raises(ParameterError, match="not a workbook"):
        table("1 2", ":sheet=1")
