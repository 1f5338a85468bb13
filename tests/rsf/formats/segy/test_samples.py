import numpy as np
import pytest

from rsf import DataError, DataWarning
from tests.rsf.formats.segy.raw_files import head, trace


def test_ibm_fractions_need_not_be_normalised(read):
    words = bytes.fromhex("41100000 42010000 43001000 40000000 c276a000 7f000000 60ffffff 21400000")
    cube, _ = read(head(code=1, hns=8), bytes(240), words)
    assert cube.data.tolist() == [[1, 1, 1, 0, -118.625, 0, np.finfo("f4").max, 2.0**-126]]
    with pytest.raises(DataError, match="beyond 3e38"):
        read(head(code=1), trace([1e60] * 4, code=1))


@pytest.mark.parametrize(
    "values",
    [100 * np.sin(np.arange(40) / 2), np.random.default_rng(0).normal(0, 1e-3, 2000)],
    ids=["sine", "noise"],
)
@pytest.mark.parametrize(("true", "said", "format"), [(5, 1, "ieee"), (1, 5, "ibm")])
def test_floats_of_the_other_kind_are_noticed(read, values, true, said, format):
    traces = trace(values, code=true) * 3
    with pytest.warns(DataWarning, match=f"look like {format.upper()}; give format={format}"):
        read(head(code=said, hns=len(values)), traces)
    for code, keys in ((said, {"format": format}), (0, {"format": format}), (true, {})):
        assert np.allclose(read(head(code=code, hns=len(values)), traces, **keys)[0].data, values)
