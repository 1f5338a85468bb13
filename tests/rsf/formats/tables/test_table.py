import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsf
from rsf import Column, DataError, DataWarning
from rsf.formats.tables.table import format_table

VALUE = Column(("value", "strati"))
CLEAN = [[1200.5, 20, -3], [1300.25, 40.5, 0.5]]


@pytest.mark.parametrize(
    "text",
    [
        "1200.5 20 -3\n1300.25 40.5 .5",
        "1200.5\t\t20\t-3\r\n1300.25\t40.5\t\t\t5e-1\r\n\x1a",
        "1200.5 20\t-3\r1300.25\t40.5 5D-1\r",
        "1200,5 20 -3\n1300,25 40,5 0,5",
        "sep=;\nx;z;value\n1.200,5;20;\N{MINUS SIGN}3\n;;\n1 300,25;40,5;0,5;;\n",
        'X,Z,Value\n"1,200.5",20,-3\n"1,300.25", 40.5 ,+0.5',
        '"x","z","value"\n"1200,5","20","-3"\n"1300,25","40,5","0,5"',
        "Picks of 2024, line 7 é\n\nWell,VALUE,Depth,Easting,note\nA 1,-3,20,1200.5,\nB,0.5,40.5,1300.25,ok",
        "# made by a script\n# z x value\n20 1200.5 -3 # top\n\n% gap\n40.5 1300.25 0.5",
        "x (km) z [m] value\n1.2005 20 -3\n1.30025 40.5 0.5",
        "x_km,y,thickness\n1.2005,20,-3\nx_km,y,thickness\n1.30025,40.5,0.5",
        "x\tz\tvalue\nkm\tm\t-\n1.2005\t20\t-3\n1.30025\t40.5\t0.5",
        "z,x,value\n-,-,-\n20,1200.5,-3\n40.5,1300.25,0.5",
        "X;Y;Z;Strati;PART_ID\n1200.5;9;20;-3;1\n1300.25;9;40.5;0.5;1",
        "Title\n4\nid\nXlocation\nY\nvalue\n1 1200.5 20 -3\n2\t1300.25 40.5 0.5",
        "well_a 1200.5 20 -3\nwell_b 1300.25 40.5 0.5",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_tables_as_people_save_them_give_the_clean_result(table, text, encoding):
    text = text.replace("\N{MINUS SIGN}", "-") if encoding == "cp1252" else text
    assert np.allclose(table(text, "", encoding).select("xz", VALUE), CLEAN, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n4 5\n7 8 9", "line 2: it has 2 cells"),
        ("1 2 3\n4 5 6\n7 8", "line 3: it has 2 cells|line 1: it has 3"),
        ("1O0 2 3\n4 5 6\n7 8 9", "line 1: '1O0 2 3' is neither"),
        ("1 2 3\n4 five 6\n7 8 9", "line 2: column2 is 'five'"),
        ("x;z;value\n1,200;20;3", "comma in 1,200 may mark decimals or thousands"),
        ("x;z;value\n1,5;2;3\n1.5;2;3", "line 3: x is '1.5', not a number with a decimal comma"),
        ("x,z,value\n1,5,2,5,3,5", "3 names for 6 columns"),
        ("1 2 3 4", "name or number them"),
        ("x z a b\n1 2 3 4", "name or number them"),
        ("sx gx z value\n1 2 3 4", "sx and gx could each be x"),
        ("x(deg) z value\n1 2 3", 'is in "deg"'),
        ("x,z,value\n1,2,3\n#DIV/0!,5,6", "line 3: x is '#DIV/0!'"),
        ("x z value\n", "no rows of numbers"),
        ("PK\x03\x04", "save the table as CSV"),
    ],
)
def test_what_is_damaged_or_ambiguous_is_refused_with_line_and_cause(table, text, message):
    with pytest.raises(DataError, match=message):
        table(text).select("xz", VALUE)


def test_columns_and_codes_can_be_given_on_the_path(table):
    text = "a;b;c;d\n1,200;2;3;4\n5;6;7;-999\n9;10;11;\n"
    with pytest.warns(DataWarning, match="2 of 3 rows have a gap"):
        rows = table(text, ":C:1:d:missing=-999:decimal=comma").select("xz", VALUE)
    assert rows.tolist() == [[3, 1.2, 4]]
    with pytest.warns(DataWarning, match="if -999 in d means missing"):
        table(text, ":decimal=point").numbers("d")


@given(
    st.lists(
        st.tuples(*[st.floats(-1e9, 1e9)] * 3),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from(["t.csv", "t.txt"]),
)
def test_written_numbers_come_back_exactly(tmp_path_factory, rows, name):
    path = tmp_path_factory.getbasetemp() / name
    rsf.write_table(path, ["x", "z", "value"], np.array(rows))
    assert np.array_equal(
        rsf.read_table(f"{path}:missing=none:marker=none").select("xz", VALUE), rows
    )


def test_written_text_is_no_formula(tmp_path):
    rsf.write_table(tmp_path / "t.csv", ["=x", "v"], [['=cmd("a,b")', -1.5]])
    assert (tmp_path / "t.csv").read_text() == '\'=x,v\n"\'=cmd(""a,b"")",-1.5\n'


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'12,.; \t\n\n"#xz-e', "1 2 3\n", "x z\n"]), max_size=16).map("".join)
)
def test_any_text_gives_finite_rows_or_a_clear_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text(text)
    with warnings.catch_warnings(), contextlib.suppress(DataError):
        warnings.simplefilter("ignore", DataWarning)
        assert np.isfinite(rsf.read_points(path)).all()


NAME = st.text("ab1 #%!/;|,\"'=-.é", min_size=1, max_size=7).map(str.strip)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(NAME.filter(lambda name: name[:1] not in "'"), min_size=1, max_size=3),
    st.sampled_from("\t,"),
    st.integers(0, 2),
)
def test_names_come_back_as_they_were_written(table, names, separator, place):
    def placed(name, *others):
        return [*others[:place], name, *others[place:]]

    rows = [placed(name, k + 0.5, 2) for k, name in enumerate(names)]
    read = table(format_table(placed("formation", "x", "z"), rows, separator))
    assert read.text("formation") == names
