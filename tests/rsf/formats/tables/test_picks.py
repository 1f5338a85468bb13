import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rsf
from rsf import Axis, DataError
from rsf.formats.tables.faults import faults_of
from rsf.formats.tables.first_breaks import read_first_breaks
from rsf.formats.tables.picks import Contents, PickTable, make_picks
from rsf.formats.tables.values import values_of
from rsf.text import decode_text
from rsf.vertical import Vertical

SURVEY = {"map_x": "461500", "map_y": "5926500", "map_crossline": "100", "map_inline": "20"}
SURVEY |= {"map_crossline_spacing": "25", "map_inline_spacing": "12.5"}
SURVEY |= {"map_crossline_angle": "30", "map_inline_angle": "120"}


def opened(raw, kind="horizons", dimensions=2, vertical=None, suffixes=()):
    raw = raw.encode() if isinstance(raw, str) else raw
    contents = Contents("picks.txt", list(suffixes), raw, decode_text(raw, "picks.txt"))
    return PickTable(kind, contents, dimensions, vertical or Vertical("depth"))


def adding(table, point, name, stick="", place=None, picks=None):
    picks = table.picks if picks is None else picks
    new = make_picks(np.array([point], float), name, stick)
    new["id"] = table.rows + len(picks)
    return np.insert(picks, len(picks) if place is None else place, new)


