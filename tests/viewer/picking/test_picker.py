import os
from dataclasses import replace

import numpy as np
import pytest

import rsf
from rsf import Axis, Cube
from rsf.formats.tables.faults import faults_of
from rsf.formats.tables.first_breaks import read_first_breaks
from tests.viewer.inside import Headless, layered, level

OPEN = "LoadFile image.hd; OpenPicks values=h.txt faults=f.txt"


@pytest.fixture
def ask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rsf.write(tmp_path / "image.hd", layered())
    viewer = Headless(tmp_path)
    yield viewer
    viewer.picker.close(save=False)


def rows(ask, name="h.txt"):
    return np.loadtxt(ask.folder / name, ndmin=2)


def crash(ask):
    """Lose all that is in memory."""
    for file in ask.picker.files.values():
        file._journal.close()
    ask.__init__(ask.folder)


def test_picks_snap_between_samples_to_the_nearest_peak_or_trough_or_not_at_all(ask):
    ask(f"{OPEN}; Pick at=203,175; SetPicking value=2 snap=trough; Pick at=400,335")
    ask("SetPicking value=3 snap=none; Pick at=403.5,335.25; SavePicks")
    trough = level(400, 302) + 60 * np.sqrt(1.5) / np.pi
    expected = [[200, level(200, 152), 1], [400, trough, 2], [403.5, 335.25, 3]]
    assert rows(ask) == pytest.approx(np.array(expected), abs=0.5)
    assert (ask.folder / "h.txt").read_text().startswith("# x\tdepth\tvalue\n")
    assert "outside" in ask("Pick at=2000,100", 2)


def test_an_image_in_elevation_and_kilometres_gets_metres_in_the_files_own_sense(ask):
    image = layered()
    axes = Axis(101, 0, -0.005, "elevation", "km"), Axis(101, 0, 0.01, "x", "km")
    rsf.write(ask.folder / "image.hd", Cube(image.data.T.copy(), axes))
    (ask.folder / "h.txt").write_text("x depth value\n0 152 1\n")
    ask(
        f"{OPEN}; Pick at=-0.17,0.2; SetPicking mode=faults; Pick at=-0.1,0.6; Pick at=-0.4,0.6; SavePicks"
    )
    assert rsf.read_table(ask.folder / "h.txt").numbers("depth") == pytest.approx(
        [152, 162], abs=0.3
    )
    assert rsf.read_table(ask.folder / "f.txt").numbers("elevation") == pytest.approx([-100, -400])


def test_every_edit_is_undone_and_redone_even_across_a_saving(ask):
    text = "x z value well\n100 157.000000001 1 A\n300 167 1 B\n"
    (ask.folder / "h.txt").write_text(text)
    ask(f"{OPEN}; DeletePicks at=100,160; MovePick at=300,160 to=400,180; Pick at=0,150; SavePicks")
    edited = (ask.folder / "h.txt").read_text()
    assert "A" not in edited and edited.split("\n")[1].endswith("1 B")
    ask("Undo; Undo; Undo; SavePicks")
    assert (ask.folder / "h.txt").read_text() == text
    assert "nothing to undo" in ask("Undo", 1)
    ask("Redo; Redo; Redo; SavePicks")
    assert (ask.folder / "h.txt").read_text() == edited
    assert ask("DeletePicks at=0,0 to=450,400") == "deleted 2 picks"
    assert "no pick lies" in ask("DeletePicks at=900,20", 1)


def test_a_faults_points_fall_in_order_and_a_cube_has_a_stick_on_each_slice(ask):
    ask(f"{OPEN}; SetPicking mode=faults; Pick at=600,100; Pick at=640,400; Pick at=630,250")
    ask("Pick at=590,0; SavePicks; ClosePicks")
    assert rows(ask, "f.txt")[:, 1].tolist() == [0, 100, 250, 400]
    rsf.write(ask.folder / "cube.hd", layered(lines=5))
    ask("LoadFile cube.hd; SetPicking mode=faults")
    for y, z in ((0, 0), (40, 0), (0, 500), (40, 500)):
        ask(f"Pick at=605,{z},{y} axis=y")
    ask("SavePicks")
    (fault,) = faults_of(rsf.read_table(ask.folder / "cube-faults.txt"), 3)
    assert fault.points[fault.segments][..., 1].tolist() == [[0, 0], [40, 40]]
    assert len(ask.picker.marks()[0].indices) == 2


@pytest.mark.parametrize("lines", [0, 4])
def test_tracking_stops_at_a_picked_fault_and_is_one_step(ask, lines):
    rsf.write(ask.folder / "image.hd", layered(lines))
    ys = [",0", ",60"] if lines else [""]
    ask(f"{OPEN}; Pick at=100,160{ys[0]}; SetPicking mode=faults")
    for y in ys:
        ask(f"Pick at=405,0{y}{' axis=y' * bool(y)}; Pick at=405,500{y}{' axis=y' * bool(y)}")
    ask("TrackPicks; TrackPicks; SavePicks")
    found = rows(ask)
    assert len(found) == 41 * max(lines, 1) and found[:, 0].max() == 400
    assert found[:, -2] == pytest.approx(level(found[:, 0], 152), abs=1)
    assert "horizon 1\t1 pick" in ask("Undo; Undo; ListPicks")


