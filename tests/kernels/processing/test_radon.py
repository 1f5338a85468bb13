import numpy as np
import pytest

from kernels.processing import Moveouts, radon_demultiple
from rsf import Axis, Cube, DataError, ParameterError
from tests.builders import relative_error
from tests.kernels.processing.gathers import TIME, pulses

OFFSET = Axis(40, 100, 50, "offset", "m")
SQUARES = (OFFSET.coordinates() / OFFSET.last) ** 2
PRIMARIES = sum(a * pulses(t + 0 * SQUARES) for t, a in ((0.2, 1), (0.5, -0.6), (0.85, 0.2)))
PRIMARIES *= 1 - 0.4 * SQUARES[:, None]
MULTIPLES = sum(
    a * pulses(t + q * SQUARES)
    for t, q, a in ((0.42, 0.15, -1), (0.5, 0.08, 0.6), (0.8, 0.25, 0.3))
)


@pytest.mark.parametrize("gaps", [False, True])
def test_multiples_go_even_where_they_cross_primaries_and_traces_are_missing(gaps):
    live = np.ones((3, 40, 300), np.float32)
    if gaps:
        live[:, np.random.default_rng(0).random(40) < 0.5] = 0
        live *= TIME.coordinates() > OFFSET.coordinates()[:, None] / 4000
    live[1] = 0
    gathers = Cube((PRIMARIES + MULTIPLES) * live, (TIME, OFFSET, Axis(3)))
    found = radon_demultiple(gathers).data
    assert relative_error(found, PRIMARIES * live) < 0.1
    assert not found[live == 0].any()
    assert np.allclose(
        found + radon_demultiple(gathers, output="multiples").data, gathers.data, atol=1e-6
    )


def test_the_model_peaks_at_the_moveout_of_the_offset_that_is_named():
    gather = Cube(pulses(0.4 + 0.2 * SQUARES), (TIME, OFFSET))
    model = radon_demultiple(gather, Moveouts(far=OFFSET.last / 2), output="model")
    moveout, sample = np.unravel_index(model.data.argmax(), model.data.shape)
    assert sample == 100
    assert model.axes[1].coordinates()[moveout] == pytest.approx(0.05, abs=model.axes[1].d)


def test_a_split_spread_may_have_each_offset_on_either_side():
    split = Axis(83, -OFFSET.last, 50, "offset", "m")
    squares, live = (split.coordinates() / OFFSET.last) ** 2, np.arange(83)[:, None] % 3 > 0
    primary = pulses(0.5 + 0 * squares) * live
    found = radon_demultiple(Cube(primary + pulses(0.45 + 0.2 * squares) * live, (TIME, split)))
    assert relative_error(found.data, primary) < 0.1


def test_near_offsets_alone_cannot_tell_and_are_left():
    data = (PRIMARIES + MULTIPLES) * (OFFSET.coordinates()[:, None] < 320)
    assert relative_error(radon_demultiple(Cube(data, (TIME, OFFSET))).data, data) < 0.02


def test_shot_gathers_and_milliseconds_are_refused():
    with pytest.raises(DataError, match="offset on axis 2"):
        radon_demultiple(Cube(PRIMARIES, (TIME, Axis(40, label="receiver x"))))
    with pytest.raises(ParameterError, match="give it in s"):
        radon_demultiple(Cube(PRIMARIES, (TIME, OFFSET)), Moveouts(cut=40))
