import numpy as np
from hypothesis import strategies as st

from rsf import Axis, Cube


def ramp(offset=0):
    axes = Axis(4, 0.1, 0.2, "t", "s"), Axis(3, 6543210.123456789, 12.5, "x", "m")
    return Cube(np.arange(12, dtype=np.float32).reshape(3, 4) + offset, axes, {"tdelay": "0.1"})


finite = st.floats(-1e12, 1e12)
axes = st.builds(Axis, st.integers(1, 4), finite, finite, st.text(max_size=12), st.text(max_size=5))
