import numpy as np
import pytest

import rsf
from rsf import Axis, Cube, DataError
from rsf.formats.tables.boreholes import Head
from rsf.formats.tables.wells import TimeDepth
from rsf.vertical import Vertical
from sigma_cli.well_paths import boreholes, logs_with_tops
from sigma_cli.well_tops import Wells
from viewer import wells
from viewer.loading import load_file
from viewer.volumes import Volume


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A 1 is straight, 60 degrees from the vertical to the east; its log holds the measured depth."""
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{depth} {depth}\n" for depth in range(100, 901, 100))
    for name, text in {
        "run.las": f"~V\nVERS. 2.0:\nWRAP. NO:\n~W\nWELL. a_01 :\n~C\nDEPT.m :\nGR.API :\n~A\n{rows}",
        "heads.csv": "well,x,y,kb\nA 1,1000,500,20\nB 2,300,400,0\n",
        "track.csv": "well,md,inc,azi\nA-1,0,60,90\nA-1,1000,60,90\nB-2,0,0,0\nB-2,400,0,0\n",
        "tops.csv": "well,formation,md\nA1,Sand,400\nB2,Sand,250\n",
    }.items():
        (tmp_path / name).write_text(text)


def gathered(time_tables):
    track, heads, tops = ([rsf.read_table(f"{name}.csv")] for name in ("track", "heads", "tops"))
    return boreholes(Wells(track, heads, Head()), tops, ["run.las"], None, time_tables)


def host(*axes):
    return Volume("host", Cube(np.zeros([axis.n for axis in axes[::-1]], np.float32), axes))


def test_logs_and_tops_lie_on_their_wells_however_those_are_spelled(files):
    (slanted, upright), log = gathered({})
    assert (slanted.name, upright.name, log, upright.log.size) == ("A 1", "B 2", ("GR", "API"), 0)
    true = np.array([1000, 500, -20]) + np.outer(slanted.log, [0.75**0.5, 0, 0.5])
    assert slanted.log_places[:, :3] == pytest.approx(true)
    assert slanted.tops[0, :3] == pytest.approx(true[3], abs=1e-3)
    shown = wells.Wells(
        "w", [slanted], log, host(Axis(9, 0, 250, "x"), Axis(9, -800, 100, "elevation"))
    )
    assert shown.notes[1].point == pytest.approx([true[3, 0], 0, -180], abs=1e-3)


def test_a_picture_in_time_takes_wells_by_their_time_depth_tables(files):
    section = host(Axis(9, 0, 100, "t", "ms"), Axis(9, 0, 250, "x"))
    with pytest.raises(DataError, match="timedepth="):
        wells.Wells("w", *gathered({}), section)
    found = gathered({"A-1_td.txt": TimeDepth(np.array([[0, 0], [1000, 1.0]]), "tvdss")})
    with pytest.warns(rsf.DataWarning, match="left out: B 2"):
        shown = wells.Wells("w", *found, section)
    assert shown.notes[1].point[2] == pytest.approx(180, abs=0.1)


def test_a_las_file_alone_is_a_log_against_depth_with_its_own_tops(files):
    logs = load_file("run.las", "run", Vertical())
    assert (logs.kind, logs.extents[2].low, logs.extents[2].high) == ("logs", 100, 900)
    assert logs.probe([310]) == "GR=300\tat DEPT=300"
    marked = logs_with_tops("run.las", "run", None, [rsf.read_table("tops.csv")], None)
    assert [(note.text, note.point[2]) for note in marked.notes] == [("Sand", 400)]
