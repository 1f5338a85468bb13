"""Our side of the gradient benchmark: `python -m benchmarks.peers.sigma_gradient [BYTES]`, in its folder.

No command stops after one gradient, so this makes the calls that `2dFWI` makes for each.
"""

import sys
import warnings

import numpy as np

import rsf
from kernels import Execution, Survey
from kernels.inversion import MISFITS, Observations, Shots
from kernels.inversion._objective import BandObjective, ShotMisfit
from kernels.waves import Linearisation


def main() -> None:
    # The farthest traces end before any wave arrives.
    warnings.simplefilter("ignore", rsf.DataWarning)
    gathers, wavelet, velocity = (rsf.read(f"{name}.hd") for name in ("shots", "wlt", "vel"))
    problem, memory = np.load("problem.npz"), int(sys.argv[1]) if sys.argv[1:] else None
    observations = Observations(gathers, wavelet, Survey(problem["sources"], problem["receivers"]))
    experiment = observations.experiment(velocity, Execution())
    # The data count half, so the residual is half the modelled data.
    misfit = ShotMisfit(MISFITS["l2"], 0, gathers.axes[0].d, scale=2)
    born = Linearisation(experiment, memory, Execution())
    objective = BandObjective(born, Shots(observations, experiment), misfit)
    np.save("gradient.npy", objective.evaluate(experiment.velocity)[1][0])


if __name__ == "__main__":
    main()
