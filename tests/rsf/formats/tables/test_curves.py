import pytest

from rsf.formats.tables.curves import curves_of


@pytest.mark.parametrize(
    "text",
    ["0 0 7\n5 5 2\n1 1 7.0", "Z,X,Fault Name\n0,0,F b\n5,5,A\n1,1,F b", "0 0 b\n5 5 a\n1 1 b"],
)
def test_curves_are_told_apart_by_numbers_or_names(table, text):
    assert [curve.tolist() for curve in curves_of(table(text))] == [[[0, 0], [1, 1]], [[5, 5]]]
