import numpy as np
import pytest

import rsf
from rsf import DataError, DataWarning
from tests.rsf.formats.seg2.records import record

ROWS = np.arange(1.0, 9).reshape(2, 4)


def test_descaling_stacking_and_polarity(read):
    content = record(ROWS, [{"DESCALING_FACTOR": "2,5E-1"}, {"DESCALING_FACTOR": 6, "STACK": 3}])
    cube = read(content, flip=[2]).traces.collect()
    assert (cube.data == ROWS * [[0.25], [-2]]).all() and cube.attributes["unit"] == "mV"
    assert (read(content, descale=False).traces.collect().data == ROWS).all()
    with pytest.warns(DataWarning, match="lack the others' DESCALING_FACTOR"):
        assert "unit" not in read(content, record(ROWS)).traces.attributes


def test_delays(read):
    assert read(record(ROWS, DELAY=-0.002)).traces.axes[0].o == -0.002
    with pytest.warns(DataWarning, match=r"delay=-0\.2"):
        assert read(record(ROWS, DELAY=0.2)).traces.axes[0].o == 0.2
    assert read(record(ROWS, DELAY=0.2), delay=-0.2).traces.axes[0].o == -0.2
    with pytest.warns(DataWarning, match="shifted onto one axis"):
        cube = read(record(ROWS), record(ROWS, DELAY=-0.002)).traces.collect()
    assert cube.axes[0].o == -0.002
    assert cube.data[:, 0].tolist() == [[0, 0, 1, 2, 3, 4], [1, 2, 3, 4, 0, 0]]


@pytest.mark.parametrize(
    ("other", "cause", "cure", "second"),
    [
        (record(ROWS[:1]), "mixed.*2 traces.*2.dat has 1", {"channels": [1]}, [1, 2, 3, 4]),
        (record(ROWS[:, :3]), "mixed.*4 samples", {"samples": 4}, [1, 2, 3, 0]),
        (record(ROWS, SAMPLE_INTERVAL=0.002), "mixed.*0.002", {"interval": 0.001}, [1, 2, 3, 4]),
        (record(ROWS, SAMPLE_INTERVAL=None), "no SAMPLE_INT", {"interval": 0.001}, [1, 2, 3, 4]),
        (record(ROWS, DELAY="8 ms"), "not a number", {"delay": 0}, [1, 2, 3, 4]),
    ],
    ids=["traces", "samples", "intervals", "no interval", "delay"],
)
def test_each_refusal_has_a_cure_that_works(read, other, cause, cure, second):
    with pytest.raises(DataError, match=f"{cause}.*{next(iter(cure))}="):
        read(record(ROWS), other)
    assert read(record(ROWS), other, **cure).traces.collect().data[1, 0].tolist() == second


def test_patterns_go_by_number(tmp_path):
    for number in (10, 9, 100):
        (tmp_path / f"{number}.dat").write_bytes(record([[number]]))
    assert rsf.read_seg2(tmp_path / "*.dat").traces.collect().data.ravel().tolist() == [9, 10, 100]
    with pytest.raises(DataError, match="no file matches"):
        rsf.read_seg2(tmp_path / "*.sg2")


def test_a_measured_line(shared):
    cube = rsf.read_seg2(shared / "field/fontaines/*.seg2", delay=-0.2).traces.collect()
    assert cube.data.shape == (31, 60, 4096) and cube.axes[0].coordinates()[800] == 0
    assert [cube.data[0].min(), cube.data[0].max()] == pytest.approx([-0.060006056, 0.058360387])
