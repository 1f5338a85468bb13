import numpy as np
import pytest

from rsf import DataError
from tests.rsf.formats.tables.contents import NAN, assert_holds, numbers


def petrel(names, rows, units="# Unit in X and Y direction: m\n# Unit in depth: ft"):
    return "\n".join(
        ["# Petrel well tops", units, "VERSION 2", "BEGIN HEADER", *names, "END HEADER", *rows]
    )


def test_petrel_tops(table):
    text = petrel(
        ["X", "Y", "Z", "TWT picked", "MD", "Surface", "Well", "FLOAT,Net pay", 'STRING "Note"'],
        [
            '451100.00 6780100.00 -1510.00 -1400.5 1540.00 "Top Sand" "A #1" -999 ""',
            '451300.00 6780200.00 -999 -999 999.00 "Top Sand" "B 2" 3.5 "5 1/2" pipe"',
        ],
    )
    read = table(text)
    assert read.names[:5] == ["X (m)", "Y (m)", "elevation (ft)", "TWT picked (ms)", "MD (ft)"]
    assert read.names[5:] == ["Surface", "Well", "Net pay", "Note"]
    assert read.text("Well") == ["A #1", "B 2"]
    assert_holds(
        read, [[451100, 6780100, -1510, 1400.5, 1540, NAN], [451300, 6780200, NAN, NAN, 999, 3.5]]
    )
    assert table(text, ":Z").numbers("Z", "m")[0] == -1510 * 0.3048
    assert table(text, ":missing=none").numbers("Z")[1] == -999


def test_petrel_points_in_time_and_near_the_null(table):
    rows = ["1 2 -990.00", "1 2 -999.00", "1 2 -999"]
    np.testing.assert_array_equal(table(petrel("XYZ", rows)).numbers(2), [-990, -999, NAN])
    timed = table(petrel("XYZ", rows[:1], "# Unit in time: ms"))
    assert (timed.names[2], timed.numbers(2, "s")[0]) == ("twt (ms)", 0.99)


def test_petrel_well_heads_and_traces(table):
    names = ["Name", "Surface X", "Surface Y", "Latitude", "TD (MD)"]
    heads = table(petrel(names, ["#1 10 20 58°26'29.8\"N 3000"]))
    assert heads.names == ["Name", "X (m)", "Y (m)", "Latitude", "TD MD (ft)"]
    assert_holds(heads, [[10, 20, 3000]])
    trace = table(
        "# WELL TRACE FROM PETREL\n# WELL HEAD X-COORDINATE: 10.0 (m)\n"
        "# MD AND TVD ARE REFERENCED (=0) AT WELL DATUM AND INCREASE DOWNWARDS\n"
        "# DEPTH (Z, tvd_z) GIVEN IN ft-UNITS\n#=====\n  MD  X  Y  Z  INCL\n#=====\n"
        "0 10 20 25 0\n100 10 20 -75 0"
    )
    assert trace.names == ["MD (ft)", "X (m)", "Y (m)", "elevation (ft)", "INCL"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (petrel("XYZ", ["1 2 3", "1 2"]), "line 11: it has 2 cells"),
        (petrel("XYZ", []), "no rows"),
        ("BEGIN HEADER\nX\n1", "is cut"),
        ("Title\n2\nx\nz\n1 2O\n3 4", "line 5: z is '2O'"),
    ],
)
def test_damage_under_listed_names_is_refused(table, text, message):
    with pytest.raises(DataError, match=message):
        numbers(table(text))
