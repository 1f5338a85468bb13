"""Born modelling and reverse-time migration: as an operator on arrays, and on cubes."""

import numpy as np

from kernels._checks import require_finite, require_same_grid
from kernels._cubes import model_cube
from kernels._survey import Survey
from kernels._velocity import Velocity
from kernels.numerics import LinearOperator
from kernels.runtime import Execution
from kernels.waves._experiment import Experiment
from kernels.waves._linearised import Linearisation
from kernels.waves._modelling import gather_stream
from kernels.waves._site import Site
from rsf import Cube, DataError, Stream, floating, require_memory, unit_factor


class BornOperator(LinearOperator):
    """`born` as `forward`, and `reverse_time_migration` as `adjoint`, in the velocity's precision.

    A model is a change of velocity in m/s, shaped like the velocity cube's `data`. Data are
    [shot, receiver, time], on the wavelet's time axis. Wavefields keep within `memory` bytes.
    """

    def __init__(
        self,
        velocity: Velocity,
        wavelet: Cube,
        survey: Survey,
        *,
        free_surface: bool = False,
        pml: int | None = None,
        aperture: float | None = None,
        site: Site = Site(),
        memory: int | None = None,
        execution: Execution = Execution(),
    ) -> None:
        experiment = Experiment(
            velocity,
            wavelet,
            survey,
            free_surface,
            pml,
            site=site,
            aperture=aperture,
            execution=execution,
        )
        self._born = Linearisation(experiment, memory, execution)
        self._grid, self._dtype = experiment.grid, experiment.velocity.dtype
        self.model_shape = (velocity if isinstance(velocity, Cube) else velocity.cube()).data.shape
        self.data_shape = survey.shots, *experiment.gather_shape

    def forward(self, model: np.ndarray) -> np.ndarray:
        """The gathers that a change of velocity scatters once."""
        change = self._grid.from_file(_checked(model, self.model_shape, "the model"))
        require_memory(int(np.prod(self.data_shape)) * self._dtype.itemsize, "the gathers")
        gathers = self._born.forward_shots(change.astype(np.float64))
        return np.fromiter(gathers, (self._dtype, self.data_shape[1:]))

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        """The image of gathers."""
        image = self._born.image(_checked(data, self.data_shape, "the data"), what="shots")[0]
        return self._grid.to_file(image).astype(self._dtype, order="C").reshape(self.model_shape)


def _checked(values: np.ndarray, shape: tuple[int, ...], name: str) -> np.ndarray:
    if (values := np.asarray(values)).shape != shape:
        raise DataError(f"{name} must have the shape {shape}, not {values.shape}")
    require_finite(values, name)
    return values.astype(floating(values.dtype), copy=False)


def born(
    perturbation: Cube,
    velocity: Velocity,
    wavelet: Cube,
    survey: Survey,
    *,
    free_surface: bool = False,
    pml: int | None = None,
    aperture: float | None = None,
    site: Site = Site(),
    memory: int | None = None,
    execution: Execution = Execution(),
) -> Stream:
    """The first-order change of `model_shots` for a `perturbation` of the velocity, in m/s."""
    experiment = Experiment(
        velocity,
        wavelet,
        survey,
        free_surface,
        pml,
        site=site,
        aperture=aperture,
        execution=execution,
    )
    change = require_same_grid(perturbation, experiment.grid, "the perturbation").astype(np.float64)
    change *= unit_factor(perturbation.attributes.get("unit", ""), "m/s", "the perturbation")
    if ground := experiment.padded.ground:
        change = ground.fill(change)
    require_finite(change, "the perturbation")
    gathers = Linearisation(experiment, memory, execution, adjoint=False).forward_shots(change)
    return gather_stream(experiment, gathers, survey)


def reverse_time_migration(
    gathers: Cube | Stream,
    velocity: Velocity,
    wavelet: Cube,
    survey: Survey,
    *,
    free_surface: bool = False,
    pml: int | None = None,
    aperture: float | None = None,
    site: Site = Site(),
    delay: float | None = None,
    memory: int | None = None,
    execution: Execution = Execution(),
) -> Cube:
    """The exact transpose of `born`, in `memory` bytes. `delay` overrides the gathers' tdelay."""
    record, given = survey.time_axis(gathers, delay), (velocity, wavelet, survey, free_surface, pml)
    floating(gathers.dtype)
    experiment = Experiment(
        *given, site=site, aperture=aperture, record=record, execution=execution
    )
    shape, panels = experiment.gather_shape, gathers.stream().panels(2, 1)
    shots = (_checked(each.reshape(shape), shape, "the gathers") for each in panels)
    image = Linearisation(experiment, memory, execution).image(shots, what="shots")[0]
    return model_cube(experiment.grid, image, experiment.velocity.dtype, "image")
