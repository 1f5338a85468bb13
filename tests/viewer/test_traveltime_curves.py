import numpy as np
import pytest

from rsf import DataError
from viewer import traveltime_curves

# Two shots in one well, into three receivers, out of order, in another.
OBSERVED = np.array([[0, s, 30, r, (30 + abs(s - r)) / 1000] for s in (5, 15) for r in (20, 0, 10)])


def test_each_shot_is_drawn_down_its_well_against_its_model(monkeypatch):
    monkeypatch.setattr(traveltime_curves, "png", lambda figure, size: figure)
    modelled = OBSERVED - [0, 0, 0, 0, 0.002]
    curves, chart, _ = traveltime_curves.draw_traveltime_curves(
        OBSERVED, modelled, sense="depth"
    ).axes
    assert curves.get_xlabel() == "receiver depth (m)"
    assert np.allclose(curves.lines[0].get_xydata(), [[0, 35], [10, 35], [20, 45]])
    assert np.allclose(curves.lines[3].get_ydata(), [43, 33, 33])
    assert np.allclose(chart.collections[0].get_array(), 2)


def test_the_two_tables_must_be_of_the_same_traces():
    with pytest.raises(DataError, match="same sources and receivers"):
        traveltime_curves.draw_traveltime_curves(OBSERVED, OBSERVED[::-1])
