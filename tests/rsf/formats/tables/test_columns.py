import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf import Axis, Column, DataError, DataWarning
from rsf.formats.tables.curves import curves_of
from rsf.formats.tables.values import VALUE, values_of
from rsf.vertical import Vertical

DEPTH, ELEVATION = (Axis(11, -50, 10, label) for label in ("depth", "elevation"))


@given(
    st.permutations(range(4)),
    st.sampled_from([("depth", 1), ("TVDSS", 1), ("Elevation", -1), ("elev (km)", -1e3)]),
    st.sampled_from([(DEPTH, 1), (ELEVATION, -1)]),
)
def test_columns_in_any_order_and_sense_meet_any_axis(table, order, column, axis):
    names, cells = ["x", column[0], "value", "note"], ["3", str(20 / column[1]), "7", "a"]
    text = "\n".join(",".join(row[k] for k in order) for row in (names, cells))
    assert np.allclose(table(text).select("xz", VALUE, along=axis[0]), [[3, 20 * axis[1], 7]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,md,value\n1,2,3", "md is not z: measured depth runs along a well"),
        ("x,twt,value\n1,2,3", "twt is not z: convert times to depths"),
        ("x,z,dip\n1,2,3", "dip is not value: dips and their directions belong in orientations="),
        ("lat,lon,value\n1,2,3", "project longitudes"),
        ("id,well,z,x,a,b\n1,A,2,3,4,5", r"as \S+t.txt:x:z:\w+$"),
        ("well,sx,gx,z,value\nA,1,2,3,4", r"as \S+t.txt:sx:z:value$"),
    ],
)
def test_a_known_name_is_not_taken_for_another_and_hints_name_the_right_ones(table, text, message):
    with pytest.raises(DataError, match=message):
        values_of([table(text)], 2)


def test_one_way_time_is_doubled_also_where_it_is_chosen(table):
    for suffix in ("", ":depth:2"):
        assert table("depth,OWT (ms)\n100,40", suffix).select("zt").tolist() == [[100, 0.08]]


def test_an_unsaid_axis_takes_the_first_sense_and_says_so(table):
    vertical = Vertical.of(Axis(11, -50, 10, "z"))
    with pytest.warns(DataWarning, match="taken to be so too"):
        assert table("x,elevation\n1,20").select("xz", along=vertical)[0, 1] == 20
    assert table("x,depth\n1,20").select("xz", along=vertical)[0, 1] == -20
    with pytest.warns(DataWarning, match="its sign is changed"):
        assert table("x,elevation\n1,-20").select("xz", along=Axis(11, 0, 10, "z"))[0, 1] == 20


def test_depth_beside_elevation_and_a_guessed_impedance_are_announced(table):
    with pytest.warns(DataWarning, match="taking depth as z, and not elevation"):
        assert table("x,elevation,depth\n1,300,12").select("xz", along=DEPTH)[0, 1] == 12
    with pytest.warns(DataWarning, match="taking gamma as impedance"):
        table("x,t,gamma\n1,2,3").select("xt", Column(("impedance",), warns=True))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert table("x,y,dip\n1,2,3").select("xy", VALUE).tolist() == [[1, 2, 3]]


def test_the_path_says_the_sense_and_end_markers_part_curves(table):
    text = "x,z\n1,-5\n2,-6\n999,999\n3,-7\n4,-8\n999,999"
    curves = curves_of(table(text, ":positive=elevation:marker=999"), Vertical("depth"))
    assert [curve.tolist() for curve in curves] == [[[1, 5], [2, 6]], [[3, 7], [4, 8]]]
    assert table("x,TVD,elevation\n1,35,-5").select("xz", along=DEPTH).tolist() == [[1, 5]]
    assert table("depth,x\n5,1", ":x:z").select("xz").tolist() == [[1, 5]]
