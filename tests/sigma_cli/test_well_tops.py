import warnings

import numpy as np
import pytest

import rsf
from rsf import Axis, Cube, DataError
from rsf.formats.tables.table import parse_table
from rsf.formats.tables.values import values_of
from rsf.formats.tables.wells import read_track
from sigma_cli.commands.maps import _tops
from sigma_cli.commands.wells import well_tops

HEADS = "Well,Easting,Northing,GL,KB,TD (MD)\nA 1,1000,2000,20,25,3000\nB-02,5000,6000,5,10,900\n"
TOPS = "Well,Formation,MD\nA 1,Top Sand,500\nA 1,Shale; lower,900\nB-02,Top Sand,400\n"
# A 1 turns east on a circle, by 60 degrees in 1000 m.
SURVEYS = "Well,MD,Inc,Azi\nA 1,0,0,\nB-02,0,0,0\nA 1,1000,60,90\nB-02,900,0,0\n"
RADIUS = 3000 / np.pi


def arc(md):
    return [1000 + RADIUS * (1 - np.cos(md / RADIUS)), 2000, RADIUS * np.sin(md / RADIUS) - 25]


PLACED = [arc(500), arc(900), [5000, 6000, 390]]


def run(tops=TOPS, track=SURVEYS, heads=HEADS, **keys):
    """The table that comes out, and all that was warned of."""
    for key, texts in (("tops", tops), ("track", track), ("heads", heads)):
        named = texts if isinstance(texts, dict) else {f"{key}.txt": texts} if texts else {}
        keys[key] = [parse_table(text, name) for name, text in named.items()]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        text = well_tops(**keys)
    return parse_table(text, "placed"), " ".join(str(each.message) for each in caught)


def assert_at(table, places):
    np.testing.assert_allclose(table.select("xyz"), places, rtol=0, atol=0.01)


def test_tops_lie_on_their_arcs_and_keep_their_names():
    table, said = run()
    assert_at(table, PLACED)
    assert table.names == ["x", "y", "depth (m)", "formation", "well"]
    assert table.text("formation") == ["Top Sand", "Shale; lower", "Top Sand"]
    assert (table.text("well"), said) == (["A 1", "A 1", "B-02"], "")


def petrel(name, rows, unit="m"):
    return (
        f"# WELL TRACE FROM PETREL\n# WELL NAME:    {name}\n# WELL TYPE: OIL\n"
        f"# DEPTH (Z, tvd_z) GIVEN IN {unit}-UNITS\n#====\n MD X Y Z TVD AZIM_TN INCL DLS AZIM_GN\n#====\n"
    ) + "\n".join(" ".join(map(str, row)) for row in rows)


X, _, Z = arc(1000)
FOOT = 0.3048
DEVS = {
    "a.dev": petrel("A 1", [[0, 1000, 2000, 25, 0, 0, 0, 0, 0], [1000, X, 2000, -Z, Z + 25, 88, 60, 2, 90]]),
    "b.dev": petrel(
        "B-02", [[md / FOOT, 5000, 6000, (10 - md) / FOOT, md / FOOT, 0, 0, 0, 0] for md in (0, 900)], "ft"
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"track": DEVS, "heads": None, "tops": TOPS.replace("MD", "MD (m)")}, ""),
        ({"track": "HoleID,Depth,Azimuth,Dip\na_1,0,90,-90\na_1,1000,90,-30\nb2,900,0,-90"}, ""),
        ({"track": "BHID,AT,BRG,DIP\nA 1,0,90,90\nA 1,1000,90,30\nB-02,900,0,90"}, ""),
        ({"track": "well,md,incl,az\nA 1,0,-90,90\n,1000,-30,90"}, "from the horizontal"),
        ({"track": "well,md,dip,az\nA 1,0,0,90\nA 1,1000,60,90", "down": 0}, "vertical: B-02"),
        ({"track": {"A_1_survey.txt": "md inc azi\n1000 60 90"}}, "vertical: B-02"),
        ({"track": f"well,MD (ft RKB),inc,azi\nA 1,{1000 / FOOT},60,90"}, "declares no unit"),
        ({"track": f"well,md,inc,azi,East,North\nA 1,0,0,0,0,0\nA 1,1000,60,90,{X - 1000},0"}, "B-02"),
        ({"heads": None, "track": "well,x,y,elevation,md,inc,azi\nA 1,1000,2000,25,0,0,0\n"
          "A 1,1000,2000,25,1000,60,90\nB-02,5000,6000,10,0,0,0\nB-02,,,,900,0,0"}, ""),
        ({"heads": "name x y z\nA1 1000 2000 25\nB2 5000 6000 10"}, ""),
        ({"heads": "A1 1000 2000 25\nB2 5000 6000 10"}, "x y kb"),
        ({"heads": HEADS.replace("20,25", "20,5").replace("5,10", "6,4")}, "height above GL"),
        ({"tops": "Well,Top Sand MD,Shale MD\nA 1,500,900\nB-02,400,"}, "as tops"),
        ({"tops": "Name,Wellbore,Top (m MD)\nSand,A 1,500\nShale,,900\nSand,B-02,400\nC,,"}, "no depth"),
        ({"tops": "A 1\tSand\t500\nA 1\tShale\t900\nB-02\tSand\t400\nC\tSand\t1"}, "left out: C"),
        ({"tops": f"well,top,TVDSS\nA 1,S,{arc(500)[2]}\nA 1,T,{arc(900)[2]}\nB-02,S,390"}, ""),
        ({"tops": f"well,top,TVD\nA 1,S,{arc(500)[2] + 25}\nA 1,T,{arc(900)[2] + 25}\nB-02,S,400"}, ""),
        ({"tops": {"A1 tops.txt": "500 Top Sand\n900 Shale", "B-2.txt": "400 Top Sand"}}, ""),
    ],
)  # fmt: skip
def test_every_form_gives_the_same_places(keys, warning):
    table, said = run(**keys)
    assert_at(table, PLACED)
    assert warning in said and bool(warning) == bool(said)


