import numpy as np
import pytest
import segyio

import rsf
from rsf import Axis, DataError, DataWarning


def foreign(path, rows, code=5, endian="big", extended=0, **binary):
    """A file that segyio writes, whose trace k holds k + 1."""
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = code, 4 * np.arange(20), len(rows)
    spec.endian, spec.ext_headers = endian, extended
    with segyio.create(path, spec) as file:
        for k, row in enumerate(rows):
            file.header[k] = {getattr(segyio.su, key): value for key, value in row.items()}
            file.trace[k] = np.full(20, k + 1, file.dtype)
        file.bin.update(**binary)
    return path


def first_samples(segy):
    return segy.traces.collect().data[..., 0].tolist()


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(("code", "extended"), [(1, 0), (2, 2), (3, 0), (5, 1), (8, 0)])
def test_a_grid_in_any_order_and_format_is_placed_and_its_gaps_counted(
    tmp_path, endian, code, extended
):
    cells = [(12, 7), (10, 1), (10, 4), (12, 1), (10, 7)]
    rows = [{"fldr": a, "cdp": b, "delrt": 25, "sctrh": -10} for a, b in cells]
    path = foreign(tmp_path / "a.sgy", rows, code, endian, extended)
    with pytest.warns(DataWarning, match="1 of the cube's 6 traces are missing"):
        segy = rsf.read_segy(path, inline_byte=9, crossline_byte=21)
    assert segy.traces.axes == (
        Axis(20, 0.0025, 0.004, "t", "s"),
        Axis(3, 1, 3, "crossline"),
        Axis(2, 10, 2, "inline"),
    )
    assert first_samples(segy) == [[2, 3, 5], [4, 0, 1]]


def test_unequal_shots_of_a_moving_spread_come_with_their_points(tmp_path):
    layout = [(7, 1000, 1100), (8, 2000, 2100), (7, 1000, 1200), (7, 1000, 1300), (8, 2000, 2200)]
    rows = [
        {"fldr": f, "sx": s, "gx": g, "scalco": -10, "sdepth": 3, "gelev": -4, "scalel": 10}
        for f, s, g in layout
    ]
    with pytest.warns(DataWarning, match="1 of the cube's 6"):
        segy = rsf.read_segy(foreign(tmp_path / "a.sgy", rows, mfeet=2))
    assert first_samples(segy) == [[1, 3, 4], [2, 5, 0]]
    assert np.allclose(segy.sources / 0.3048, [[100, 30], [200, 30]])
    assert np.allclose(segy.receivers[..., 0] / 0.3048, [[110, 120, 130], [210, 220, 220]])
    assert np.allclose(segy.receivers[..., 1], 40 * 0.3048)


def test_a_line_that_runs_north_east_is_measured_along_itself(tmp_path):
    rows = [{"sx": 5000, "sy": 9000, "gx": 5000 + 3 * k, "gy": 9000 + 4 * k} for k in (1, 2, 3)]
    with pytest.warns(DataWarning, match="distance along"):
        assert np.allclose(
            rsf.read_segy(foreign(tmp_path / "a.sgy", rows)).receivers[:, 0], [5, 10, 15]
        )


def test_headers_that_disagree(tmp_path):
    path = foreign(tmp_path / "a.sgy", [{"ns": 20}] * 3, 1, hns=33)
    with pytest.warns(DataWarning, match="say 33 samples a trace, but its size says 20"):
        assert first_samples(rsf.read_segy(path)) == [1, 2, 3]
    path = foreign(path, [{"dt": 40000}] * 3)
    with pytest.raises(DataError, match="4000 and 40000; choose with interval="):
        rsf.read_segy(path)
    assert rsf.read_segy(path, interval=0.04).traces.axes[0].d == 0.04


def test_cut_and_foreign_files_are_named(tmp_path):
    path = foreign(tmp_path / "a.sgy", [{}] * 3)
    whole = path.read_bytes()
    for content, message in [
        (whole[:-7], "is cut.* 2 traces and 313 bytes"),
        (b"x z\n1 2\n" * 999, "neither SEG-Y"),
        (b"", "neither"),
    ]:
        path.write_bytes(content)
        with pytest.raises(DataError, match=message):
            rsf.read_segy(path)
