import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf import DataError, DataWarning
from rsf.formats.tables.stratigraphy import named_points, parse_column
from rsf.formats.tables.table import format_table, parse_table
from rsf.vertical import Vertical

COLUMN = [
    ("Red sand", "a", "onlap"),
    ("F1", "F1", "fault"),
    ("2", "b", "erode"),
    ("c", "b", "erode"),
]


@pytest.mark.parametrize(
    "text",
    [
        '"Red sand" a onlap\nF1 F1 fault  # normal\n\n2 b erode\nc',
        "Our column\nRelation;Formation;Age;Series\nOnlap;Red sand;1;a\nFault;F1;;\nerosion;2;3;b\n;c;4;",
        "# formation,series,relation\nRed sand,a,onlap\nF1,F1,fault\n2,b,erode\nc,b,erode,,\n",
    ],
)
def test_a_column_is_read_as_people_write_it(text):
    assert parse_column(text, "c", []) == COLUMN


@given(
    st.lists(st.from_regex(r'[A-Zé][a-z ,;"$]{0,6}x', fullmatch=True), min_size=1, max_size=4),
    st.sampled_from(",\t"),
)
def test_a_written_column_reads_back(names, separator):
    rows = [(name, "s", "erode") for name in names]
    assert (
        parse_column(format_table(["formation", "series", "relation"], rows, separator), "c", [])
        == rows
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a s erod", "line 1: a has the relation erod"),
        ("Red sand a onlap", "4 cells"),
        ("", "no formation"),
    ],
)
def test_a_bad_column_is_refused(text, message):
    with pytest.raises(DataError, match=message):
        parse_column(text, "c", [])


def test_names_and_errors_stay_with_their_rows_past_a_gap():
    table = parse_table("surface,x,depth,error (km)\na,1,2,\nb,3,,1\nc,5,6,0.002\n", "t")
    with pytest.warns(DataWarning, match="1 of 3 rows"):
        found = named_points(table, 2, Vertical("elevation"))
    assert found.names == ["a", "c"] and found.positions.tolist() == [[1, -2], [5, -6]]
    np.testing.assert_array_equal(found.errors, [np.nan, 2])


@pytest.mark.parametrize(
    ("text", "suffixes", "name"),
    [
        ("1 2 sand", [], "sand"),
        ("1 2 7", [], "7"),
        ("1 2", [], "top"),
        ("p q r\nsand 2 1", ["r", "q", "p"], "sand"),
    ],
)
def test_names_are_found_by_place_or_taken_from_the_file(text, suffixes, name):
    found = named_points(parse_table(text, "top.txt", suffixes), 2, Vertical("depth"))
    assert found.names == [name] and found.positions.tolist() == [[1, 2]]
