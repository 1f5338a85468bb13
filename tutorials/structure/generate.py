"""Generated picks and faults for Tutorial II: `python generate.py network|fold|wedge FOLDER`."""

import sys

import numpy as np

from sigma_cli.packages import pin_packages

pin_packages()
import rsf  # noqa: E402


def network(seed: int = 4) -> tuple[np.ndarray, list[np.ndarray]]:
    """1,400 picks, and 50 faults that cross, branch, overshoot and die out, in 10 km by 4 km."""
    random = np.random.default_rng(seed)
    faults, slips = [], []
    for k in range(50):
        major = k % 7 == 3
        centre = np.array(
            [200 * k + random.uniform(50, 150), 2000 if major else random.uniform(500, 3500)]
        )
        dip = np.radians(random.uniform(55, 75) if major or k % 2 else random.uniform(105, 125))
        half = (2600 if major else random.uniform(350, 800)) * np.array([np.cos(dip), np.sin(dip)])
        faults.append(np.array([centre - half, centre + half]))
        slips.append(random.uniform(120, 200) if major else random.uniform(40, 90))

    def age(x: np.ndarray, z: np.ndarray) -> np.ndarray:
        depth = z - 220 * np.sin(x / 1100) + 0.07 * x
        for (top, bottom), slip in zip(faults, slips, strict=True):
            half = (bottom - top) / 2
            place = (x - top[0] - half[0] + 1j * (z - top[1] - half[1])) / complex(*half)
            # The throw of an elastic crack: largest at its middle, and nothing at its tips.
            opening = (np.sqrt(place - 1 + 0j) * np.sqrt(place + 1 + 0j) - place).imag
            depth = depth + np.sign(half[0]) * slip / 2 * opening
        return depth

    levels = np.repeat(np.linspace(800, 3800, 7), 200)[:, None]
    x = np.tile(np.linspace(20, 9980, 200), 7)[:, None] + random.uniform(-15, 15, levels.shape)
    z = np.full_like(x, 2000)
    for steps in (np.arange(-2000, 2001, 25), np.arange(-25, 26)):
        trials = (z + steps).clip(0, 4000)
        nearest = np.abs(age(x, trials) - levels).argmin(axis=1, keepdims=True)
        z = np.take_along_axis(trials, nearest, axis=1)
    return np.hstack([x, z, levels]), faults


def fold_age(points: np.ndarray, throw: float = 120) -> np.ndarray:
    """A plunging, curved anticline in 3 km by 2 km by 1.5 km, dropped east of a dipping fault."""
    x, y, z = points.T
    crest = 1300 + 250 * np.sin(y / 700)
    rise = 520 * (1 - y / 5000) * np.exp(-(((x - crest) / 600) ** 2))
    return z + rise - throw * (x > 2050 + 0.4 * z + 0.05 * y)


def fold(count: int = 1500, throw: float = 120) -> tuple[np.ndarray, rsf.Mesh]:
    """Picks on three horizons of that fold, and its fault."""
    points = np.random.default_rng(0).uniform(0, [3000, 2000, 1500], (2 * count, 3))
    levels = np.resize([650.0, 950, 1250], len(points))
    for _ in range(3):
        points[:, 2] += levels - fold_age(points, throw)
    picks = np.column_stack([points, levels])[np.abs(fold_age(points, throw) - levels) < 1e-6][
        :count
    ]
    corners = [[2050 + 0.4 * z + 0.05 * y, y, z] for y in (-50, 2050) for z in (-50, 1550)]
    return picks, rsf.Mesh(
        np.array(corners), np.array([[0, 1, 2], [1, 3, 2]]), name="fault", positive="depth"
    )


def wedge() -> np.ndarray:
    """Four horizons in 2 km by 1.2 km; between two thin layers, a trough fill wedges out both ways."""
    x = np.linspace(0, 2000, 81)
    swell = 60 + 220 * np.exp(-(((x - 1000) / 250) ** 2))
    depths = [510 + 0 * x, 570 + 0 * x, 570 + swell, 630 + swell]
    return np.vstack([np.column_stack([x, z, k + 0 * x]) for k, z in enumerate(depths)])


def main(kind: str, folder: str) -> None:
    if kind == "network":
        picks, faults = network()
        rows = [(*point, k) for k, curve in enumerate(faults) for point in curve]
        rsf.write_table(f"{folder}/network-faults.txt", ["x", "z", "curve"], rows)
    elif kind == "fold":
        picks, surface = fold()
        rsf.write_meshes(f"{folder}/fold-fault.ts", [surface])
    else:
        picks = wedge()
    names = ["x", "y", "z", "value"] if kind == "fold" else ["x", "z", "value"]
    rsf.write_table(f"{folder}/{kind}-picks.txt", names, picks)


if __name__ == "__main__":
    main(*sys.argv[1:])
