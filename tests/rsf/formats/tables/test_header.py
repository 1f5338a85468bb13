import re

import pytest

from rsf import DataError, DataWarning
from tests.rsf.formats.tables.contents import NAN, assert_holds, numbers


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


def test_names_outrun_rows_whose_last_cells_are_empty(table):
    read = table("Well,Formation,MD,Remark\nA,Sand,500,\nB,Sand,600,\nC,Sand,700,poor")
    assert (read.text("MD"), read.text("Remark")) == (["500", "600", "700"], ["", "", "poor"])
