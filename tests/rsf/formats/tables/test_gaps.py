import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf import DataWarning
from rsf.formats.arrays import matrix_of
from tests.rsf.formats.tables.contents import NAN, POINTS, assert_holds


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


@given(st.lists(st.lists(POINTS, min_size=1, max_size=3), min_size=1, max_size=4))
def test_markers_part_any_lines(table, curves):
    read = table("".join("".join(f"{x} {y} 5\n" for x, y in c) + "999 999 999\n" for c in curves))
    assert read._layout.parts == [k for k, curve in enumerate(curves) for _ in curve]
