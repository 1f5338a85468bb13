import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf import DataError, DataWarning
from rsf.formats.tables.orientations import orientations_of
from rsf.vertical import Vertical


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
