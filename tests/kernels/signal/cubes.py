import numpy as np
from hypothesis import strategies as st

from rsf import Axis, Cube

TIME = Axis(500, 0, 0.004, "t", "s")
shapes = st.lists(st.integers(1, 13), min_size=2, max_size=4)


def counted(shape):
    return Cube(np.arange(np.prod(shape), dtype=np.float32).reshape(shape))


def tones(*frequencies, time=TIME):
    t = time.coordinates()
    return Cube(
        np.exp(-(((t - 1) / 0.3) ** 2)) * sum(np.cos(2 * np.pi * f * t) for f in frequencies),
        (time,),
    )
