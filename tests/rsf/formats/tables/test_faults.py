import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf import DataError, DataWarning
from rsf.formats.tables.curves import curves_of
from rsf.formats.tables.faults import faults_of
from rsf.formats.tables.table import parse_table
from rsf.vertical import Vertical


def read(text, dimensions=3, *suffixes):
    return faults_of(parse_table(text, "f.txt", suffixes), dimensions, Vertical("depth"))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1 2 3 7.000\n4 5 6 9\n7 8 9 7\n", "7.000"),
        ("1 2 3 Main\n4 5 6 Splay\n7 8 9 Main\n", "Main"),
        ("X;Y;Z;formation\n1;2;3;Main A\n4;5;6;B\n7;8;9;Main A\n", "Main A"),
        ("fault,elevation,y,x\nF1,-3,2,1\nF2,-6,5,4\nF1,-9,8,7\n", "F1"),
    ],
)
@pytest.mark.parametrize("dimensions", [2, 3])
def test_points_are_grouped_by_name_or_number(text, name, dimensions):
    first, second = read(text, dimensions)
    assert first.points.tolist() == [[1, 2, 3], [7, 8, 9]] and len(second.points) == 1
    assert first.name == f"fault {name} in f.txt" and not len(first.segments)


def test_sticks_are_parts_of_one_fault():
    rows = [(0, 0, 10, 1), (1, 0, 20, 1), (0, 50, 10, 2), (1, 50, 20, 2)]
    charisma = "".join(f"INLINE- 12 34 {x} {y} {z} Main fault {k}\n" for x, y, z, k in rows)
    named = "x y z stick\n" + "".join("{} {} {} {}\n".format(*row) for row in rows)
    for text in (charisma, named):
        (fault,) = read(text)
        assert fault.segments.tolist() == [[0, 1], [2, 3]]


def test_names_that_all_but_agree_are_pointed_out():
    with pytest.warns(DataWarning, match="Main and MAIN are taken for two faults"):
        assert len(read("1 2 3 Main\n4 5 6 MAIN\n")) == 2


def test_some_points_may_have_dips():
    (fault,) = read("x,y,depth,dip,dip direction\n0,0,0,,\n5,0,9,60,90\n")
    assert np.isnan(fault.properties["normal"][0]).all()
    assert np.allclose(fault.properties["normal"][1], [0.75**0.5, 0, -0.5])


def test_a_section_s_curves_are_not_taken_for_flat_faults():
    with pytest.raises(DataError, match=r"f\.txt:1:2:3"):
        read("1100 0 1\n1400 1000 1\n")
    assert len(read("1100 0 1\n1400 1000 1\n", 3, "1", "2", "3")) == 1


@given(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 90), st.integers(0, 2)), min_size=2))
def test_a_curve_file_keeps_its_curves(rows):
    table = parse_table("".join(f"{x} {z} {k}\n" for x, z, k in rows), "f.txt")
    found = [fault.points[:, ::2].tolist() for fault in faults_of(table, 2)]
    assert found == [curve.tolist() for curve in curves_of(table)]
