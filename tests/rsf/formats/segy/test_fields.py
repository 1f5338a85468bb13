"""3-D shot geometry, against segyio."""

import numpy as np
import pytest
import segyio

import rsf
from rsf import Axis, Cube, DataWarning

SOURCES = np.array([[500100.25, 6200050.5, 6], [500150.25, 6200150.75, 7.5], [500300, 6200060, 6]])
PATCH = np.array(
    [[5e5 + 50.05 * i, 62e5 + 100 * j, 8 + i / 10] for j in range(3) for i in range(6)]
)
TOWED = SOURCES[:, None] * [1, 1, 0] + PATCH - [500400, 6200100, 0]


def foreign(path, rows):
    """Rows of record, source, receiver and code, in centimetres; a trace's samples are its number."""
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, range(4), len(rows)
    with segyio.create(path, spec) as file:
        file.bin.update(hdt=4000)
        for k, (record, source, group, code) in enumerate(rows):
            stored = np.round(100 * np.r_[source, group[:2], -group[2]]).astype(int).tolist()
            file.header[k] = dict(zip((73, 77, 49, 81, 85, 41), stored, strict=True)) | {
                9: record,
                29: code,
                37: round(np.hypot(*(group - source)[:2])),
                61: 1250,
                69: -100,
                71: -100,
                181: (stored[0] + stored[3]) // 2,
            }
            file.trace[k] = np.full(4, k + 1, np.float32)
    return path


def rows_of(receivers):
    spreads = np.broadcast_to(receivers, TOWED.shape)
    return [(101 + k, SOURCES[k], point, 1) for k in range(3) for point in spreads[k]]


def same(found, expected):
    return found.shape == expected.shape and np.abs(found - expected).max() < 1e-6


@pytest.mark.parametrize("receivers", [PATCH, TOWED])
def test_patches_and_streamers_keep_three_coordinates(tmp_path, receivers):
    segy = rsf.read_segy(foreign(tmp_path / "a.sgy", rows_of(receivers)), sort="shots")
    assert same(segy.sources, SOURCES) and same(segy.receivers, receivers)
    cube = segy.traces.collect()
    assert cube.data[..., 0].ravel().tolist() == list(range(1, 55))
    for name, form in (("b.sgy", "ibm"), ("b.su", "su")):
        rsf.write_segy(tmp_path / name, cube, sources=SOURCES, receivers=receivers, format=form)
        again = rsf.read_segy(tmp_path / name)
        assert same(again.sources, SOURCES) and same(again.receivers, receivers)
    with (
        segyio.open(tmp_path / "b.sgy", ignore_geometry=True) as new,
        segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as old,
    ):
        assert all((new.attributes(k)[:] == old.attributes(k)[:]).all() for k in (37, 71, 77, 85))
    with pytest.warns(DataWarning, match="distance along the best straight line"):
        assert rsf.read_segy(tmp_path / "a.sgy", dimensions=2).sources.shape == (3, 2)


@pytest.mark.filterwarnings("ignore:.*(missing|flagged)")
@pytest.mark.parametrize("receivers", [PATCH, TOWED])
def test_short_shots_and_dead_traces_come_back_as_they_were_read(tmp_path, receivers):
    rows = rows_of(receivers)
    rows[6] = (101, np.zeros(3), np.zeros(3), 2)
    del rows[20:23]
    first = rsf.read_segy(foreign(tmp_path / "a.sgy", rows), sort="shots")
    cube = first.traces.collect()
    for shot, channel in np.argwhere(cube.data[..., 0]):
        assert same(first.receivers[shot, channel], rows[int(cube.data[shot, channel, 0]) - 1][2])
    assert np.count_nonzero(cube.data[..., 0]) == 50 and first.receivers[..., 1].min() > 6e6
    points = {"sources": first.sources, "receivers": first.receivers}
    rsf.write_segy(tmp_path / "b.sgy", cube, headers=first.headers(), **points)
    second = rsf.read_segy(tmp_path / "b.sgy", sort="shots")
    assert same(second.receivers, first.receivers) and same(second.traces.collect().data, cube.data)
    with segyio.open(tmp_path / "b.sgy", ignore_geometry=True) as file:
        # The water's depth follows the scalar, which is now that of decimetres.
        assert file.header[0][61] / -file.header[0][69] == 12.5


def test_a_line_that_was_written_in_three_coordinates_returns_in_three(tmp_path):
    cube = Cube(np.ones((1, 6, 4), np.float32), (Axis(4, 0, 0.004, "t", "s"), Axis(6), Axis(1)))
    sources = np.add(PATCH[:1], [0.004, 0, 0])
    with pytest.warns(DataWarning, match="steps of 0.01 m"):
        rsf.write_segy(tmp_path / "a.sgy", cube, sources=sources, receivers=PATCH[:6])
    assert same(rsf.read_segy(tmp_path / "a.sgy", sort="shots").receivers, PATCH[:6])


def test_shots_over_an_area_get_no_points_without_their_receivers(tmp_path):
    rows = [(k, source, np.zeros(3), 1) for k, source in enumerate(PATCH) for _ in range(2)]
    with pytest.warns(DataWarning, match="no receiver coordinates, which a 3-D survey needs"):
        assert rsf.read_segy(foreign(tmp_path / "a.sgy", rows), sort="shots").sources is None
