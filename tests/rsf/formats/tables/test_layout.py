import contextlib
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rsf import DataError, DataWarning, ParameterError
from tests.rsf.formats.tables.contents import assert_holds


@pytest.mark.parametrize("name", ["#Birch", "%B", "#15/9-F2"])
def test_a_named_row_behind_a_mark_is_left_out_aloud(table, name):
    text = f"well,x,z\n15/9-F1,1,2\n{name},3,4"
    with pytest.warns(DataWarning, match="line 3.*:comment=none"):
        assert len(table(text)) == 1
    assert table(text, ":comment=none").text("well") == ["15/9-F1", name]
    assert len(table(text, f":comment={name[0]}")) == 1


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


def test_opendtect_numbers_its_columns_in_comments(table):
    read = table('# 1: X\n# 2: Y\n# 3: "Z (ms)"\n# - - - - -\n1\t2\t300\n4\t5\t600\n')
    assert read.select("xyt").tolist() == [[1, 2, 0.3], [4, 5, 0.6]]
