"""Problems on which the GPU must match the CPU."""

from collections.abc import Iterator

from kernels.runtime import Trial
from kernels.signal import ricker
from kernels.synthetic import trial_section
from kernels.waves._born import born, reverse_time_migration
from kernels.waves._modelling import model_shots


def trials(size: int) -> Iterator[Trial]:
    velocity, change, survey = trial_section(size)
    given = velocity, ricker(18, 0.004, 0.1 + 0.22 * size), survey
    gathers = model_shots(*given).collect()
    yield "modelling", 1e-4, lambda on: model_shots(*given, free_surface=True, pml=11, execution=on)
    yield "Born modelling", 1e-4, lambda on: born(change, *given, pml=11, execution=on)
    yield "gradient", 1e-4, lambda on: reverse_time_migration(gathers, *given, pml=11, execution=on)
