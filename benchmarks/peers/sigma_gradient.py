"""Our side of the gradient benchmark, run in its folder, with a budget in bytes or with `again`.

No command stops after one gradient, so this makes the calls that `2dFWI` makes for each.
With `again`, it prints the seconds of a second gradient.
"""

import sys
import time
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
    problem, option = np.load("problem.npz"), "".join(sys.argv[1:])
    memory = int(option) if option.isdigit() else None
    observations = Observations(gathers, wavelet, Survey(problem["sources"], problem["receivers"]))
    experiment = observations.experiment(velocity, Execution())
    # The data count half, so the residual is half the modelled data.
    misfit = ShotMisfit(MISFITS["l2"], 0, gathers.axes[0].d, scale=2)
    born = Linearisation(experiment, memory, Execution())
    objective = BandObjective(born, Shots(observations, experiment), misfit)
    np.save("gradient.npy", objective.evaluate(experiment.velocity)[1][0])
    if option == "again":
        start = time.perf_counter()
        objective.evaluate(experiment.velocity)
        print(time.perf_counter() - start)


if __name__ == "__main__":
    main()
