import numpy as np

import rsf


def test_point_sets_are_single_precision_only_where_that_is_harmless():
    assert rsf.point_set([[1000.1, 20]]).dtype == np.float32
    assert rsf.point_set([[6543210.1, 20]]).dtype == np.float64
