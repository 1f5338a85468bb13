import pytest

from kernels import appraisal
from rsf import DataError
from tests.kernels.appraisal.section import TRUTH, layers


def test_model_misfit_and_rank_correlation():
    misfits = appraisal.model_misfits(
        TRUTH, {k: layers(b) for k, b in (("a", 0), ("b", 20), ("c", 50))}
    )
    assert misfits["a"] < 0.01 < misfits["b"] < misfits["c"]
    assert appraisal.rank_correlation(misfits, {"c": 2, "a": 1, "b": 3}) == pytest.approx(0.5)
    with pytest.raises(DataError, match="c has a misfit in only one"):
        appraisal.rank_correlation(misfits, {"a": 1, "b": 2})
