import numpy as np
import pytest

from viewer.picking.snapping import nearest_peak


@pytest.mark.parametrize("period", [8, 20, 90])
def test_noise_on_a_flank_is_no_peak(period):
    random = np.random.default_rng(0)
    trace = np.cos(2 * np.pi * (np.arange(600) - 300.3) / period) + random.normal(0, 0.03, 600)
    for click in 300 + period * np.array([-0.35, 0.2, 0.4]):
        assert nearest_peak(trace, click) == pytest.approx(300.3, abs=0.06 * period)


def test_a_clipped_peak_is_found_at_its_middle_and_a_dead_trace_has_none():
    assert nearest_peak(np.cos(2 * np.pi * np.arange(200) / 40).clip(-0.5, 0.5), 72) == 80
    assert nearest_peak(np.zeros(50), 20) is None and nearest_peak(np.full(50, np.nan), 20) is None
