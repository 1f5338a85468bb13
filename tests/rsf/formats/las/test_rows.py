import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rsf
from rsf import DataError, DataWarning
from tests.rsf.formats.las.files import NAN, read, write


@pytest.mark.parametrize("rows", ["1 2 3\n4 5", "1 2 3\n4 5\n6 7 8 9\n", "1 2\n3 4\n5 6\n", ""])
def test_rows_that_would_shift_the_curves_are_refused(las, rows):
    with pytest.raises(DataError):
        las(rows)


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
