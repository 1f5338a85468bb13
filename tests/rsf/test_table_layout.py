"""Comments, headers, markers and other programs' exports."""

import contextlib
import gzip
import re
import struct
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsf
from rsf import DataError, DataWarning, ParameterError
from rsf.formats.arrays import matrix_of

NAN = np.nan


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.txt"

    def read(text, suffix=""):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return rsf.read_table(f"{path}{suffix}")

    return read


def numbers(table):
    return np.column_stack([table.numbers(k) for k in table.numeric_columns])


def assert_holds(table, rows):
    np.testing.assert_array_equal(numbers(table), np.array(rows, float), strict=True)


TOPS = [[451100, 6780100, 1510], [451300, 6780200, 1535], [451200, 6780050, 1522]]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    "wells",
    [
        ("Alder 1", "Birch #2", "Cedar 3"),
        ("Alder #1", "Birch #2", "Cedar #3"),
        ("Alder 1", "Birch 2", "#3"),
        ("#1", "#2", "#3"),
        ("#1", "Birch # 2", "Block 15 #3"),
        ("A #b", "B#2", "C 50% oil!"),
    ],
)
def test_a_comment_mark_in_a_name_loses_no_row(table, wells, place, separator):
    rows = [["X", "Y", "Depth"], *([str(value) for value in row] for row in TOPS)]
    for row, well in zip(rows, ["Well #", *wells], strict=True):
        row.insert(place, well)
    read = table("\n".join(map(separator.join, rows)))
    assert_holds(read, TOPS)
    assert read.text(place) == list(wells)
    assert [name for name in read.names if "Well" not in name] == ["X", "Y", "Depth"]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("x z well\n1 2 Birch #2\n3 4 Birch #3 # moved 5 m", ["Birch #2", "Birch #3"]),
        ("well x z\nBirch #2 1 2\nAlder 3 4", ["Birch #2", "Alder"]),
        ("well x z\nBirch # 2 1 2\n#3 3 4", ["Birch # 2", "#3"]),
        ('well x z\n"A # b" 1 2 # "c" 7\n"// d" 3 4', ["A # b", "// d"]),
        ("x z well\n1 2 #1\n3 4 #2", ["#1", "#2"]),
        ("x,z,well # in m, m\n1,2,A # was 5,6\n3,4,B // checked", ["A", "B"]),
    ],
)
def test_names_and_comments_on_one_line(table, text, labels):
    assert table(text).text("well") == labels
    assert_holds(table(text), [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    "text",
    [
        "x z\n1 2 # near; 5, 6\n3 4 # far; 7, 8",
        "x z\n1 2 #1\n3 4 #2",
        "x z\n1 2#top\n3 4 ! shot 2",
        "x,z\n1,2 # was 5,6\n#7,8\n3,4 % shot 2",
        "x\tz\n1\t2\t#note\n3\t4\t# note 2",
        "x z\n-----  -----\n1 2\nx z\n3 4",
        'x,z\n"1",2\n3,4 #5',
        "Line 7 of 2024\n# x z\n1 2\n3 4",
        "Depth and time picks\nx z\n1 2\n3 4",
    ],
)
def test_real_comments_are_left_out(table, text):
    assert table(text).names == ["x", "z"]
    assert_holds(table(text), [[1, 2], [3, 4]])


@pytest.mark.parametrize("name", ["#Birch", "%B", "#15/9-F2"])
def test_a_named_row_behind_a_mark_is_left_out_aloud(table, name):
    text = f"well,x,z\n15/9-F1,1,2\n{name},3,4"
    with pytest.warns(DataWarning, match="line 3.*:comment=none"):
        assert len(table(text)) == 1
    assert table(text, ":comment=none").text("well") == ["15/9-F1", name]
    assert len(table(text, f":comment={name[0]}")) == 1


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize(
    "row", ["S1 #DIV/0! 20", "S1 #REF! #REF!", "S1 4OO 2O", "S1 tbd tbd", "S1 m 20", "S1 *** ***"]
)
@pytest.mark.parametrize("header", ["shot x z", "# shot x z", "a b c", "shot x z\n- m m"])
def test_a_damaged_first_row_is_refused_by_line(table, header, row, separator):
    text = f"{header}\n{row}\nS2 800 20\nS3 1200 20".replace(" ", separator).replace("#,", "# ")
    line = 2 + header.count("\n")
    with pytest.raises(
        DataError, match=f"line {line}: .*'({'|'.join(map(re.escape, row.split()[1:]))})'"
    ):
        numbers(table(text))


@pytest.mark.parametrize(
    "row", ["S1,#DIV/0!,20", "S1,400", "S1;400;20", "S1,tbd,tbd", "A,four,20", "A,1,400,20"]
)
def test_a_damaged_first_row_is_no_header_nor_title(table, row):
    with pytest.raises(DataError, match="line 1"):
        numbers(table(f"{row}\nS2,800,20\nS3,1200,20"))


@pytest.mark.parametrize("header", ["shot,x,z", "shot,x,v"])
def test_a_row_of_text_under_a_header_is_not_its_units(table, header):
    with pytest.raises(DataError, match="line 2: x is 'lost'"):
        numbers(table(f"{header}\nfirst,lost,gone\nS2,800,20"))
    assert table("s,m,f\n1,2,3").names == ["s", "m", "f"]


@pytest.mark.parametrize("header", ["", "shot,x,z\n"])
def test_a_first_row_of_gaps_is_a_row(table, header):
    assert_holds(table(f"{header}A,NA,NA\nB,1,2\nC,3,4"), [[NAN, NAN], [1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("comment", "names"),
    [
        ("# depth(m) OWT(ms)", ["depth(m)", "OWT(ms)"]),
        ("% Depth [ft]   TWT [s]\n% made in 2024", ["Depth[ft]", "TWT[s]"]),
        ("# Columns: md, twt", ["md", "twt"]),
        ("# measured depth   one way time", ["measured depth", "one way time"]),
        ("# depth twt\n# ft ms", ["depth (ft)", "twt (ms)"]),
        ("# dip azimuth", ["dip", "azimuth"]),
        ("# lag\tgamma", ["lag", "gamma"]),
        ("#\n" * 200 + "# x value", ["x", "value"]),
        ("# Depth picks", []),
        ("# depth and time", []),
        ("# time to depth", []),
        ("# checked, twice", []),
        ("# x=0 z=0", []),
        ("# Well: A", []),
    ],
)
def test_a_comment_is_a_header_unless_it_is_prose(table, comment, names):
    assert table(f"{comment}\n0 0\n1000 400")._layout.names == names


def test_what_comments_say_in_vain_is_warned_of(table):
    with pytest.warns(DataWarning, match="line 1 speaks of feet"):
        table("# all depths are in feet\n1 2")
    with pytest.warns(DataWarning, match="its 3 names are not used"):
        table("# x y z\n1 2 3 4")
    assert table("# Time depth table\n1 2 3")._layout.names == []
    assert table("hole from to x z\nA 1 2 3 4").names == ["hole", "from", "to", "x", "z"]
    assert table("#,x,z\n1,5,6").names == ["#", "x", "z"]


@pytest.mark.parametrize(
    ("text", "suffix", "names"),
    [
        ("9 9\n1 2\n3 4", ":skip=1", []),
        ("2020,2021\n1,2\n3,4", ":header=y", ["2020", "2021"]),
        ("# near far\n1 2\n3 4", ":header=y", ["near", "far"]),
        ("7 7 7\n# near far\n# x z\n1 2\n3 4", ":header=2", ["near", "far"]),
        ("# x z\n1 2\n3 4", ":header=n", []),
        ("1:2\n3:4", ":separator=colon", []),
        ("1~2\n3~4", ":separator=~", []),
        ("C 5 6\n1 2 C 7\n3 4", ":comment=C", []),
        ("1 2\n-1 -1\n3 4", ":marker=-1", []),
        ("глубина б\n1 2\n3 4".encode("cp1251"), ":encoding=cp1251", ["глубина", "б"]),  # noqa: RUF001
        ("~Curve\n~A\n1 2\n3 4", ":skip=2", []),
    ],
)
def test_options_override_guesses(table, text, suffix, names):
    assert table(text, suffix)._layout.names == names
    assert_holds(table(text, suffix), [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    "option",
    ["sep=,", "skip=-1", "header=9", "separator=ab", "missing=x", "encoding=hex", "comment="],
)
def test_a_bad_option_is_refused(table, option):
    with pytest.raises(ParameterError, match=option.partition("=")[0]):
        table("1 2", f":{option}")


def petrel(names, rows, units="# Unit in X and Y direction: m\n# Unit in depth: ft"):
    return "\n".join(
        ["# Petrel well tops", units, "VERSION 2", "BEGIN HEADER", *names, "END HEADER", *rows]
    )


def test_petrel_tops(table):
    text = petrel(
        ["X", "Y", "Z", "TWT picked", "MD", "Surface", "Well", "FLOAT,Net pay", 'STRING "Note"'],
        [
            '451100.00 6780100.00 -1510.00 -1400.5 1540.00 "Top Sand" "A #1" -999 ""',
            '451300.00 6780200.00 -999 -999 999.00 "Top Sand" "B 2" 3.5 "5 1/2" pipe"',
        ],
    )
    read = table(text)
    assert read.names[:5] == ["X (m)", "Y (m)", "elevation (ft)", "TWT picked (ms)", "MD (ft)"]
    assert read.names[5:] == ["Surface", "Well", "Net pay", "Note"]
    assert read.text("Well") == ["A #1", "B 2"]
    assert_holds(
        read, [[451100, 6780100, -1510, 1400.5, 1540, NAN], [451300, 6780200, NAN, NAN, 999, 3.5]]
    )
    assert table(text, ":Z").numbers("Z", "m")[0] == -1510 * 0.3048
    assert table(text, ":missing=none").numbers("Z")[1] == -999


def test_petrel_points_in_time_and_near_the_null(table):
    rows = ["1 2 -990.00", "1 2 -999.00", "1 2 -999"]
    np.testing.assert_array_equal(table(petrel("XYZ", rows)).numbers(2), [-990, -999, NAN])
    timed = table(petrel("XYZ", rows[:1], "# Unit in time: ms"))
    assert (timed.names[2], timed.numbers(2, "s")[0]) == ("twt (ms)", 0.99)


def test_petrel_well_heads_and_traces(table):
    names = ["Name", "Surface X", "Surface Y", "Latitude", "TD (MD)"]
    heads = table(petrel(names, ["#1 10 20 58°26'29.8\"N 3000"]))
    assert heads.names == ["Name", "X (m)", "Y (m)", "Latitude", "TD MD (ft)"]
    assert_holds(heads, [[10, 20, 3000]])
    trace = table(
        "# WELL TRACE FROM PETREL\n# WELL HEAD X-COORDINATE: 10.0 (m)\n"
        "# MD AND TVD ARE REFERENCED (=0) AT WELL DATUM AND INCREASE DOWNWARDS\n"
        "# DEPTH (Z, tvd_z) GIVEN IN ft-UNITS\n#=====\n  MD  X  Y  Z  INCL\n#=====\n"
        "0 10 20 25 0\n100 10 20 -75 0"
    )
    assert trace.names == ["MD (ft)", "X (m)", "Y (m)", "elevation (ft)", "INCL"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (petrel("XYZ", ["1 2 3", "1 2"]), "line 11: it has 2 cells"),
        (petrel("XYZ", []), "no rows"),
        ("BEGIN HEADER\nX\n1", "is cut"),
        ("Title\n2\nx\nz\n1 2O\n3 4", "line 5: z is '2O'"),
    ],
)
def test_damage_under_listed_names_is_refused(table, text, message):
    with pytest.raises(DataError, match=message):
        numbers(table(text))


def test_rows_of_999_end_lines(table):
    points = "0 0 1500\n200 0 1510\n0 200 1520\n"
    read = table(points + "999.000000 999.000000 999.000000")
    assert_holds(read, [[0, 0, 1500], [200, 0, 1510], [0, 200, 1520]])
    end = "9.99e2 9.99e2 9.99e2\n"
    assert table(f"x y z\n{end}{points}{end}{end}999 5 999\n")._layout.parts == [0, 0, 0, 1]
    assert table(points)._layout.parts == []
    assert len(table(points + end, ":marker=none")) == 4
    with pytest.warns(DataWarning, match=":marker=none"):
        matrix_of(read, None)
    with pytest.warns(DataWarning, match="taken for a point"):
        assert len(table("998 999 999\n999 999 999")) == 2


@pytest.mark.parametrize("code", ["9999900.0", "-999.25", "-9999", "-99999.000", "-1e21"])
def test_a_code_that_stands_apart_is_a_gap(table, code):
    text = f"451100 6780100 1511\n451200 6780100 {code}\n451300 6780100 1531"
    with pytest.warns(DataWarning, match="is taken as missing"):
        np.testing.assert_array_equal(table(text).numbers(2), [1511, NAN, 1531])
    assert table(text, ":missing=none").numbers(2)[1] == float(code)
    assert np.isnan(table(text, f":missing={code}:missing=1511").numbers(2)).sum() == 2


@pytest.mark.parametrize(
    "rows",
    [
        [[1, 9999800, 5], [2, 9999900, 999], [3, 9999850, 7]],
        [[1, 9999900, 5], [2, 9999900, 6]],
        [[1, 2, -9950], [3, 4, -9999], [999, 999, -9900]],
        [[1, 2, -500], [3, 4, -999.25], [5, 6, -1500]],
    ],
)
def test_a_code_among_its_like_is_a_value(table, rows):
    assert_holds(table("\n".join(" ".join(map(str, row)) for row in rows)), rows)


def test_comments_may_lead_a_gocad_file(table):
    text = "# exported\n\nGOCAD TSurf 1\nVRTX 1 0 0 1200\nVRTX 2 100 0 1210\nVRTX 3 0 100 1220\nEND"
    assert_holds(table(text), [[0, 0, 1200], [100, 0, 1210], [0, 100, 1220]])
    assert_holds(table("Gocad picks from 2024 survey\nx z\n1 2"), [[1, 2]])


def test_text_that_is_not_utf8_is_kept_or_warned_of(table):
    assert table("Dämô,Roç".encode() + b"\xe9\n1,2").names == ["Dämô", "Roçé"]
    with pytest.warns(DataWarning, match="is read as Windows-1252"):
        assert_holds(table("глубина,x\n1,2".encode("cp1251")), [[1, 2]])


def test_fences_and_totals_are_no_rows(table):
    with pytest.warns(DataWarning, match="line 5: the row Total is left out"):
        assert_holds(table("```csv\nwell,x\nA,1\nB,2\nTotal,3\n```"), [[1], [2]])


def test_a_matrix_keeps_its_columns_of_gaps(table):
    data = matrix_of(table("1,,3,nan\n4,,6,nan"), None).collect().data
    np.testing.assert_array_equal(data, [[1, NAN, 3, NAN], [4, NAN, 6, NAN]])


def test_a_quoted_cell_may_hold_line_breaks(table):
    read = table('x,note,z\n1,"first\n5,6,7\nlast",2\n3,b,4')
    assert_holds(read, [[1, 2], [3, 4]])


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


POINTS = st.tuples(*[st.integers(-900, 900).map(lambda k: k / 4)] * 2)
WELLS = st.sampled_from(["A", "Birch #2", "#3", "C#4", "Top Sand", "5% oil", "B # 7"])
REMARKS = st.sampled_from(["", "", " # checked", " # was 5, 6; 7", " // 2 picks"])


@given(
    st.lists(st.tuples(WELLS, POINTS, REMARKS), min_size=1, max_size=6),
    st.sampled_from([",", ";", "\t", "|", " "]),
    st.sampled_from(["", "# x marks the well\n", "Survey of 2024\n\n"]),
    st.booleans(),
)
def test_no_row_is_lost_to_names_or_comments(table, rows, separator, title, quoted):
    lines = [separator.join(["well", "x", "z"])]
    for well, point, remark in rows:
        name = f'"{well}"' if quoted or separator == " " or well[0].isdigit() else well
        lines.append(separator.join([name, *map(str, point)]) + remark)
    read = table(title + "\n".join(lines))
    assert read.text("well") == [row[0] for row in rows]
    assert_holds(read, [row[1] for row in rows])


@given(st.lists(st.lists(POINTS, min_size=1, max_size=3), min_size=1, max_size=4))
def test_markers_part_any_lines(table, curves):
    read = table("".join("".join(f"{x} {y} 5\n" for x, y in c) + "999 999 999\n" for c in curves))
    assert read._layout.parts == [k for k, curve in enumerate(curves) for _ in curve]


PIECES = [
    *'19,; \t\n\n"#%-',
    "1 2 3\n",
    "x z\n",
    "999 ",
    "m",
    "A",
    "BEGIN HEADER\n",
    "END HEADER\n",
]
OPTIONS = ["header=y", "header=n", "header=2", "skip=1", "comment=#", "comment=none", "marker=1"]


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from(PIECES), max_size=16).map("".join),
    st.lists(st.sampled_from([*OPTIONS, "separator=comma"]), max_size=2),
)
def test_any_text_and_options_give_a_rectangle_or_a_clear_error(table, text, options):
    with warnings.catch_warnings(), contextlib.suppress(DataError, ParameterError):
        warnings.simplefilter("ignore", DataWarning)
        read = table(text, "".join(f":{option}" for option in options))
        assert {len(row) for row in read._layout.rows} == {len(read.names)}
        assert all(len(read.numbers(k)) == len(read) for k in read.numeric_columns)
