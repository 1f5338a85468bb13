"""How often each score's 90% intervals hold the true variogram, in twenty seeded trials."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.harness import Result
from kernels import geostat, impedance
from rsf import Axis, Cube

GIVEN = (
    "the true wavelet and its scale, the true trend, the variogram's true type, and seismic from "
    "the convolution that it inverts"
)
AXES = Axis(100, 0, 10, "z", "m"), Axis(100, 0, 10, "x", "m")
SQUARE = (np.pi * np.arange(-12, 13) / 9) ** 2
WAVELET = Cube((1 - 2 * SQUARE) * np.exp(-SQUARE), (Axis(25, -120, 10, "z", "m"),))


def run() -> Iterator[Result]:
    x, z = np.meshgrid(AXES[1].coordinates(), AXES[0].coordinates(), indexing="ij")
    interpreted = Cube(np.where(z > 500 + 120 * np.sin(x / 200), 7500, 6000).astype("f"), AXES)
    for score, trials in (("statistics", 2000), ("l2", 500), ("transport", 500)):
        held, widths = [], []
        for seed in range(20):
            random = np.random.default_rng(seed)
            reach, sill = random.uniform(80, 500), random.uniform(200, 600) ** 2
            model = geostat.Variogram("spherical", [reach], sill, sill * random.uniform(0, 0.3))
            field = geostat.simulate(AXES, model, method="fft", seed=1000 + seed).collect().data[0]
            clean = impedance.model_poststack(
                replace(interpreted, data=interpreted.data + field), WAVELET
            )
            seismic = replace(
                clean, data=clean.data + random.normal(0, 0.1 * clean.data.std(), field.shape)
            )
            found = impedance.infer_variogram(
                seismic, interpreted, WAVELET, score=score, trials=trials, seed=seed
            )
            low, high = np.transpose(
                [found.interval(each, (0.05, 0.95)) for each in (found.ranges, found.sills)]
            )
            held.append((low <= [reach, sill]) & ([reach, sill] <= high))
            widths.append(high / low)
        counts, spans = np.sum(held, axis=0), np.median(widths, axis=0)
        measured = "; ".join(
            f"{name} in {count} of 20, within a factor of {span:.2f}"
            for name, count, span in zip(("range", "sill"), counts, spans, strict=True)
        )
        # A true 90% interval falls below 16 of 20 in one such test of 23.
        yield Result(
            score, measured, *(("16 of 20", counts.min() >= 16) if score == "statistics" else ())
        )
