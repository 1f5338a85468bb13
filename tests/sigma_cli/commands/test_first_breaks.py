import numpy as np

import rsf
from rsf.formats.tables.first_breaks import read_first_breaks
from rsf.vertical import Vertical
from tests.kernels.refraction.test_picking import LINE, records, two_layers


def test_the_table_keeps_elevations_and_the_triggers_feed_shift_traces(shell):
    times = two_layers(LINE)
    rsf.write(shell.folder / "raw.hd", records(LINE, times + 0.02 * (np.arange(6) == 1)[:, None]))
    for name, points in (("s", LINE.sources), ("r", LINE.receivers)):
        rsf.write_table(shell.folder / name, ["x", "elevation"], points + np.array([0, 300]))
    result = shell(
        "S2Go 2dPickFirstBreaks < raw.hd sources=s receivers=r triggers=t.csv > picks.txt\n"
        "S2Go ShiftTraces < raw.hd table=t.csv > mended.hd"
    )
    assert "1 of 6 shots triggered wrongly: 2 (" in result.stderr
    rows = read_first_breaks(shell.folder / "picks.txt", Vertical("depth"))
    assert (rows[:, [1, 3]] == -300).all()
    assert np.abs(rows[:, 4] - times.ravel()).max() < 0.002
    mended = rsf.read(shell.folder / "mended.hd").data
    assert np.corrcoef(mended[1].ravel(), records(LINE, times).data[1].ravel())[0, 1] > 0.8
