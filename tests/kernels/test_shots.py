import numpy as np
import pytest

from kernels import Survey
from kernels._shots import choose_shots, take_shots
from rsf import Axis, Cube, ParameterError


def line(places):
    return Survey([[x, 0] for x in places], [[[x + 5, 0]] for x in places])


def test_a_dense_line_is_thinned_evenly_and_a_sparse_one_kept():
    dense = line(25 * np.arange(122))
    assert list(choose_shots(dense, 90)) == list(range(0, 122, 3))
    assert len(choose_shots(dense, 1000)) == 25
    for spacing, count in ((10, None), (90, "all"), (90, 500)):
        assert len(choose_shots(dense, spacing, count)) == 122
    with pytest.raises(ParameterError, match="shots=0"):
        choose_shots(dense, 90, 0)


@pytest.mark.parametrize("count", [1, 7, 39])
def test_shots_in_any_order_keep_their_gathers(count):
    places = np.random.default_rng(0).exponential(500, 40)
    survey = line(places)
    gathers = Cube(np.tile(places[:, None, None], 2), survey.gather_axes(Axis(2, 0, 0.1, "t")))
    indices = choose_shots(survey, 100, count)
    taken, chosen = take_shots(gathers, survey, indices)
    assert len(set(indices)) == count
    assert (taken.data[:, 0, 0] + 5 == chosen.receivers[:, 0, 0]).all()
