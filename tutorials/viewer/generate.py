"""Write wells through the generated district of the geomodel tutorial: surveys, tops and gamma-ray logs."""

import numpy as np

import rsf
from kernels.geomodel import COLUMN, District
from kernels.signal import minimum_curvature

# Each head's x and y, and the inclination and azimuth at the bottom.
WELLS = {"A-1": (700, 1000, 0, 0), "B-2": (1650, 950, 45, 85), "C-3": (3300, 1050, 30, 220)}
GAMMA = {"Clay": 120, "Sand": 40, "Conglomerate": 55, "Marl": 80, "Limestone": 20, "Shale": 135}

district, random = District(seed=4), np.random.default_rng(0)
names = [*(unit.formation for unit in COLUMN if unit.relation != "fault"), "basement"]
stations, measured = np.arange(0, 1101, 100.0), np.arange(1, 1100, 2.0)
heads, surveys, tops = [], [], []
for well, (x, y, inclination, azimuth) in WELLS.items():
    height = round(float(district.ground(np.array([[x, y]]))[0]), 1)
    angles = np.interp(stations, [200, 900], [0, inclination]).round(1)
    path = minimum_curvature(stations, angles, np.full(len(stations), azimuth), (x, y, -height))
    rocks = district.formations(path.at(measured) * [1, 1, -1]).astype(int)
    heads.append([well, x, y, height])
    surveys += [[well, *row, azimuth] for row in zip(stations, angles, strict=True)]
    tops += [[well, names[rocks[k]], measured[k]] for k in np.flatnonzero(np.diff(rocks)) + 1]
    beds = np.convolve(random.normal(0, 4, len(measured)), np.ones(5), "same")
    gamma = np.array([GAMMA.get(names[rock], 45) for rock in rocks]) + beds
    header = f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nWELL. {well} :\n~C\nDEPT.m :\nGR.API :\n~A"
    np.savetxt(f"{well}.las", np.c_[measured, gamma.clip(5)], "%.1f", header=header, comments="")
rsf.write_table("heads.csv", ["well", "x", "y", "kb"], heads)
rsf.write_table("surveys.csv", ["well", "md", "inclination", "azimuth"], surveys)
rsf.write_table("tops.csv", ["well", "formation", "md"], tops)
