import numpy as np
import pytest

import rsf
from tests.rsf.formats.las.files import LAS


@pytest.fixture
def las(tmp_path):
    def read(rows, wrap="NO", unit="M", encoding="utf-8"):
        text = LAS.format(wrap=wrap, unit=unit) + rows
        (tmp_path / "a.las").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return np.array([curve.values for curve in rsf.read_las(tmp_path / "a.las")]).T

    return read
