"""A problem on which the GPU's multigrid must match the CPU's."""

from collections.abc import Iterator

import numpy as np

from kernels.runtime import Trial
from kernels.structure._interpolation import interpolate
from kernels.synthetic import trial_section


def trials(size: int) -> Iterator[Trial]:
    axes, places = trial_section(size)[0].axes, np.random.default_rng(0).random((60, 2))
    corner, (x, z) = [axis.last for axis in axes], places.T
    picks = np.column_stack([places * corner, z + 0.1 * np.sin(7 * x) + 0.2 * (x > 0.5)])
    faults = [np.array([[0.5, -0.1], [0.51, 0.8]]) * corner]
    yield (
        "structural field",
        1e-5,
        lambda on: interpolate(axes, picks, faults=faults, execution=on).field,
    )
