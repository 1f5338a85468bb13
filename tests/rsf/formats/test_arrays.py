import numpy as np

from rsf.formats.arrays import matrix_of
from tests.rsf.formats.tables.contents import NAN


def test_a_matrix_keeps_its_columns_of_gaps(table):
    data = matrix_of(table("1,,3,nan\n4,,6,nan"), None).collect().data
    np.testing.assert_array_equal(data, [[1, NAN, 3, NAN], [4, NAN, 6, NAN]])
