"""pyGIMLi's tomography of a pick table: prints wall-clock and CPU seconds, the rms and the cells."""

import sys
import time

import numpy as np
import pygimli
from pygimli.physics import traveltime


def main(path: str, error: float, secondary_nodes: int, cell_area: float) -> None:
    rows = np.loadtxt(path, skiprows=1)
    # It refuses picks at the source.
    rows = rows[(rows[:, 0] != rows[:, 2]) & (rows[:, 4] > 0)]
    stations, which = np.unique(rows[:, [0, 2]], return_inverse=True)
    data = traveltime.DataContainerTT()
    for x in stations:
        data.createSensor([x, 0.0])
    data.resize(len(rows))
    data["s"], data["g"] = which.reshape(-1, 2).T.astype(float)
    data["t"], data["err"] = rows[:, 4], np.full(len(rows), error)
    data["valid"] = np.ones(len(rows))
    pygimli.setLogLevel(40)
    wall, cpu = time.perf_counter(), time.process_time()
    manager = traveltime.TravelTimeManager(data)
    manager.invert(
        secNodes=secondary_nodes,
        paraMaxCellSize=cell_area,
        paraDepth=20,
        vTop=200,
        vBottom=4000,
        lam=20,
        verbose=False,
    )
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    rms = np.sqrt(np.mean((np.array(manager.inv.response) - rows[:, 4]) ** 2))
    print(wall, cpu, rms, manager.paraDomain.cellCount())


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]))
