import numpy as np
import pytest

from rsf import Axis, DataWarning
from tests.rsf.formats.segy.raw_files import VALUES, head, trace


@pytest.mark.parametrize("records", [2, 100])
def test_a_stack_is_a_stack_whatever_its_offsets(read, records):
    rows = [trace(cdp=101 + k, fldr=1 + k // records, offset=100 + 25 * (k % 3)) for k in range(8)]
    assert read(head(), *rows)[0].axes[1:] == (Axis(8, 101, 1, "cdp"),)


@pytest.mark.parametrize(("shots", "channels", "placed"), [(1, 8, 0), (3, 8, 0), (3, 3, 1)])
def test_shots_are_shots_although_no_cdp_repeats(read, shots, channels, placed):
    rows = [
        trace(
            cdp=s * channels + c,
            fldr=s,
            offset=25 * c,
            sx=placed * 9 * s,
            gx=placed * (9 * s + 25 * c),
        )
        for s in range(shots)
        for c in range(channels)
    ]
    assert read(head(), *rows)[0].data.shape == (shots, channels, 4)


@pytest.mark.parametrize("dead", [0, 3])
@pytest.mark.parametrize("roll", [0, 50])
def test_dead_and_auxiliary_traces_touch_neither_data_nor_geometry(read, dead, roll):
    rows = []
    for shot in range(3):
        rows.append(trace([9] * 7, fldr=shot + 1, trid=6, delrt=-100, dt=500))
        for channel in range(6):
            place = {"sx": 1000 + 50 * shot, "gx": 1200 + roll * shot + 25 * channel}
            lost = trace([255] * 4, fldr=shot + 1, trid=2, gy=777, delrt=40)
            rows.append(lost if channel == dead else trace(fldr=shot + 1, trid=1, **place))
    with pytest.warns(DataWarning, match="3 flagged as dead.* 3 flagged as auxiliary"):
        cube, segy = read(head(), *rows)
    assert cube.data.tolist() == [[[0] * 4 if k == dead else VALUES for k in range(6)]] * 3
    assert segy.sources[:, 0].tolist() == [1000, 1050, 1100]
    assert (segy.receivers[..., 0] == 1200 + roll * np.arange(3)[:, None] + 25 * np.arange(6)).all()


def test_dead_traces_do_not_stretch_a_grid_and_flags_can_be_ignored(read):
    parts = head(), trace(cdp=500), trace(trid=2), trace(cdp=501, trid=3), trace(cdp=502)
    parts += (trace(cdp=503, trid=2),)
    with pytest.warns(DataWarning, match="3 flagged as dead"):
        cube, _ = read(*parts)
    assert cube.axes[1] == Axis(4, 500, 1, "cdp") and cube.data[:, 0].tolist() == [1.5, 0, 1.5, 0]
    assert read(*parts, flags=False)[0].data.tolist() == [VALUES] * 5
