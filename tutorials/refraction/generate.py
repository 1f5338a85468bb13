"""Write a generated hammer line into the current folder: its records, its stations and its true velocity."""

import numpy as np

import rsf
from kernels import rays
from rsf import Axis, Cube

# The shots that trigger early, counted from 1, and by how many seconds.
EARLY = {6: 0.012, 14: 0.03, 25: 0.007}


def ground(x: np.ndarray) -> np.ndarray:
    return np.round(1.5 * np.sin(x / 9), 1)


def main() -> None:
    axes = Axis(601, 0, 0.1, "x", "m"), Axis(181, -16, 0.1, "elevation", "m")
    x, z = np.meshgrid(*(axis.coordinates() for axis in axes))
    # Soil on rock, with a buried channel.
    depth, soil = ground(x) - z, 2 + 2.5 * np.exp(-(((x - 36) / 6) ** 2))
    speed = 300 + (1400 + 70 * depth) * (1 + np.tanh((depth - soil) / 0.8)) / 2
    velocity = Cube(np.where(depth > -0.15, speed, 100), axes, {"unit": "m/s"})
    rsf.write("truth.hd", velocity)

    shots, geophones = (
        np.column_stack([at, ground(at)]) for at in (np.arange(0.0, 61, 2), np.arange(60.0))
    )
    columns, rows = np.round((geophones - [0, -16]) / 0.1).astype(int).T
    arrivals = rays.first_arrivals(velocity, shots).collect().data[:, rows, columns]
    arrivals += [[EARLY.get(shot + 1, 0)] for shot in range(len(shots))]

    # A pulse of 70 Hz that fades with offset, then ground roll, over steady noise.
    time, offsets = (
        Axis(1600, -0.2, 0.00025, "t", "s"),
        np.abs(shots[:, :1] - geophones[:, 0])[..., None],
    )
    records = 0.001 * np.random.default_rng(0).normal(size=(*arrivals.shape, time.n))
    for frequency, size, lag in ((70, 1, 0), (30, 3, offsets / 250)):
        cycles = frequency * np.maximum(time.coordinates() - arrivals[..., None] - lag, 0)
        records -= size * np.sin(2 * np.pi * cycles) * np.exp(-cycles) / (1 + offsets)
    rsf.write("records.hd", Cube(records.astype(np.float32), (time, Axis(60), Axis(31))))
    for name, points in (("receivers", geophones), ("shots", shots)):
        numbered = np.column_stack([np.arange(len(points)) + 1, points])
        rsf.write_table(f"{name}.geo", ["station", "x", "elevation"], numbered)


if __name__ == "__main__":
    main()
