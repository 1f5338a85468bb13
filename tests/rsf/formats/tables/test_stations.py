import pytest

import rsf
from rsf.formats.tables import stations
from rsf.vertical import Vertical


@pytest.fixture
def table(tmp_path):
    def written(text, columns=""):
        (tmp_path / "table.txt").write_text(text)
        return rsf.read_table(f"{tmp_path}/table.txt{columns}")

    return written


@pytest.mark.parametrize(
    ("text", "columns"),
    [("7 500 3\n", ""), ("z,x(km),Peg\n3,0.5,7\n", ""), ("a b c d\n3 500 1 7\n", ":d:b:a")],
)
def test_stations_go_by_name_or_by_place(table, text, columns):
    assert stations.stations_of(table(text, columns), Vertical()).tolist() == [[500, 3, 7]]


def test_a_northing_is_no_depth(table):
    with pytest.raises(rsf.DataError, match="needs a column z"):
        stations.stations_of(table("station easting northing\n1 500 900\n"), Vertical())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 0.5\n", [2, None, 0.5]),
        ("2 3 0.5\n", [2, 3, 0.5]),
        ("static_ms receiver\n500 3\n", [None, 3, 0.5]),
        ("shot x shift\n2 3 0.5\n", [2, None, 0.5]),
        ("shot ffid shift\n2 3 0.5\n", [2, None, 0.5]),
    ],
)
def test_shifts_are_by_shot_by_channel_or_by_both(table, text, expected):
    assert [
        None if each is None else each[0] for each in stations.shifts_of(table(text))
    ] == expected


def test_a_pattern_may_have_a_gap_and_a_mute_units(table):
    assert stations.pattern_of(table("5 1 3 7 9\n")).tolist() == [[5, 1, 3, 7, 9]]
    assert stations.pattern_of(table("shot first last source\n1 2 9 5\n")).tolist() == [[5, 2, 9]]
    assert stations.mute_of(table("twt(ms) offset(km)\n500 2\n")).tolist() == [[2000, 0.5]]
