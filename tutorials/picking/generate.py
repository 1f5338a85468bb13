"""A generated image for Tutorial XVI: `python generate.py IMAGE.hd`."""

import sys

import numpy as np

from sigma_cli.packages import pin_packages

pin_packages()
import rsf  # noqa: E402

WAVELENGTH = 60

if __name__ == "__main__":
    random = np.random.default_rng(3)
    axes = rsf.Axis(301, 0, 5, "depth", "m"), rsf.Axis(301, 0, 10, "x", "m")
    x, z = np.meshgrid(10.0 * np.arange(301), 5.0 * np.arange(301), indexing="ij")
    unfolded = z - 70 * np.sin(x / 450) - 90 * (x > 1300 + 0.45 * z)
    # Three strong reflectors, the horizons to pick, among weak ones.
    strong = np.array([400, 750, 1100])
    weak = random.uniform(-200, 1700, 90)
    weak = weak[np.abs(weak[:, None] - strong).min(axis=1) > 45]
    image = random.normal(0, 0.1, x.shape)
    for depth in [*strong, *weak]:
        phase = (np.pi * (unfolded - depth) / WAVELENGTH) ** 2
        strength = 1 if depth in strong else random.normal(0, 0.25)
        image += strength * (1 - 2 * phase) * np.exp(-phase)
    rsf.write(sys.argv[1], rsf.Cube(image.astype(np.float32), axes, {"label": "amplitude"}))
