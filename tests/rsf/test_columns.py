import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rsf
from rsf import Axis, Column, DataError, DataWarning
from rsf.formats.tables.curves import curves_of
from rsf.formats.tables.orientations import orientations_of
from rsf.formats.tables.values import VALUE, values_of
from rsf.quantities import quantity_of
from rsf.vertical import Vertical

DEPTH, ELEVATION = (Axis(11, -50, 10, label) for label in ("depth", "elevation"))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("columns") / "t.csv"

    def read(text, suffix=""):
        path.write_text(text)
        return rsf.read_table(f"{path}{suffix}")

    return read


@pytest.mark.parametrize(
    ("quantity", "names"),
    [
        ("depth", "Depth|TVDSS (m)|SourceDepth|tvd_ft|Z_depth|Depth TVD"),
        ("elevation", "ELEV|Elevation [ft]|rec_elevation|Height|Z_elev"),
        ("t", "TWT|Time (ms)|two-way time|TWT picked|time_s"),
        ("owt", "OWT(s)|one_way_time|One-way time (ms)|OneWayTime|time_owt|1WT"),
        ("md", "MD|Measured Depth (ft)|depth_md|Top MD"),
        ("dip direction", "DipDir|dip_direction|Dip Azimuth (deg)|DipDirection"),
        ("dip", "DIP|dip_deg|Dip angle|bedding dip"),
        ("x", "X|Source_X|sx|Easting (m)|XCOORD"),
        ("", "depth_error|Strati|thickness|column1|"),
    ],
)
def test_names(quantity, names):
    assert {name: quantity_of(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), quantity
    )


@given(
    st.permutations(range(4)),
    st.sampled_from([("depth", 1), ("TVDSS", 1), ("Elevation", -1), ("elev (km)", -1e3)]),
    st.sampled_from([(DEPTH, 1), (ELEVATION, -1)]),
)
def test_columns_in_any_order_and_sense_meet_any_axis(table, order, column, axis):
    names, cells = ["x", column[0], "value", "note"], ["3", str(20 / column[1]), "7", "a"]
    text = "\n".join(",".join(row[k] for k in order) for row in (names, cells))
    assert np.allclose(table(text).select("xz", VALUE, along=axis[0]), [[3, 20 * axis[1], 7]])


@given(
    st.floats(0, 89),
    st.floats(0, 360),
    st.sampled_from(["azimuth", "dip_direction", "DipDir", "strike"]),
    st.sampled_from([("depth", -1), ("elevation", 1)]),
    st.permutations(range(3)),
    st.booleans(),
)
def test_strata_fall_by_their_dip_toward_its_direction(
    table, dip, direction, name, sense, order, chosen
):
    names = ["dip", name, "polarity"]
    cells = [f"{dip:.9f}", f"{direction - 90 * (name == 'strike'):.9f}", "-1"]
    text = "x,y,z,{}\n1,2,3,{}".format(*(",".join(row[k] for k in order) for row in (names, cells)))
    rows = orientations_of(table(text, ":1:2:3:6:4:5" * chosen), 3, Vertical(sense[0]))
    east, north, fall = (
        np.sin(np.radians(direction)),
        np.cos(np.radians(direction)),
        np.radians(dip),
    )
    down_dip = [east * np.cos(fall), north * np.cos(fall), -np.sin(fall) * sense[1]]
    normal = rows[0, 3:6]
    assert np.allclose([normal @ down_dip, normal @ [north, -east, 0]], 0, atol=1e-9)
    assert normal[2] * sense[1] < 0, "overturned strata face down"


def test_normals_turn_with_their_z_and_sections_take_apparent_dips(table):
    up = orientations_of(table("x,elevation,nx,nz\n1,-5,0.6,0.8"), 2, Vertical("depth"))
    assert np.allclose(up, [[1, 5, 0.6, -0.8, 1]])
    for text in ("x,z,dip (rad)\n1,5,0.6435011", "x,z,strike,dip\n1,5,0,36.869898"):
        assert np.allclose(orientations_of(table(text), 2, Vertical("depth")), up)
    with pytest.warns(DataWarning, match="z is taken to point down"):
        assert np.allclose(orientations_of(table("x,z,dip\n1,5,36.869898"), 2), up)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,z,dip\n1,2,3,4", "needs dip, with dip_direction"),
        ("x,y,z,azimuth,plunge\n1,2,3,4,5", "needs dip"),
        ("x,y,z,md,inclination,porosity\n1,2,3,4,5,6", "md is not nx"),
        ("x,y,z,dip,strike,polarity\n1,2,3,4,5,6", "polarity must be"),
        ("x,y,z,dip (%),strike\n1,2,3,4,5", "no angle"),
    ],
)
def test_what_is_no_orientation_is_refused(table, text, message):
    with pytest.raises(DataError, match=message):
        orientations_of(table(text), 3, Vertical("depth"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,md,value\n1,2,3", "md is not z: measured depth runs along a well"),
        ("x,twt,value\n1,2,3", "twt is not z: convert times to depths"),
        ("x,z,dip\n1,2,3", "dip is not value: dips and their directions belong in orientations="),
        ("lat,lon,value\n1,2,3", "project longitudes"),
        ("id,well,z,x,a,b\n1,A,2,3,4,5", r"as \S+t.csv:x:z:\w+$"),
        ("well,sx,gx,z,value\nA,1,2,3,4", r"as \S+t.csv:sx:z:value$"),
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
