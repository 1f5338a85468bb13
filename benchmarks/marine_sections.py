"""Seeded marine sections and their two surveys, in formulas that use nothing of SIGMA's."""

import os
from pathlib import Path

import numpy as np

WATER, DEPTH = 1500.0, 1500.0
DT, SAMPLES, LEAD = 0.004, 481, 0.12
SURVEYS = ("fixed", "streamer")


def cache_file(seed: int, survey: str) -> Path:
    """Where a modelled survey is kept. Raise the version when a formula here changes."""
    folder = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(folder, "sigma-surveys", f"marine-1-{seed}-{survey}.npy")


class Section:
    """Five folded layers with thin beds, a normal fault and a lens, under a sloping sea floor."""

    def __init__(self, seed: int) -> None:
        uniform = (random := np.random.default_rng(seed)).uniform
        self.sea = uniform(170, 260), uniform(-0.012, 0.012)
        self.levels = np.array([480, 710, 950, 1200]) + uniform(-30, 30, 4)
        self._folds = uniform(20, 45, 2), 2 * np.pi / uniform([2400, 1400], [3600, 2200])
        self._phases, self._tilt = uniform(0, 2 * np.pi, 2), uniform(-0.02, 0.02)
        self._fault = uniform(1300, 1700), uniform(0.35, 0.6) * random.choice([-1, 1])
        self.throw = uniform(60, 110)
        steps = uniform(280, 500, 4)
        # Two sections in five have a slow layer.
        steps[random.integers(1, 3)] *= -0.6 if uniform() < 0.4 else 1
        self._speeds = uniform(1800, 1950) + np.cumsum([0, *steps])
        self._densities = uniform(0.97, 1.03, 5)
        self._lens = (
            uniform(900, 2100),
            uniform(500, 800),
            uniform(0.03, 0.06) * random.choice([-1, 1]),
        )
        self._tops = np.cumsum(uniform(8, 40, 120)) - 300
        self._beds = random.normal(0, 0.022, 121)
        self.frequency, self.phase = uniform(11, 14), uniform(-180, 180)
        self.source_depth, self.receiver_depth = random.choice([6.25, 12.5]), 12.5

    def sea_floor(self, x: np.ndarray) -> np.ndarray:
        return self.sea[0] + self.sea[1] * (x - 1500)

    def fault_x(self, z: np.ndarray) -> np.ndarray:
        return self._fault[0] + self._fault[1] * (z - 800)

    def age(
        self, x: np.ndarray, z: np.ndarray, shift: float = 0, faulted: bool = True
    ) -> np.ndarray:
        """The depth at which each point was laid down; the fault may be shifted, or smoothed out."""
        across = (x - self.fault_x(z) - shift) * np.sign(self._fault[1])
        hanging = np.sign(across) if faulted else np.tanh(across / 350)
        waves = zip(*self._folds, self._phases, strict=True)
        fold = sum(size * np.sin(rate * x + phase) for size, rate, phase in waves)
        return z - self.throw * hanging / 2 - (fold + self._tilt * (x - 1500)) * (0.3 + z / 1500)

    def rocks(self, x: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Velocity and density."""
        age = self.age(x, z)
        layer, (east, down, size) = np.searchsorted(self.levels, age), self._lens
        lens = size * np.exp(-(((x - east) / 400) ** 2) - ((z - down) / 150) ** 2)
        speed = self._speeds[layer] * (1 + lens + self._beds[np.searchsorted(self._tops, age)])
        wet = z < self.sea_floor(x)
        density = 310 * speed**0.25 * self._densities[layer]
        return np.where(wet, WATER, speed), np.where(wet, 1000, density)

    def averaged(self, x: np.ndarray, z: np.ndarray, cell: float) -> tuple[np.ndarray, np.ndarray]:
        """Velocity and density [x, z], as means over cells, so that dipping beds are no staircases."""
        shares = (np.arange(6) + 0.5) / 6 - 0.5
        pairs = zip(shares[[2, 5, 0, 3, 1, 4]], shares, strict=True)
        speeds, densities = np.stack(
            [self.rocks(x[:, None] + cell * a, z + cell * b) for a, b in pairs], axis=1
        )
        density = densities.mean(axis=0)
        return 1 / np.sqrt(density * (1 / (densities * speeds**2)).mean(axis=0)), density

    def wavelet(self, dt: float, count: int) -> np.ndarray:
        """A Ricker turned by the section's phase, and centred `LEAD` seconds after the first sample."""
        size = 4 * count
        f = np.fft.rfftfreq(size, dt)
        turn = np.exp(1j * np.radians(self.phase) - 2j * np.pi * f * LEAD)
        samples = np.fft.irfft(f**2 * np.exp(-((f / self.frequency) ** 2)) * turn, size)[:count]
        onset = np.sin(np.pi / 2 * np.clip(np.arange(count) * dt / 0.04, 0, 1)) ** 2
        return samples * onset / np.abs(samples).max()

    def survey(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Sources [shot, 2] and receivers [shot, channel, 2], 25 m apart.

        The fixed spread has a shot at each. The streamer, 100 to 2000 m behind, has one at every second.
        """
        if kind == "fixed":
            shots = np.arange(121) * 25.0
            channels = np.broadcast_to(shots, (121, 121))
        else:
            shots = 800 + np.arange(57) * 50.0
            channels = shots[:, None] - 100 - 25.0 * np.arange(77)
        return (
            np.stack([shots, 0 * shots + self.source_depth], axis=-1),
            np.stack([channels, 0 * channels + self.receiver_depth], axis=-1),
        )
