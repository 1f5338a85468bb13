import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf import Axis, Cube, DataError, Stream


@given(st.lists(st.integers(0, 60), max_size=6), st.integers(1, 3), st.integers(1, 70))
def test_panels_are_whole_however_the_blocks_were_cut(cuts, rank, samples):
    data = np.arange(60, dtype=np.float32).reshape(5, 4, 3)
    stream = Stream(np.split(data.ravel(), sorted(cuts)), Cube(data).axes)
    batches = list(stream.panels(rank, samples))
    assert all(batch.shape[1:] == data.shape[-rank:] for batch in batches)
    assert np.array_equal(np.concatenate(batches).ravel(), data.ravel())


def test_a_stream_beyond_memory_is_refused_with_its_size():
    with pytest.raises(DataError, match="would need 4 PB of memory"):
        Stream([], (Axis(10**15),)).collect()