def test_feet_and_numbered_wells():
    table, said = run("api,fm,md\n007,S,1000", None, "api,x,y,kb\n7,1,2,100", tableunit="ft")
    assert_at(table, [[1, 2, 900 * FOOT]])
    assert (table.text("well"), said) == (["007"], "")
    with pytest.raises(DataError, match="value"):
        values_of([table], 3)


def test_a_drillhole_leaves_its_collar_tilted():
    tops, slant = "hole,unit,depth\nD,S,100", [[0, 50, 100 * np.sin(np.pi / 3) - 7]]
    assert_at(run(tops, None, "hole,x,y,rl,dip,azimuth\nD,0,0,7,-60,0")[0], slant)
    survey = "hole,depth,dip,azimuth\nD,80,-60,0\nD,200,-60,0"
    assert_at(run(tops, survey, "hole,x,y,rl\nD,0,0,7")[0], slant)
    assert read_track(parse_table(survey, "t"), "xy", True)["inclination"].tolist() == [30] * 3


@pytest.mark.parametrize("height", ["kb", "elevation"])
def test_one_table_may_hold_heads_and_tops(height):
    table, said = run(f"well,x,y,{height},top,md\nA,1,2,30,S,100\nA,1,2,30,T,200", None, None)
    assert_at(table, [[1, 2, 70], [1, 2, 170]])
    assert not said


def test_tops_keep_their_own_positions_where_there_is_no_survey():
    tops = "well,x,y,tvdss,md,top\nA 1,1,2,70,100,S\nA 1,9,2,150,200,T\nA 1,,,,300,U"
    table, said = run(tops, None)
    assert_at(table, [[1, 2, 70], [9, 2, 150]])
    assert "lack a position" in said


def test_intervals_give_tops_or_bases():
    logged = "hole,from,to,lith\nD,0,10,Soil\nD,10,30,Sand\nD,30,50,Sand\nD,55,90,Shale"
    for base, depths, names in ((False, [10, 55], "Sand Shale"), (True, [10, 50], "Soil Sand")):
        table, _ = run(logged, None, None, at=[0, 0], datum=0, base=base)
        assert (table.numbers("depth").tolist(), table.text("formation")) == (depths, names.split())
    table, _ = run(base=True)
    assert_at(table, [arc(900)])
    assert table.text("formation") == ["Top Sand"]


def test_values_keep_the_order_of_formations_that_only_shallow_wells_reach():
    tops = "well,x,y,formation,md\nA,0,0,S,100\nA,0,0,T,150\nB,9,0,S,900"
    table, _ = run(tops, None, None, datum=0, value=True)
    first, second, third = values_of([table], 3)[:, 3]
    assert (second - first, third) == (pytest.approx(50), first)


def test_samples_and_stations_are_placed_too():
    table, _ = run("well,md,porosity\nA 1,500,0.2")
    assert (table.names[3:], table.text("porosity")) == (["well", "porosity"], ["0.2"])
    assert_at(run("hole,from,to,gold\nA 1,490,510,3")[0], [arc(500)])
    assert_at(run(None)[0], [arc(0), arc(1000), [5000, 6000, -10], [5000, 6000, 890]])


def test_a_map_is_tied_to_one_formation(tmp_path):
    table, _ = run()
    rsf.write_table(tmp_path / "t", table.names, table._layout.rows)
    axes = (Axis(2, 0, 9000, "x"), Axis(2, 0, 9000, "y"))
    surface = Cube(np.full((2, 2), -400.0), axes, {"label": "elevation"})
    rows = _tops([rsf.read_table(f"{tmp_path}/t:where=formation=Top Sand")], surface)
    np.testing.assert_allclose(rows, np.array(PLACED)[[0, 2]] * [1, 1, -1], atol=0.01)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"heads": "well,x,y\nA 1,0,0\nB-02,1,1"}, "no kb"),
        ({"tops": TOPS + "A 1,Deep,1500"}, "straight on: A 1"),
        ({"track": SURVEYS + "A 1,1000,10,90"}, "differing stations"),
        ({"track": "well,md,dip,az\nA 1,0,0,90\nA 1,1000,60,90"}, "see down="),
        ({"track": DEVS, "heads": HEADS.replace(",25,", ",45,")}, "tracks are followed: A 1"),
    ],
)
def test_what_is_assumed_is_said(keys, warning):
    assert warning in run(**keys)[1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"heads": None}, "no head is known for A 1, B-02"),
        ({"heads": HEADS + "A 1,0,0,0,0,0"}, "line 4: A 1 is listed again"),
        ({"heads": "well,longitude,latitude\nA 1,3,56"}, "not longitude"),
        ({"tops": TOPS + "A 1,S,-5"}, "line 5: .* cannot be negative"),
        ({"tops": TOPS + "A 1,S,12OO"}, "line 5: MD is '12OO'"),
        ({"track": "well,md,inc\nA 1,0,0"}, "md inclination azimuth"),
        ({"track": SURVEYS + "A 1,1100,200,0"}, "well A 1: inclinations lie"),
        ({"track": {"a": SURVEYS, "b": SURVEYS}}, "two tables of track="),
    ],
)
def test_what_cannot_be_placed_is_refused(keys, message):
    with pytest.raises(DataError, match=message):
        run(**keys)


def test_one_wells_track_is_not_read_from_many():
    with pytest.raises(DataError, match=r"several wells.*:where=1=A 1"):
        read_track(parse_table(SURVEYS, "t"), "xy", True)
