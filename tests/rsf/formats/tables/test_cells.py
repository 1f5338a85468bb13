import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.rsf.formats.tables.contents import POINTS, assert_holds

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


def test_a_quoted_cell_may_hold_line_breaks(table):
    read = table('x,note,z\n1,"first\n5,6,7\nlast",2\n3,b,4')
    assert_holds(read, [[1, 2], [3, 4]])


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
