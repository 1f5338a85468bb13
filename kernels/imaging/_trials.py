"""Problems on which the GPU must match the CPU."""

from collections.abc import Iterator
from functools import partial

from kernels.imaging._kirchhoff import kirchhoff, kirchhoff_model
from kernels.runtime import Execution, Trial
from kernels.signal import ricker
from kernels.synthetic import trial_section
from rsf import Cube


def trials(size: int) -> Iterator[Trial]:
    (velocity, image, survey), wavelet = trial_section(size), ricker(18, 0.004, 0.1 + 0.22 * size)
    gathers = kirchhoff_model(
        image, survey, wavelet.axes[0], velocity=velocity, extension="none", wavelet=wavelet
    ).collect()

    def migrated(extension: str, on: Execution) -> Cube:
        return kirchhoff(gathers, survey, velocity=velocity, extension=extension, execution=on)

    # Rounding can put a few points on the other side of a step between anti-alias filters.
    for extension in ("shot", "offset", "angle"):
        yield f"{extension} gather", 1e-3, partial(migrated, extension)
