"""Comments, headers, markers and other programs' exports."""

import numpy as np
from hypothesis import strategies as st

NAN = np.nan


def numbers(table):
    return np.column_stack([table.numbers(k) for k in table.numeric_columns])


def assert_holds(table, rows):
    np.testing.assert_array_equal(numbers(table), np.array(rows, float), strict=True)


POINTS = st.tuples(*[st.integers(-900, 900).map(lambda k: k / 4)] * 2)