def test_first_breaks_are_corrected_in_the_pickers_own_table(ask):
    axes = Axis(100, 0, 1, "t", "ms"), Axis(4, label="receiver"), Axis(2, label="shot")
    rsf.write(
        ask.folder / "shots.hd", Cube(np.zeros((2, 4, 100), np.float32), axes, {"tdelay": "0.01"})
    )
    (ask.folder / "s.txt").write_text("x elevation\n0 5\n35 6\n")
    (ask.folder / "r.txt").write_text("x depth\n0 -5\n10 -5\n20 -5.5\n40 -6\n")
    text = "sx sz rx rz time error\n35 6 10 5 0.02 0.001\n35 6 20 5.5 0.01 0.001\n90 6 0 5 0.07 0.001\n"
    (ask.folder / "fb.txt").write_text(text + "# positive=elevation\n")
    assert "1 of the 3" in ask(
        "LoadFile shots.hd; OpenPicks picks=fb.txt sources=s.txt receivers=r.txt"
    )
    assert ask.picker.marks()[0].indices == pytest.approx(np.array([[30, 1, 1], [20, 2, 1]]))
    ask(
        "Pick at=34,1.2,1; DeletePicks at=21,2,1; Pick at=50,3,0; MovePick at=50,3,0 to=52,1,0; SavePicks"
    )
    expected = [[35, 6, 10, 5, 0.024], [90, 6, 0, 5, 0.07], [0, 5, 40, 6, 0.042]]
    assert read_first_breaks(ask.folder / "fb.txt")[:, :5] == pytest.approx(np.array(expected))
    assert "4 receivers" in ask("OpenPicks picks=fb.txt sources=s.txt receivers=s.txt", 1)


def test_first_breaks_of_a_patch_keep_their_y(ask):
    axes = Axis(100, 0, 1, "t", "ms"), Axis(4, label="receiver"), Axis(2, label="shot")
    rsf.write(ask.folder / "shots.hd", Cube(np.zeros((2, 4, 100), np.float32), axes))
    (ask.folder / "s.txt").write_text("x y depth\n5 0 1\n5 30 2\n")
    (ask.folder / "r.txt").write_text("x y depth\n0 0 0\n10 0 0\n0 20 0\n10 20 3\n")
    opening = "OpenPicks picks=fb.txt sources=s.txt receivers=r.txt"
    ask(f"LoadFile shots.hd; {opening}; Pick at=34,3,1; SavePicks; {opening}")
    ask("Pick at=20,2,0; MovePick at=34,3,1 to=36,3,1; SavePicks")
    expected = [[5, 30, 2, 10, 20, 3, 0.036], [5, 0, 1, 0, 20, 0, 0.02]]
    assert np.allclose(read_first_breaks(ask.folder / "fb.txt", dimensions=3), expected)
    (ask.folder / "line.txt").write_text("sx sz rx rz time\n5 1 0 0 0.01\n")
    assert "survey is 3-D" in ask(opening.replace("fb", "line"), 1)


def test_picks_outlive_their_image(ask):
    ask(f"{OPEN}; Pick at=100,160; LoadFile image.hd; Pick at=200,160; Clear")
    assert "no longer loaded" in ask("Pick at=300,160", 1)
    image = layered()
    rsf.write(
        ask.folder / "t.hd", replace(image, axes=(image.axes[0], Axis(101, 0, 0.004, "t", "s")))
    )
    assert "other kinds of axes" in ask("LoadFile t.hd name=image; Pick at=300,0.1", 1)
    ask("LoadFile image.hd name=other; OpenPicks other; Pick at=300,160; OpenPicks values=next.txt")
    assert rows(ask)[:, 0].tolist() == [100, 200, 300]


def test_a_crash_loses_nothing_though_it_cuts_the_journal(ask):
    (ask.folder / "h.txt").write_text("x z value well\n100 157 1 A\n300 167 1 B\n")
    ask(
        f"{OPEN}; DeletePicks at=100,160; SavePicks; Undo; Pick at=500,180; MovePick at=300,167 to=350,170"
    )
    before = ask("ListPicks each=y")
    assert "another viewer" in Headless(ask.folder)(OPEN, 1)
    for _ in range(2):
        crash(ask)
        with open(ask.folder / "h.txt.journal", "a") as journal:
            journal.write('{"gone": [0], "pla')
        assert "recovered" in ask(OPEN)
        assert ask("ListPicks each=y") == before
        ask("Pick at=0,150; Undo")
    ask("SavePicks")
    assert rsf.read_table(ask.folder / "h.txt").text("well")[:2] == ["A", "B"]
    assert not (ask.folder / "h.txt.journal").exists()


def test_a_file_that_someone_else_changed_is_merged_and_not_overwritten(ask):
    path = ask.folder / "h.txt"
    path.write_text("100 157 1\n300 167 1\n400 172 1\n")
    path.chmod(0o640)
    ask(f"{OPEN}; SetPicking snap=none; DeletePicks at=100,160; Pick at=500,180; Pick at=300,170")
    path.write_text(theirs := "# checked\n100 157 1\n300 167 1\n400 175.50 1\n0 300 2\n")
    assert "changed by someone else" in ask("SavePicks", 1)
    assert "exists" in ask("SavePicks values=image.dt", 1)
    assert "h.txt.journal" in ask("ClosePicks")
    assert path.read_text() == theirs
    ask(f"{OPEN}; SavePicks merge=y")
    assert path.read_text() == "# checked\n300 170 1\n400 175.50 1\n500 180 1\n0 300 2\n"
    assert os.stat(path).st_mode & 0o777 == 0o640


def test_each_horizon_is_tracked_on_the_phase_that_it_snapped_to(ask):
    ask(
        f"{OPEN}; Pick at=100,160; SetPicking value=2 snap=trough; Pick at=100,330; TrackPicks; SavePicks"
    )
    x, z, value = rows(ask).T
    assert min(np.bincount(value.astype(int))[1:]) > 50
    assert z == pytest.approx(level(x, np.where(value == 1, 152, 325.4)), abs=1)
