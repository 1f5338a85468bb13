import numpy as np
import pytest

import rsf
from kernels.signal import _extending, _rearranging


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    """A cube as an array, a pipe and a file, with blocks so small that every path is taken."""
    path = tmp_path_factory.mktemp("forms") / "a.hd"

    def each(cube):
        rsf.write(path, cube)
        return (
            cube,
            rsf.Stream(np.array_split(cube.data.ravel(), 7), cube.axes),
            rsf.read_stream(path),
        )

    with pytest.MonkeyPatch.context() as patch:
        for module in (_rearranging, _extending):
            patch.setattr(module, "BLOCK_SAMPLES", 20)
        patch.setattr(_rearranging, "_GAP", 5)
        yield each
