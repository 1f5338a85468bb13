import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsf
from rsf import DataError, DataWarning
from rsf.units import factor_between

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
    with pytest.warns(DataWarning, match="-999 in DT is not the null"):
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


NAN = np.nan


def write(folder, rows, curves="DEPT.M DT.US/M RHOB.K/M3", version="", well="~W\nNULL. -999.25 :"):
    listed = "".join(f"{curve} :\n" for curve in curves.split())
    (folder / "a.las").write_text(f"~V\nVERS. 2.0 :\n{version}\n{well}\n~C\n{listed}~A\n{rows}\n")
    return folder / "a.las"


def read(path, **keys):
    """The rows, and all that was warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        curves = rsf.read_las(path, **keys)
    return np.array([c.values for c in curves]).T, " ".join(str(w.message) for w in caught)


@pytest.mark.parametrize(
    "cell", ["********", "N/A", "#N/A", "-1.#IND", "inf", "bad", "1e30", "####"]
)
def test_a_text_cell_is_a_counted_gap_beside_the_nulls(tmp_path, cell):
    rows, said = read(write(tmp_path, f"1 400 5\n2 {cell} 6\n3 -999.25 7\n4 401 8"))
    np.testing.assert_equal(rows, [[1, 400, 5], [2, NAN, 6], [3, NAN, 7], [4, 401, 8]])
    assert f"1 in DT ('{cell}' at line 12)" in said


def test_a_curve_of_words_stays_text(tmp_path):
    path = write(tmp_path, '1 "fine sand" 5\n2 shale -999.25\n3 -999.25 7', "DEPT.M LITH. GR.API")
    _, rock, gamma = rsf.read_las(path)
    assert rock.values.tolist() == ["fine sand", "shale", "nan"]
    np.testing.assert_equal(gamma.values, [5, NAN, 7])


def test_wrapped_lines_may_all_be_as_long(tmp_path):
    text = "\n".join(f"100{k} 40{k}\n220{k} 6{k}" for k in range(4))
    rows, said = read(write(tmp_path, text, "DEPT.M DT.US/M RHOB.K/M3 GR.GAPI", "WRAP. YES :"))
    assert len(rows) == 4 and rows[-1].tolist() == [1003, 403, 2203, 63] and not said


@pytest.mark.parametrize("rows", ["1\n2 3\n4\n5", "1\n2\n4\n5 6\n7\n8 9 10", "1\n2 3 4\n5\n6"])
def test_a_wrapped_row_that_lacks_a_value_is_refused(tmp_path, rows):
    with pytest.raises(DataError, match=r"line 1[0-9]: the wrapped row"):
        rsf.read_las(write(tmp_path, rows, version="WRAP. YES :"))


@pytest.mark.parametrize(
    ("version", "rows"),
    [
        ("DLM. COMMA :", "1.0,400.5,2200\n2.0,,2201\n3.0,402.5,"),
        ("", "1, 400.5, 2200,\n2, , 2201,\n3, 402.5, ,"),
        ("DLM. TAB :", "1\t400.5\t2200\n2\t\t2201\n3\t402.5\t"),
        ("", "DEPT;DT;RHOB\n1;400,5;2200\n2;;2201\n3;402,5;"),
        ("", "1,0 400,5 2200,0\n2,0 -999,25 2201,0 # washed out\n3,0 402,5 -999,25"),
    ],
)
def test_delimiters_and_empty_cells(tmp_path, version, rows):
    found, _ = read(write(tmp_path, rows, version=version))
    np.testing.assert_equal(found, [[1, 400.5, 2200], [2, NAN, 2201], [3, 402.5, NAN]])


@pytest.mark.parametrize(
    "well",
    [
        "~well\nNULL. -9 :",
        "~W\nnull . -9.000 :",
        "~W\nNULL.-9:",
        "~P\nNULL -9,0 :",
        "~W\nNULL. IS: -9",
    ],
)
def test_the_null_is_found_however_it_is_declared(tmp_path, well):
    rows, said = read(write(tmp_path, "1 2 3\n2 -9 4", well=well))
    assert np.isnan(rows[1, 1]) and not said


def test_undeclared_nulls_are_announced_and_a_key_overrides_them(tmp_path):
    text = "1 -999.25 3\n2 5 -999"
    rows, said = read(write(tmp_path, text, well="~W\nNULL. -999.00 :"))
    np.testing.assert_equal(rows, [[1, -999.25, 3], [2, 5, NAN]])
    assert "null=-999,-999.25" in said
    rows, said = read(tmp_path / "a.las", null=[-999, -999.25])
    assert np.isnan(rows).sum() == 2 and not said
    rows, said = read(write(tmp_path, text, well=""))
    np.testing.assert_equal(rows, [[1, NAN, 3], [2, 5, -999]])
    assert "declares no null" in said and "-999 in RHOB" in said


def test_a_row_whose_depth_is_null_is_left_out(tmp_path):
    rows, said = read(write(tmp_path, "1 2 3\n-999.25 4 5\n3 6 7"))
    assert rows[:, 0].tolist() == [1, 3] and "1 of 3 rows have no depth" in said


@pytest.mark.parametrize(
    ("line", "truth"),
    [
        ("1001.000   401.000101130.188", [1001, 401, 101130.188]),
        ("1001.000-999.250-999.250", [1001, NAN, NAN]),
        ("1001.000 1.5E-03-2.000", [1001, 0.0015, -2]),
        ("1001.000 401.000********", [1001, 401, NAN]),
        ("1001.00010401.000 3.000", [1001, 10401, 3]),
        ("1001.000 401.05.5", [1001, NAN, NAN]),
    ],
)
def test_numbers_that_ran_together_are_parted_or_become_gaps(tmp_path, line, truth):
    rows, _ = read(write(tmp_path, f"1000.000   400.000    12.000\n{line}"))
    np.testing.assert_equal(rows[1], truth)


@pytest.mark.parametrize(
    ("target", "factor", "spellings"),
    [
        ("kg/m3", 1000, "GR/CC|G/C3|g/cm³|gm/cm^3|g.cm-3|GCC|grams per cc|t/m3|g / cm**3"),
        ("us/ft", 1, "USPF|US/F|µs/ft|uSec/Foot|MICROSEC/FT|(us/ft)|us.ft-1"),
        ("m/s", 1000, "km/sec|m/ms|km s-1"),
        ("m", 0.00254, ".1IN|0.1 in"),
    ],
)
def test_spellings_of_units(target, factor, spellings):
    for spelling in spellings.split("|"):
        assert factor_between(spelling, target, "it") == pytest.approx(factor), spelling


def test_an_index_of_time_becomes_seconds(tmp_path):
    with pytest.warns(DataWarning, match="time is converted"):
        index = rsf.read_las(write(tmp_path, "500 1 2", "TWT.MS A. B."))[0]
    assert (index.unit, index.values[0]) == ("s", 0.5)
    with pytest.raises(DataError, match="depthunit="):
        rsf.read_las(write(tmp_path, "500 1 2", "TIME. A. B."))


@pytest.mark.parametrize(
    ("start", "named"),
    [
        (b"~Version\nVERS. 3.0 :\n~Log_Definition\nDEPT.M :\n~Log_Data\n1\n", "LAS 3"),
        (b"   1V1.00RECORD 8192Default Storage Set", "DLIS"),
        (b"\0\x84\0\0\x84\0SERVIC", "LIS,"),
        (b"\0" * 8 + b"\x90\0\0\0\0\x84\0\0\x84\0SERVIC", "LIS,"),
        (b"LASF\0\0", "lidar"),
    ],
)
def test_other_formats_are_named(tmp_path, start, named):
    (tmp_path / "a.las").write_bytes(start)
    with pytest.raises(DataError, match=named):
        rsf.read_las(tmp_path / "a.las")


@settings(max_examples=150)
@given(st.data(), st.integers(2, 6), st.sampled_from([" ", "\t", ",", ", ", ";", "fixed"]))
def test_any_logs_come_back_in_any_layout(tmp_path_factory, data, width, separator):
    value = st.integers(-99_000, 999_999).map(lambda k: k / 100) | st.just(-999.25)
    logs = data.draw(st.lists(st.lists(value, min_size=width - 1, max_size=width - 1), max_size=5))
    truth = np.array([[10 + k, *row] for k, row in enumerate([[1] * (width - 1), *logs])])
    per_line = data.draw(st.integers(1, width))
    cell, gap = ("{:7.2f}", "") if separator == "fixed" else ("{:.2f}", separator)
    text = "\n".join(
        gap.join(map(cell.format, row[k : k + per_line]))
        for row in truth
        for k in range(0, width, per_line)
    )
    curves = "DEPT.M " + " ".join(f"C{k}." for k in range(1, width))
    wrap = f"WRAP. {'YES' if per_line < width else 'NO'} :"
    rows, _ = read(write(tmp_path_factory.getbasetemp(), text, curves, wrap))
    np.testing.assert_equal(rows, np.where(truth == -999.25, NAN, truth))


@settings(max_examples=300)
@given(
    st.integers(0, 150),
    st.integers(0, 9),
    st.text('~AC.:,;#*-"19e \t\n', max_size=6),
    st.booleans(),
)
def test_a_damaged_file_is_read_whole_or_refused(tmp_path_factory, at, lost, put, wrapped):
    wrap = "WRAP. YES :" * wrapped
    path = write(
        tmp_path_factory.getbasetemp(), "1.0 2.5 3.5\n2.0 4.5 5.5\n3.0 6.5 7.5", version=wrap
    )
    text = path.read_text()
    path.write_text(text[:at] + put + text[at + lost :])
    with suppress(DataError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        index, *logs = rsf.read_las(path)
        assert np.isfinite(index.values).all()
        assert all(len(curve.values) == len(index.values) for curve in logs)
