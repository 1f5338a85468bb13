import numpy as np
import pytest

import rsf
from rsf import DataError, DataWarning

LAS = """~Version
VERS. 2.0 :
WRAP. {wrap} :
~Well
STOP.{unit} -999.25 :
NULL. -999.25 :
WELL. Puits é :
~Curve
DEPT.{unit} :
DT.us/ft :
GR.API :
~A
"""


@pytest.fixture
def las(tmp_path):
    def read(rows, wrap="NO", unit="M", encoding="utf-8"):
        text = LAS.format(wrap=wrap, unit=unit) + rows
        (tmp_path / "a.las").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return np.array([curve.values for curve in rsf.read_las(tmp_path / "a.las")]).T

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("rows", "wrap"),
    [
        ("-999.5 80 -999.25\n-999.25 -999 5\n", "NO"),
        ("-999.5\n80 -999.25\n-999.25\n-999\n5\n", "YES"),
    ],
)
def test_only_the_declared_null_is_a_gap_and_never_in_depth(las, rows, wrap, encoding):
    truth = [[-999.5, 80, np.nan], [-999.25, -999, 5]]
    assert np.array_equal(las(rows, wrap, encoding=encoding), truth, equal_nan=True)


def test_depth_units_are_converted_openly_or_refused(las):
    with pytest.warns(DataWarning, match="converted from F"):
        assert las("-999.25 1 2\n", unit="F")[0, 0] == -999.25 * 0.3048
    with pytest.raises(DataError, match="depthunit="):
        las("-999.25 1 2\n", unit="FATHOM")


@pytest.mark.parametrize("rows", ["1 2 3\n4 5", "1 2 3\n4 5\n6 7 8 9\n", "1 2\n3 4\n5 6\n", ""])
def test_rows_that_would_shift_the_curves_are_refused(las, rows):
    with pytest.raises(DataError):
        las(rows)
