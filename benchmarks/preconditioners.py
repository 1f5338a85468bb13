"""Iterations to equal misfit with each preconditioner, on the thesis's grid with twelve shots."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.harness import Result
from kernels import Survey, inversion, signal, structure, waves
from rsf import Axis, Cube, DataWarning

GIVEN = (
    "noiseless data from the engine that inverts them, the true wavelet, the true water layer, "
    "and the truth smoothed over 100 m as the start"
)
ITERATIONS = 15
KINDS = ("none", "source", "rtm")


def summary(name: str, misfits: dict[str, list[float]], notes: dict[str, str]) -> Iterator[Result]:
    goal = misfits["none"][-1]
    for kind, history in misfits.items():
        reached = next(
            (k for k, misfit in enumerate(history) if misfit <= goal), f"over {ITERATIONS}"
        )
        final = f"{history[-1] / history[0]:.4f} of the first misfit after {len(history) - 1}"
        yield Result(
            f"{name}, {kind}", f"{reached} iterations to match none; {final}{notes.get(kind, '')}"
        )


def run() -> Iterator[Result]:
    # The thesis's cells are coarse for its wavelet; data and inversion disperse alike.
    warnings.simplefilter("ignore", DataWarning)
    axes = Axis(200, 0, 30, "x", "m"), Axis(215, 0, 15, "z", "m")
    truth = structure.sandbox(axes, seed=1).velocity
    rock = np.broadcast_to(axes[1].coordinates()[:, None] > 200, truth.data.shape)
    survey = Survey([[250 + 500 * k, 30] for k in range(12)], [[30 * k, 30] for k in range(200)])
    wavelet, mask = signal.ricker(15, 0.004, 3), Cube(rock, axes)

    def smoothed(sigma: float) -> Cube:
        return replace(
            truth, data=np.where(rock, signal.smooth(truth, sigma, slowness=True).data, truth.data)
        )

    def error(velocity: Cube) -> float:
        return float(np.linalg.norm(velocity.data - truth.data))

    shots, start = waves.model_shots(truth, wavelet, survey).collect(), smoothed(100)
    # Born data, which LSRTM can fit to the end: a floor under the misfit would hide the rates.
    scattered = waves.born(
        replace(truth, data=truth.data - start.data), start, wavelet, survey
    ).collect()
    observed = inversion.Observations(scattered, wavelet, survey)
    misfits = {
        kind: inversion.least_squares_migration(
            observed, start, ITERATIONS, preconditioner=kind, mask=mask
        )[1]
        for kind in KINDS
    }
    yield from summary("LSRTM", misfits, {})
    observed = replace(observed, gathers=shots)
    for method in ("lbfgs", "cg"):
        options = {"cutoffs": [10], "method": method, "mask": mask}
        runs = {
            kind: list(
                inversion.waveform_inversion(
                    observed, start, ITERATIONS, preconditioner=kind, **options
                )
            )
            for kind in KINDS
        }
        notes = {
            kind: f", {run[-1].gradients} gradients; "
            f"velocity error {error(run[-1].velocity) / error(start):.2f} of the start's"
            for kind, run in runs.items()
        }
        yield from summary(
            f"FWI, {method}",
            {kind: [each.misfit for each in run] for kind, run in runs.items()},
            notes,
        )