def on_survey(lines=30):
    axes = Axis(40, 100, 1, "crossline"), Axis(lines, 20, 1, "inline"), Axis(9, 0, 10, "depth")
    return Vertical.of_model(
        rsf.on_map(axes, SURVEY | ({"map_inline_at": "20"} if lines == 1 else {}))
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_only_the_edited_cells_of_a_users_file_change(encoding):
    lines = [
        "# Relevé of May",
        "Well;Value;Elevation (ft);X (km);Horizon;weight",
        '"Bjørn; 1";1;-1000,123456789012;0,500;Top A;2',
        "gap;1;;0,7;Top A;1",
        "B-2;1;-1100,0;1,250;Top A;0,50",
        "C-3;2;-2000;0,100;Base;1",
    ]
    with pytest.warns(rsf.DataWarning, match="gap"):
        table = opened("\r\n".join(lines).encode(encoding))
    assert table.picks["point"][1] == pytest.approx([1250, 335.28])
    picks = adding(table, [2000, 457.2], "1", place=2)[:-1]
    picks["point"][1, 1] = 365.76
    lines[4:] = ["B-2;1;-1200;1,250;Top A;0,50", ";1;-1500;2;Top A;1", ""]
    assert table.own_form(picks) == "\r\n".join(lines).encode(encoding)


@given(
    st.sampled_from([" ", "\t", ",", ";", " | ", "   "]),
    st.sampled_from(["", "x z value note", "# x z value note"]),
    st.lists(
        st.tuples(st.integers(0, 900), st.floats(1, 900), st.booleans()), min_size=1, max_size=6
    ),
)
def test_any_edit_of_any_dialect_is_read_back_and_spares_the_other_lines(separator, header, rows):
    lines = [separator.join([str(x), f"{z:.15f}", "1", "n"]) + "  # kept" for x, z, _ in rows]
    table = opened(
        "\n".join([header.replace(" ", separator).replace(f"#{separator}", "# "), *lines])
    )
    picks = adding(table, [5.25, 7.5], "2")
    picks["point"][:-1, 1] += [moves for *_, moves in rows]
    text = table.own_form(picks).decode()
    assert opened(text).picks["point"] == pytest.approx(picks["point"])
    assert text.count("# kept") == len(rows)
    assert all(line in text for line, row in zip(lines, rows, strict=True) if not row[2])


def test_rows_that_a_condition_leaves_out_stay_and_new_ones_meet_it():
    table = opened("x z value author\n1 2 1 ann\n3 4 1 bo\n", suffixes=["where=author=ann"])
    assert (
        table.own_form(adding(table, [5, 6], "2"))
        == b"x z value author\n1 2 1 ann\n5 6 2 ann\n3 4 1 bo\n"
    )


def test_faults_keep_their_names_order_and_end_markers():
    table = opened(
        'x z fault\n10 0 "Main fault"\n20 90 "Main fault"\n50 0 F2\n60 90 F2\n', "faults"
    )
    text = table.own_form(adding(table, [15, 40], "Main fault", "1", place=1)).decode()
    assert text.split("\n")[2] == '15 40 "Main fault"'
    table = opened("10 0\n20 90\n999 999\n50 0\n60 90\n999 999\n", "faults")
    picks = adding(table, [45, -9], "2", "2", place=2)
    picks = adding(table, [70, 0], "3", "1", picks=picks)
    assert (
        table.own_form(picks)
        == b"10 0\n20 90\n999 999\n45 -9\n50 0\n60 90\n999 999\n70 0\n999 999\n"
    )


def test_a_second_fault_is_not_joined_to_the_first_for_want_of_a_column():
    table = opened("10 0\n20 90\n", "faults")
    picks = adding(table, [70, 0], "2", "1")
    with pytest.raises(DataError, match="tells one fault from another"):
        table.own_form(picks)
    assert opened(table.standard_form(picks, "new.txt"), "faults").picks["name"].tolist() == list(
        "112"
    )


def test_a_turned_survey_is_written_on_the_map_or_in_the_files_own_lines(tmp_path):
    local = [104 * 25, 28 * 12.5, 40]
    turn = np.radians(30)
    east, north = (
        461500 + 100 * (np.cos(turn) - np.sin(turn)),
        5926500 + 100 * (np.sin(turn) + np.cos(turn)),
    )
    empty = opened("", dimensions=3, vertical=on_survey())
    (tmp_path / "new.txt").write_bytes(empty.own_form(adding(empty, local, "3")))
    assert np.loadtxt(tmp_path / "new.txt") == pytest.approx([east, north, 40, 3], abs=1e-4)
    assert values_of([rsf.read_table(tmp_path / "new.txt")], 3, on_survey())[
        0, :3
    ] == pytest.approx(local)
    table = opened(
        "inline crossline elevation value\n21 110 -5 3\n", dimensions=3, vertical=on_survey()
    )
    assert table.own_form(adding(table, local, "3")).endswith(b"\n28 104 -40 3\n")
    both = "x y z value inline crossline\n461500 5926500 5 3 20 100\n"
    table = opened(both, dimensions=3, vertical=on_survey())
    row = table.own_form(adding(table, local, "3")).split()[-6:]
    assert list(map(float, row)) == pytest.approx([east, north, 40, 3, 28, 104], abs=1e-4)


def test_one_line_of_a_survey_is_written_on_the_map_too():
    empty = opened("", vertical=on_survey(1))
    raw = empty.own_form(adding(empty, [104, 40], "1"))
    assert list(map(float, raw.split()[-4:])) == pytest.approx(
        [461586.6025, 5926550, 40, 1], abs=1e-3
    )
    table = opened(raw, vertical=on_survey(1))
    assert table.own_form(adding(table, [100, 10], "1")).endswith(b"\n461500\t5926500\t10\t1\n")


def test_sticks_in_another_programs_form_are_written_in_ours(tmp_path):
    rows = [
        f"INLINE- 1 2 {x} {y} {z} Big Fault {y}" for y in (1, 2) for x, z in ((10, 0), (20, 50))
    ]
    table = opened("\n".join(rows), "faults", 3)
    assert not table.is_editable
    (tmp_path / "new.csv").write_bytes(table.standard_form(table.picks, "new.csv"))
    (fault,) = faults_of(rsf.read_table(tmp_path / "new.csv"), 3)
    assert fault.segments.tolist() == [[0, 1], [2, 3]]
    assert set(rsf.read_table(tmp_path / "new.csv").text("fault")) == {"Big Fault"}


def test_first_breaks_keep_their_units_sense_and_errors(tmp_path):
    text = "sx sz rx rz time(ms) error\n0 5 10 6 12.50 1\n0 5 20 7 20 3\n# positive=elevation\n"
    table = opened(text, "breaks")
    picks = adding(table, [0, -5, 30, -8, 0.031], "")
    assert table.own_form(picks).decode() == text.replace("# pos", "0 5 30 8 31 2\n# pos")
    (tmp_path / "new.txt").write_bytes(table.standard_form(picks, "new.txt"))
    with warnings.catch_warnings(action="error"):
        rows = read_first_breaks(tmp_path / "new.txt", Vertical("depth"))
    assert rows == pytest.approx(np.c_[picks["point"], [0.001, 0.003, 0.002]])


def test_a_file_whose_picks_were_all_deleted_opens_again():
    empty = opened("")
    table = opened(empty.own_form(adding(empty, [1, 2], "1")))
    again = opened(table.own_form(table.picks[:0]))
    assert again.own_form(adding(again, [3, 4], "1")) == b"# x\tdepth\tvalue\n3\t4\t1\n"
