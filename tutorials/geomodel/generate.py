"""Write the tables of a generated district: its boreholes and traverses, its column and its ground."""

import numpy as np

import rsf
from kernels.geomodel import COLUMN, District

district = District(seed=4)
points, orientations, _ = district.survey()
rows = zip(*np.round(points.positions, 1).T, points.names, strict=True)
rsf.write_table("points.csv", ["x", "y", "elevation", "formation"], rows)

east, north, up = np.transpose(orientations.normals)
angles = np.degrees([np.arccos(up), np.arctan2(east, north) % (2 * np.pi)]).round()
rows = zip(*np.round(orientations.positions, 1).T, *angles, orientations.names, strict=True)
rsf.write_table("dips.csv", ["x", "y", "elevation", "dip", "dip_direction", "formation"], rows)
rsf.write_table("column.csv", ["formation", "series", "relation"], COLUMN)

places = rsf.grid_points((rsf.Axis(81, 0, 50, "x"), rsf.Axis(61, 0, 50, "y")))
rsf.write_table(
    "ground.csv", ["x", "y", "elevation"], np.c_[places, district.ground(places).round(1)]
)
