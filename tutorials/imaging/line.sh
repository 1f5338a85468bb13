#!/usr/bin/env bash
# Print the geometry file of a line of points, two cells below the top of a model.
#   line.sh MODEL count N     N points, evenly spread
#   line.sh MODEL cells N     a point every N cells
set -euo pipefail

python - "$@" <<'PYTHON'
import sys

from sigma_cli.packages import pin_packages

pin_packages()
import rsf

model, mode, number = sys.argv[1:]
grid = rsf.Grid.of(rsf.read_geometry(model), 2, model)
if mode == "count":
    count, step = int(number), (grid.x.last - grid.x.o) / int(number)
    first = grid.x.o + step / 2
else:
    count = -(-(grid.x.n - 1) // int(number)) + 1
    first, step = grid.x.o, (grid.x.last - grid.x.o) / (count - 1)
print(f"n1={count} o1={first} d1={step} label1=x unit1=m")
print(f"n2=1 o2={grid.z.o + 2 * grid.z.d} label2=z unit2=m")
PYTHON
