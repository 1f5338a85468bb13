"""What a user would have of each marine section, and the truth that results are scored against."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np

from benchmarks.harness import CORES, ROOT
from benchmarks.marine_sections import DEPTH, DT, LEAD, SAMPLES, SURVEYS, Section, cache_file
from kernels import Survey, appraisal, signal, structure, synthetic
from rsf import Axis, Cube

# Defaults were chosen on the first, and are scored on the second.
TUNING, TESTING = (1, 2, 3), (101, 102, 103, 104, 105)
CELL, REGION, SMOOTHING = 12.5, (700, 2300, 350, 1250), 100
# The noise's rms, over that of the near traces after one second, where most is multiples.
NOISE = 0.2


def model_missing(seeds: tuple[int, ...]) -> None:
    """Have Devito model the surveys that are not in the cache: three minutes of a core for each seed."""
    missing = [str(k) for k in seeds if not all(cache_file(k, kind).exists() for kind in SURVEYS)]
    settings = {**os.environ, "DEVITO_ARCH": "gcc", "DEVITO_LOGGING": "ERROR"}
    command = [sys.executable, "-m", "benchmarks.peers.devito_marine"]
    shares = filter(None, (missing[k::CORES] for k in range(CORES)))
    workers = [subprocess.Popen([*command, *each], env=settings, cwd=ROOT) for each in shares]
    if any([worker.wait() for worker in workers]):  # noqa: C419
        raise RuntimeError("Devito could not model the surveys")


class Case:
    """One section under one survey."""

    def __init__(self, seed: int, kind: str) -> None:
        self.seed, self.kind, self.section = seed, kind, Section(seed)
        sources, receivers = self.section.survey(kind)
        self.survey = Survey(sources, receivers[0] if kind == "fixed" else receivers)
        left, right = receivers[..., 0].min(), sources[:, 0].max()
        self.geometry = (
            Axis(round((right - left) / CELL) + 1, left, CELL, "x", "m"),
            Axis(round(DEPTH / CELL) + 1, 0, CELL, "z", "m"),
        )
        self.x, self.z = np.meshgrid(*(axis.coordinates() for axis in self.geometry))
        speed = self.section.averaged(self.x[0], self.z[:, 0], CELL)[0]
        self.truth = Cube(np.ascontiguousarray(speed.T, np.float32), self.geometry)

    def gathers(self) -> Cube:
        """With the direct wave, ghosts, multiples, and noise in a band wider than the wavelet's."""
        data, time = np.load(cache_file(self.seed, self.kind)), Axis(SAMPLES, -LEAD, DT, "t", "s")
        ratio = np.fft.rfftfreq(SAMPLES, DT) / self.section.frequency
        white = np.random.default_rng(self.seed).standard_normal(data.shape)
        noise = np.fft.irfft(
            np.fft.rfft(white) * ratio * np.exp(-0.5 * (ratio / 1.2) ** 2), SAMPLES
        )
        near = np.abs(self.survey.receivers[..., 0] - self.survey.sources[:, :1]) < 1000
        noise *= NOISE * data[near][:, time.coordinates() > 1].std() / noise.std()
        return Cube(data + noise.astype(np.float32), self.survey.gather_axes(time))

    def candidates(self) -> dict[str, Cube]:
        """Ten cubes of layers. Horizons are 5 to 70 m off; two faults are misplaced, and one is missing."""
        random, section = np.random.default_rng(self.seed), self.section
        choices = {f"moved{size:.0f}": (size, {}) for size in np.linspace(5, 70, 7)}
        choices |= {"fault_left": (10, {"shift": -200}), "fault_right": (30, {"shift": 120})}
        choices |= {"no_fault": (20, {"faulted": False})}
        found = {}
        for k, (name, (size, fault)) in enumerate(choices.items()):
            field = Cube(section.age(self.x, self.z, **fault).astype(np.float32), self.geometry)
            moved = synthetic.perturb_field(
                field,
                size,
                region=REGION,
                outside=random.uniform(0, 40),
                length=250,
                seed=100 * self.seed + k,
            )
            found[name] = structure.label_layers(moved, list(section.levels))
        return found

    def true_misfits(self) -> dict[str, float]:
        return appraisal.model_misfits(self.truth, self.candidates(), region=REGION)


def velocity_error(velocity: Cube, truth: Cube, smooth_both: bool = True) -> float:
    """The rms share in the region, against the truth smoothed over 100 m; the estimate is smoothed alike."""
    smooth = signal.smooth(truth, SMOOTHING, slowness=True)
    ours = (
        signal.smooth(replace(velocity, axes=truth.axes), SMOOTHING, slowness=True)
        if smooth_both
        else velocity
    )
    x, z = np.meshgrid(*(axis.coordinates() for axis in truth.axes))
    inside = (x >= REGION[0]) & (x <= REGION[1]) & (z >= REGION[2]) & (z <= REGION[3])
    return float(np.sqrt(np.mean((ours.data / smooth.data - 1)[inside] ** 2)))
