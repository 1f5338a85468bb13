import numpy as np

from kernels.appraisal._pieces import cut_into_pieces, in_order

X = np.arange(0.0, 1001, 100)


def rows(z, horizon, x=X):
    return np.column_stack(np.broadcast_arrays(x, z, horizon))


def test_a_fault_cuts_only_the_horizons_that_it_reaches():
    fault = np.array([[450.0, 300], [450, 900]])
    pieces = cut_into_pieces(np.vstack([rows(100, 0), rows(500, 1)]), [fault])
    assert [(each.horizon, len(each.x)) for each in pieces] == [(0, 11), (1, 5), (1, 6)]


def test_a_reverse_fault_may_double_a_horizon():
    picks = np.vstack([rows(600, 0, X[:7]), rows(400, 0, X[4:])])
    pieces = cut_into_pieces(picks, [np.array([[100.0, 300], [900, 700]])])
    assert [set(each.z) for each in pieces] == [{600}, {400}]


def test_horizons_never_cross():
    picks = np.vstack([rows(300, 0), rows(250 + X / 10, 1)])
    upper, lower = in_order(cut_into_pieces(picks, []), picks[:, 1]).reshape(2, -1)
    assert (lower > upper).all() and np.array_equal(lower[6:], 250 + X[6:] / 10)
