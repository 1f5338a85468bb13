import numpy as np
import pytest
from matplotlib.figure import Figure

from rsf import Axis, Cube, DataError, ParameterError
from tests.viewer.test_plots import centre_of, pixels
from viewer.wiggles import draw_wiggles

TIME, ACROSS = Axis(200, 0, 0.001, "t", "s"), Axis(5, 100, 10, "receiver x", "m")
TRACES = np.sin(TIME.coordinates() * 200) * np.array([[1], [10], [0], [100], [1000]])


def drawn(picks=(), clip=None):
    frame = Figure().subplots()
    draw_wiggles(frame, TRACES, TIME, ACROSS, np.reshape(picks, (-1, 3)), clip, None)
    return frame


def test_traces_are_scaled_each_by_itself_or_all_by_the_clip():
    for clip, swings in ((None, [9, 9, 0, 9, 9]), (100, [0.09, 0.9, 0, 9, 9])):
        lines = np.array(drawn(clip=clip).collections[1].get_segments())
        assert lines[..., 0].max(axis=1) - ACROSS.coordinates() == pytest.approx(swings, rel=0.01)


def test_a_pick_and_its_error_lie_on_their_trace_and_the_view_closes_in():
    frame = drawn([3, 0.05, 0.002])
    assert np.allclose(frame.collections[2].get_segments(), [[[125, 0.05], [135, 0.05]]])
    assert np.allclose(frame.collections[3].get_segments(), [[[130, 0.048], [130, 0.052]]])
    assert frame.get_ylim() == pytest.approx((0.08, 0.04), abs=0.0011)
    with pytest.raises(DataError, match="check their unit"):
        drawn([3, 50, 0])


def test_each_shot_shows_its_own_picks():
    cube = Cube(np.stack([TRACES] * 2), (TIME, ACROSS, Axis(2, label="shot")))
    picks = np.array([[0, 0, 0.05, 0], [1, 3, 0.05, 0]])
    first, second = (
        centre_of(pixels(cube, picks=picks, at=[shot], size=(400, 300)), (1, 0, 0))
        for shot in (0, 1)
    )
    assert second[1] - first[1] > 120
    with pytest.raises(ParameterError, match="wiggles take no"):
        pixels(cube, wiggle=True, colormap="jet")
